"""What `measure` has no answer for, and what it must wait for."""

from pathlib import Path

import numpy as np
import pytest
from gases import BITS, SPECIES, plain_ahr
from markov_gases import facilitated

import kpzsym as kz
from kpzsym.running.measurement.design import Sizing, least_sizing

EXAMPLES = Path(__file__).parents[3] / "examples"
RHO = (0.3, 0.2)


def measure(gas, rho, **options):
    return kz.measure(gas, rho=rho, progress=False, **{"seed": 1} | options)


HOPS = {"A 0 -> 0 A": 1, "B 0 -> 0 B": 0.9}
PASSING = {"A B -> B A": 1.1, "B A -> A B": 1}
ALIKE = {"0": 0, "A": 1, "B": 1}


@pytest.mark.parametrize(
    "charges, rates, rho, move",
    [
        (ALIKE, PASSING | {"A * -> B *": 9e-7, "B * -> A *": 1e-7}, 0.3, r"A \* -> B \*"),
        (ALIKE, PASSING | {"A * -> B *": 1e-30}, 0.3, r"A \* -> B \*"),
        (ALIKE, PASSING | {"AAAA -> BBBB": 1, "BBBB -> AAAA": 1}, 0.02, "B B B B"),
        (ALIKE, PASSING | {"A A -> B B": 1}, 0.3, "A A -> B B"),
        ({"0": (0, 0), "A": (1, 0), "B": (0, 1)}, {"AB -> BA": 1e-6}, RHO, "A B -> B A"),
    ],
)
def test_moves_that_are_too_slow_to_act_are_named(charges, rates, rho, move):
    with pytest.raises(kz.ConvergenceError, match=f"almost conserves.*{move}"):
        measure(kz.LatticeGas(charges, HOPS | rates), rho)


def test_slow_moves_lengthen_the_burn_in_only_if_they_matter():
    gas = kz.LatticeGas(ALIKE, HOPS | PASSING | {"A * -> B *": 9e-4, "B * -> A *": 1e-4})
    assert least_sizing(gas, np.array([0.3])).sweeps > 16_000
    rare_hop = kz.LatticeGas(BITS, {"1 1 0 -> 1 0 1": 1, "0 1 0 -> 0 0 1": 1e-9})
    for harmless in (kz.PASEP(1, 1e-9), rare_hop):
        assert least_sizing(harmless, np.array([0.7])) == Sizing()


def abc(q):
    rates = {f"{a} {b} -> {b} {a}": q for a, b in ("AB", "BC", "CA")}
    rates |= {f"{b} {a} -> {a} {b}": 1 for a, b in ("AB", "BC", "CA")}
    return kz.LatticeGas({"A": (1, 0), "B": (0, 1), "C": (0, 0)}, rates)


STIRRED = kz.LatticeGas(SPECIES, {f"{a} {b} -> {b} {a}": 1 for a in "+0-" for b in "+0-" if a != b})


@pytest.mark.slow
@pytest.mark.parametrize(
    "gas, rho, words",
    [
        (abc(0.5), ("1/3", "1/3"), "there is phase separation"),
        (abc(0.97), ("1/3", "1/3"), "velocities are complex"),
        (plain_ahr(1, 1, 0.9), (0.3, 0.3), "there is condensation"),
        (facilitated(), 0.4, "absorbing state"),
        (STIRRED, RHO, "two velocities are equal"),
    ],
)
def test_what_has_no_hydrodynamics_is_named(gas, rho, words):
    with pytest.raises(kz.ConvergenceError, match=words):
        measure(gas, rho)


@pytest.mark.parametrize(
    "gas, arguments, words",
    [
        (kz.AHR(1, 1, 0), {"rho": RHO}, "takes a LatticeGas"),
        (kz.PASEP(p=1), {"rho": 0.3}, "q is left free"),
        (kz.TASEP(), {"rho": 1}, "has no state"),
        (kz.TASEP(), {"rho": 1e-4}, "too near the edge"),
        (kz.TASEP(), {"rho": 0.3, "tol": 0}, "tol = 0"),
        (kz.TASEP(), {"rho": 0.3, "out": "state.csv"}, "NetCDF"),
    ],
)
def test_bad_requests(gas, arguments, words):
    with pytest.raises((kz.InputError, kz.LimitError), match=words):
        kz.measure(gas, **arguments)


def test_at_points_to_measure_and_to_ahr():
    with pytest.raises(kz.InputError, match=r"kz\.measure"):
        kz.load(EXAMPLES / "pushing_gas.toml").at(rho=RHO)
    with pytest.raises(kz.InputError, match=r"kz\.AHR\(alpha=2/3, beta=0.4, q=0.3"):
        plain_ahr("2/3", "2/5", 0.3).at(rho=RHO)


@pytest.mark.slow
def test_a_coupling_within_its_error_is_undecided():
    state = measure(kz.PASEP(1, 1), 0.3, tol=0.2)
    with pytest.warns(UserWarning, match="zero they are: mode 1 diffusive.*If not: mode 1 kpz"):
        assert kz.universality(state)[0].kind == "undecided"
