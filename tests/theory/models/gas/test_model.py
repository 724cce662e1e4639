import numpy as np
import pytest
import sympy
from exact_ring import ExactRing, rates_of
from numpy.testing import assert_allclose

import kpzsym as kz
from kpzsym.theory.models.description import describe, restore

TWO = {"+": (1, 0), "0": (0, 0), "-": (0, 1)}
THREE = {"0": (0, 0, 0), "A": (1, 0, 0), "B": (0, 1, 0), "C": (0, 0, 1)}
SPEEDS = {"A": 1, "B": 0.5, "C": 0.25, "0": 0}


def ahr(alpha, beta, q):
    rates = {"+ 0 -> 0 +": beta, "0 - -> - 0": alpha, "+ - -> - +": 1, "- + -> + -": q}
    return kz.LatticeGas(TWO, rates)


def overtaking():
    pairs = [(i, j) for i in SPEEDS for j in SPEEDS if SPEEDS[i] > SPEEDS[j]]
    return kz.LatticeGas(THREE, {f"{i} {j} -> {j} {i}": SPEEDS[i] - SPEEDS[j] for i, j in pairs})


def stacks():
    """A misanthrope process, whose site weights are not all 1."""
    rates = {"1 0 -> 0 1": 1, "2 0 -> 1 1": 3, "1 1 -> 0 2": 0.5, "2 1 -> 1 2": 2}
    return kz.LatticeGas({"0": 0, "1": 1, "2": 2}, rates)


def pairs():
    """Two fields, and a site that holds both kinds with a weight of its own."""
    charges = {"0": (0, 0), "a": (1, 0), "b": (0, 1), "c": (1, 1)}
    rates = {"c 0 -> a b": 2, "a b -> c 0": 1, "0 c -> b a": 2, "b a -> 0 c": 1}
    rates |= {f"{i} {j} -> {j} {i}": 1 for i in "0abc" for j in "0abc" if i != j}
    return kz.LatticeGas(charges, rates | {f"a {j} -> {j} a": 2 for j in "0bc"})


CASES = {
    "TASEP": (kz.TASEP, [0.3]),
    "PASEP": (lambda: kz.PASEP(0.75, 1.5), [0.3]),
    "two lanes": (lambda: kz.TwoLane(0.5, 0.8), [0.3, 0.6]),
    "three species": (overtaking, [0.1, 0.2, 0.3]),
    "stacks": (stacks, [1.2]),
    "pairs": (pairs, [0.3, 0.6]),
}


def exact_moments(state):
    """ρ, C, J and Γ on a ring of four sites, once its generator shows the measure stationary."""
    lattice = state.system()
    ring = ExactRing(rates_of(lattice), lattice.charges, 4)
    p = ring.product(lattice.measure.probabilities)
    J = noise = 0
    for (before, after), rate in rates_of(lattice).items():
        flow = rate * p[(ring.configurations[:, :2] == before).all(axis=1)].sum()
        moved = ring.charges[after[1]] - ring.charges[before[1]]
        J, noise = J + flow * moved, noise + flow * np.outer(moved, moved)
    return ring.rho(p), ring.S(p, [0])[0].sum(axis=-1), J, noise


@pytest.mark.parametrize("name", CASES)
def test_coefficients_against_the_exact_generator(name):
    model, rho, h = CASES[name][0](), np.array(CASES[name][1]), 1e-5
    s, n = model.at(rho=rho), len(rho)
    density, C, J, noise = exact_moments(s)
    for ours, exact in [(s.rho, density), (s.C, C), (s.J, J), (s.D, s.R @ noise @ s.R.T / 2)]:
        assert_allclose(ours, exact, atol=1e-13)
    assert_allclose(model.at(xi=s.xi).rho, rho, 1e-13)
    assert_allclose(s.R @ C @ s.R.T, np.eye(n), atol=1e-13)
    assert (np.diff(s.v) < 0).all() and (s.R.diagonal() > 0).all()
    # Along the modes the currents R J have the slopes v, and the curvatures 2G.
    for mode, step in enumerate(h * np.linalg.inv(s.R).T):
        up, down = model.at(rho=rho + step), model.at(rho=rho - step)
        assert_allclose(s.R @ (up.J - down.J) / (2 * h), np.diag(s.v)[mode], atol=1e-8)
        bend = s.R @ (up.A - down.A) @ np.linalg.inv(s.R) / (2 * h)
        assert_allclose(bend, 2 * s.G[:, :, mode], atol=1e-8)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_symbolic_quantities_are_the_states(name):
    model, rho = CASES[name][0](), CASES[name][1]
    state = model.at(rho=rho)
    for key in ["nu", "xi", "rho", "J", "A", "C", "H"] + ["v", "R", "G", "lam", "D"] * (
        len(rho) < 3
    ):
        function = sympy.lambdify(model.coordinates, getattr(model, key))
        values = np.ravel(function(*state.coordinates))
        assert_allclose(values, np.ravel(getattr(state, key)), 1e-11, 1e-12)
    assert (restore(describe(state)).G == state.G).all()


def test_pasep_has_the_textbook_lambda():
    model = kz.PASEP()
    (rho,), (p, q) = model.coordinates, model.parameters
    assert sympy.cancel(model.lam[0] ** 2 - 2 * rho * (1 - rho) * (2 * (p - q)) ** 2) == 0
    assert kz.TASEP().at(rho=0.3).D == 0.5


def test_ahr_on_the_product_line_is_a_lattice_gas():
    ours, theirs = (m(0.3, 0.4, 0.3).at(rho=(0.3, 0.2)) for m in (ahr, kz.AHR))
    for name in ["J", "A", "C", "H", "v", "R", "G", "lam", "D"]:
        assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-14)


def test_symbolic_rates_give_their_conditions():
    model = ahr("alpha", "beta", "q")
    (condition,) = model.conditions
    assert sympy.solve(condition, "q") == [1 - sympy.Symbol("alpha") - sympy.Symbol("beta")]
    with pytest.raises(ValueError, match="stationary only if"):
        _ = model.J
    assert model.subs(q="1 - alpha - beta").conditions == ()


def test_no_coefficients_without_a_product_measure():
    model = ahr(0.5, "1/2 + 1e-30", 0)
    for ask in (lambda: model.J, lambda: model.at(rho=(0.2, 0.2))):
        with pytest.raises(ValueError, match="no product measure is stationary"):
            ask()


def test_site_weights_and_more_than_two_fields():
    assert stacks().weights == {"0": 1, "1": 1, "2": sympy.Rational(1, 6)}
    assert overtaking().G[0][1, 1] == 0 != overtaking().G[0][0, 0]


def test_crossing_and_equal_velocities():
    free = kz.TwoLane(1, 0)
    for rho in [(0.2, 0.4), (0.4, 0.2)]:
        point = dict(zip(free.coordinates, rho, strict=True))
        assert_allclose([*map(float, free.v.subs(point))], [0.6, 0.2])
        assert_allclose([*map(float, free.R.subs(point))], free.at(rho=rho).R.ravel())
    tied = free.at(rho=(0.2, 0.2))
    assert_allclose(tied.R, np.eye(2) / 0.4)


@pytest.mark.parametrize(
    "charges, rates, message",
    [
        (TWO, {"+ 0 -> 0 x": 1}, r"rates\['\+ 0 -> 0 x'\]: unknown state 'x'"),
        (TWO, {"+ 0 -> 0 -": 1}, "does not conserve the charges"),
        (TWO, {"+ 0 -> 0 +": -1}, "is negative"),
        (TWO, {"+ 0 -> 0 +": 1, "+ 0 → 0 +": 2}, "given twice"),
        (TWO, {"+ -> 0": 1}, "write a move as two sites.*kz.Segment"),
        (TWO, {"+ 0 -> 0 +": "exec('1')"}, "Code is never run"),
        ({"a": 1, "b": 1, "0": 0}, {"a 0 -> 0 a": 1, "b 0 -> 0 b": 1}, "leaves out a conserved"),
        ({str(n): n for n in range(17)}, {}, "2 to 16"),
        ({"1": 0.5, "0": 0}, {}, "whole number"),
        ({"1": (1, 1), "0": (0, 0)}, {}, "charge 2 is constant, or follows"),
    ],
)
def test_bad_models(charges, rates, message):
    with pytest.raises(ValueError, match=message):
        kz.LatticeGas(charges, rates)


@pytest.mark.parametrize("model, rho", [(kz.TASEP, 1), (stacks, 2.5), (overtaking, (0.5,) * 3)])
def test_densities_outside_the_hull(model, rho):
    with pytest.raises(ValueError, match="convex hull"):
        model().at(rho=rho)
