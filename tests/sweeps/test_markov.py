"""Gases with Markov measures, drawn whole."""

from itertools import product

import drawn
import numpy as np
import pytest
import routes
import scipy.linalg
import sympy
from exact_ring import ExactRing, rates_of
from gases import BITS
from markov_gases import in_equilibrium, ring_weights

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("ignore:the correlation length", "ignore:one batch")


def driven(random, a, b):
    """Hops with the rates a, b, c and b + c − a, between any two charges, in any unit of time."""
    unit, c = drawn.log_uniform(random, 1e-6, 1e6), drawn.log_uniform(random, 1, 30)
    rates = {"0100 -> 0010": a, "1100 -> 1010": b, "0101 -> 0011": c}
    rates["1101 -> 1011"] = f"{b} + {c} - {a}"
    charges = random.choice(np.arange(-3, 4), 2, replace=False).tolist()
    names = random.permutation(["0", "1"]).tolist()
    gas = kz.LatticeGas(
        dict(zip(names, charges, strict=True)), {k: f"{unit}*({r})" for k, r in rates.items()}
    )
    values = {a: drawn.uniform(random, 0.1, 1), b: drawn.log_uniform(random, 0.01, 100)}
    rho = round(charges[0] + drawn.uniform(random, 0.01, 0.99) * (charges[1] - charges[0]), 6)
    return drawn.Case(gas, values, {"rho": rho})


@drawn.sweep(quick=1, slow=3)
def test_every_route_of_a_driven_gas(random, tmp_path):
    case = driven(random, *drawn.awkward_names(random, 2))
    routes.check_printing(case)
    routes.check_table(case)
    routes.check_export(case, tmp_path)
    ring = ExactRing(rates_of(case.state.system()), case.state.system().charges, 7)
    p = ring_weights(case.state.model, case.state.xi, ring.configurations)
    assert np.abs(ring.generator.T @ p).max() < 1e-12 * np.abs(ring.generator).max()
    assert kz.sample(case.state, 30, 2).shape == (2, 30)


@drawn.sweep(quick=3, slow=10)
def test_any_weights_in_equilibrium_are_found(random):
    count = random.integers(2, 5)
    W = random.integers(1, 6, (count, count))
    found = in_equilibrium(W.tolist()).pair_weights
    for s, t in product(range(count), repeat=2):
        assert found[s, t] == sympy.Rational(int(W[s, t] * W[0, 0]), int(W[s, 0] * W[0, t]))


@drawn.sweep(quick=2, slow=4)
def test_a_measure_is_found_just_if_the_generator_has_one(random):
    """With hops at a few whole rates, about one gas in five has a Markov measure."""
    for _ in range(8):
        moves = [f"{a} 1 0 {b} -> {a} 0 1 {b}" for a in "01" for b in "01"]
        rates = dict(zip(moves, random.integers(1, 4, 4).tolist(), strict=True))
        if random.random() < 0.3:
            rates["1 1 0 -> 0 1 1"] = 1
        gas = kz.LatticeGas(BITS, rates)
        ring = ExactRing(rates_of(gas.rules()), gas.rules().charges, 8)
        (half,) = np.nonzero(ring.configurations.sum(axis=1) == 4)
        p = np.abs(scipy.linalg.null_space(ring.generator[half][:, half].toarray().T)[:, 0])
        pairs = (ring.configurations * np.roll(ring.configurations, 1, axis=1))[half].sum(axis=1)
        slope, offset = np.polyfit(pairs, np.log(p), 1)
        if np.abs(slope * pairs + offset - np.log(p)).max() > 1e-9:
            assert gas.pair_weights is None
        else:
            assert float(gas.pair_weights[1, 1]) == pytest.approx(np.exp(slope))
