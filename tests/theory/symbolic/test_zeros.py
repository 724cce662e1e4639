from itertools import combinations_with_replacement, permutations

import pytest
import sympy
from many_fields import LEROUX, lanes, species

import kpzsym as kz
from kpzsym.theory.symbolic import polynomials


def zeros(model):
    """Return the couplings that are exactly 0, as "122" for G¹₂₂."""
    n = len(model.fields)
    return {
        f"{a + 1}{b + 1}{c + 1}"
        for a in range(n)
        for b, c in combinations_with_replacement(range(n), 2)
        if model.G[a][b, c] == 0
    }


def test_the_abc_and_leroux_gases():
    rates = {f"{a} {b} -> {b} {a}": f"1 + (E_{a} - E_{b})/2" for a, b in permutations("ABC", 2)}
    abc = kz.LatticeGas({"A": (1, 0), "B": (0, 1), "C": (0, 0)}, rates)
    assert zeros(abc) == zeros(LEROUX) == {"122", "211"}
    assert "G1_22 = 0" in repr(LEROUX.formulas("G"))


def test_leroux_velocities_in_the_densities():
    u, rho = sympy.symbols("rho_1 rho_2")
    root = sympy.sqrt(u**2 + 4 * rho) / 2
    assert list(LEROUX.in_densities(LEROUX.v)) == [-3 * u / 2 + root, -3 * u / 2 - root]


def test_leroux_scale_in_the_densities():
    lam = LEROUX.in_densities(LEROUX.lam[0]).xreplace({sympy.Symbol("rho_1"): sympy.S(1) / 10})
    assert abs(lam.subs("rho_2", 0.3) - LEROUX.at(rho=(0.1, 0.3)).lam[0]) < 1e-10


def test_three_species_with_symbols_for_their_speeds():
    expected = {"122", "123", "133", "211", "213", "233", "311", "312", "322"}
    assert zeros(species("a", "b", "c")) == expected


def test_a_tiny_coupling_is_not_taken_for_zero():
    nearly = kz.Hydrodynamics(
        "u w",
        ["u*(1 - u)*(1 + 1e-70*w)", "w*(1 - w)*(2 + 1e-70*u)"],
        [["u*(1 - u)", 0], [0, "w*(1 - w)"]],
    )
    assert zeros(nearly) == set()


def test_modes_that_cross_keep_only_the_zeros_of_every_order():
    """The third lane is free, and may be the fastest, the middle or the slowest."""
    assert zeros(lanes([1, 2, 3], {(0, 1): 1})) == {"123", "213", "312"}


@pytest.mark.parametrize("gap", ["u", "1 - u"])
def test_a_positive_variance_keeps_a_free_mode_in_its_place(gap):
    """The second field is at rest, and the third faster. The first is slower if gap = 1 − u."""
    C = [[gap, 0, 0], [0, 1, 0], [0, 0, 1]]
    model = kz.Hydrodynamics("u w y", [f"({gap})**4", "0", "y**3"], C)
    assert ("111" in zeros(model), "222" in zeros(model)) == (False, gap == "1 - u")


def test_the_heat_mode_of_an_ideal_gas_stays_between_the_sound_modes():
    P = "2*(e - p**2/2)/l"
    gas = kz.Hydrodynamics("l p e", ["-p", P, f"p*{P}"], entropy="log(l) + log(e - p**2/2)/2")
    found = gas.at(rho=(1.3, 0.2, 0.7)).G
    assert zeros(gas) >= {"222", "212", "223"} and gas.lam[1] == 0
    assert all(found[tuple(int(k) - 1 for k in entry)] == 0 for entry in zeros(gas))


def test_a_zero_with_functions_in_the_currents():
    """Both fields move at one speed, whose level lines are a mode with no self-coupling."""
    J = [f"{field}*exp(-u - w)/sqrt(1 + u + w)" for field in "uw"]
    model = kz.Hydrodynamics("u w", J, [["u", 0], [0, "w"]])
    assert model.at(rho=(0.2, 0.3)).G[1, 0, 0] == 0 and {"122", "211"} <= zeros(model)


def test_past_the_limit_a_coupling_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr(polynomials, "MAX_PRODUCTS", 100)
    gas = species(3, 2, 1)
    assert zeros(gas) == set()
    point = dict(zip(gas.coordinates, (0.2, 0.1, 0.3), strict=True))
    assert float(gas.G[0][1, 1].subs(point).evalf()) == pytest.approx(0, abs=1e-14)
