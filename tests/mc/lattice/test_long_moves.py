"""Moves on three and four sites, against the exact generator and against exact measures."""

import itertools

import numpy as np
import pytest
import sympy
from exact_ring import ExactRing, rates_of
from gases import BITS, SPECIES, kls
from lattices import engine_of, never

import kpzsym as kz
from kpzsym.theory.models.gas.measures.product import ProductMeasure

OVERLAPPING = {"+ 0 -> 0 +": 0.7, "0 - -> - 0": 0.6, "+ - -> - +": 1, "+ + 0 -> + 0 +": 0.9}
JUMPING = {"+ * * 0 -> 0 * * +": 1.3, "- * 0 -> 0 * -": 0.4, "+ - 0 0 -> 0 - 0 +": 0.5}


@pytest.mark.parametrize(
    "gas, probabilities, L",
    [
        (kls(0.6, -0.7), (0.6, 0.4), 8),
        (kls(0.6, -0.7), (0.6, 0.4), 4),
        (kz.LatticeGas(SPECIES, OVERLAPPING), (0.4, 0.35, 0.25), 6),
        (kz.LatticeGas(SPECIES, OVERLAPPING | JUMPING), (0.4, 0.35, 0.25), 7),
    ],
)
@pytest.mark.slow
def test_the_kernel_agrees_with_the_exact_generator(gas, probabilities, L):
    """The start is a product measure that is not stationary, which tests every move's effect."""
    lattice, times = gas.lattice(ProductMeasure(probabilities)), [0.3, 1.5]
    ring = ExactRing(rates_of(lattice), lattice.charges, L)
    p = np.array(probabilities)[ring.configurations].prod(axis=1)
    engine = engine_of(lattice, L, times)
    S = np.array([engine.batch(1, index, never)["S"] for index in range(150)])
    errors = S.std(axis=0, ddof=1) / len(S) ** 0.5
    assert np.abs((S.mean(axis=0) - ring.S(p, times)) / errors).max() < 4

    rates = rates_of(lattice)
    rates[max(rates, key=lambda move: (len(move[0]), rates[move]))] *= 0.7
    wrong = ExactRing(rates, lattice.charges, L).S(p, times)
    assert np.abs((S.mean(axis=0) - wrong) / errors).max() > 6


def test_a_spectator_that_does_not_matter_keeps_the_formulas():
    written_out = {f"{a} 1 0 {b} -> {a} 0 1 {b}": 1 for a, b in itertools.product("01", repeat=2)}
    for rates in (written_out, {"* 1 0 * -> * 0 1 *": 1}):
        assert kz.LatticeGas(BITS, rates).J == kz.TASEP().J


def test_kls_has_a_product_measure_just_where_epsilon_is_zero():
    delta, epsilon = sympy.symbols("delta epsilon")
    (condition,) = kls(delta, epsilon).conditions
    assert sympy.solve(condition, epsilon) == [0]
    gas = kls(delta, 0)
    (rho,) = gas.coordinates
    J = rho * (1 - rho) * (1 + gas.parameters[0] * (1 - 2 * rho))
    assert sympy.expand(gas.J[0] - J) == 0


@pytest.mark.filterwarnings("ignore:at t = ")
@pytest.mark.slow
def test_long_jumps_have_the_exact_currents_and_heights():
    gas = kz.LatticeGas(BITS, {"1 0 -> 0 1": 1, "1 * 0 -> 0 * 1": 0.5, "0 * * 1 -> 1 * * 0": 0.2})
    state = gas.at(rho=0.3)
    assert state.J[0] == pytest.approx(0.21 * (1 + 2 * 0.5 - 3 * 0.2))
    assert state.D.item() == pytest.approx((1 + 4 * 0.5 + 9 * 0.2) / 2)
    ring = ExactRing(rates_of(state.system()), [(0,), (1,)], 8)
    current, cumulants = ring.currents(ring.product([0.7, 0.3]), 2, state)
    run = kz.simulate(state, 8, [2], 2 * 10**5, seed=1, currents=True)
    assert abs((run.current[0] - current) / run.current_err[0]).max() < 4
    assert abs((run.height_cumulants[0] - cumulants) / run.height_cumulants_err[0]).max() < 4


@pytest.mark.parametrize(
    "move, words",
    [
        ("1 0 0 0 0 -> 0 0 0 0 1", "up to 4"),
        ("1 0 0 -> 0 1", "before and after"),
        ("* 1 0 -> 0 1 *", "on both sides"),
        ("1 * 0 -> 0 * 1", "even sites"),
    ],
)
def test_bad_moves(move, words):
    with pytest.raises(kz.InputError, match=words):
        kz.LatticeGas(BITS, {move: 1})


def test_a_state_may_be_named_by_a_star():
    assert kz.LatticeGas({"*": 1, "0": 0}, {"* 0 -> 0 *": 1}).J == kz.TASEP().J


def test_a_ring_must_hold_the_longest_move():
    with pytest.raises(kz.InputError, match="L = 3"):
        kz.simulate(kls(0.5, 0).at(rho=0.3), 3, [1], 1000)
