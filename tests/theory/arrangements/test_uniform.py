import numpy as np
import pytest

import kpzsym as kz
from kpzsym.theory.arrangements.flat import sites_of
from kpzsym.theory.arrangements.sites import gas_of, independent_sites
from kpzsym.theory.arrangements.uniform import currents_and_modes

AHR = kz.AHR("1/2", "1/2", 0)
HARD_POINTS = kz.Chain("0 if x > 0 else oo", (1, 3))


def test_a_side_is_given_by_densities_or_by_a_state():
    state = AHR.at(xi=(0.5, 0.25))
    wall = kz.Wall(AHR, state, (0.25, 0.75))
    assert wall.left.state is state and np.array_equal(wall.left.rho, state.rho)
    assert wall.right.state is None and wall.right.rho.tolist() == [0.25, 0.75]


@pytest.mark.parametrize("rho", [(0.3, 0.6), (0, 0.25), (1, 1), (1e-9, 1 - 1e-7), (1, 0.5)])
def test_independent_sites_of_two_lanes_are_a_product_of_the_lanes(rho):
    gas = kz.TwoLane(0.5, 1)
    lanes = [np.where(q, rho, np.subtract(1, rho)).prod() for q in gas.charges.values()]
    np.testing.assert_allclose(independent_sites(gas, np.array(rho, float)), lanes, 1e-6, 1e-15)


def test_independent_sites_have_the_stationary_weights():
    rates = {"1 0 -> 0 1": 1, "2 0 -> 1 1": 3, "1 1 -> 0 2": 2, "2 1 -> 1 2": 2}
    gas = kz.LatticeGas({"0": 0, "1": 1, "2": 2}, rates)
    stationary = gas.at(rho=0.7).system().measure.probabilities
    np.testing.assert_allclose(independent_sites(gas, np.array([0.7])), stationary, 1e-10)
    assert independent_sites(gas_of(AHR, ""), np.array([0.25, 0.75])) == pytest.approx(
        [0.25, 0, 0.75]
    )


@pytest.mark.slow
def test_a_moving_chain_is_found_from_its_densities():
    # Hard points have the stretch 1/(βP), and the energy 1/(2β) at rest. The mean mass is 2.
    side = kz.Wall(HARD_POINTS, (4, 1, 0.25 + 10), (1, 0, 1)).left
    J, R = currents_and_modes(side)
    assert side.velocity == 0.5
    np.testing.assert_allclose(J, [-0.5, 5, 2.5], 1e-9)
    # The moving chain's energy also fluctuates by u δp.
    to_moving = np.array([[1, 0, 0], [0, 1, 0], [0, 0.5, 1]])
    np.testing.assert_allclose(
        R @ to_moving @ side.state.C @ to_moving.T @ R.T, np.eye(3), atol=1e-9
    )


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: kz.Wall(kz.TASEP(), 1.2, 0), "left has rho=1.2.*convex hull"),
        (lambda: kz.Wall(AHR, (0.1, 0.1), (0.6, 0.6)), "right has"),
        (lambda: kz.Wall(AHR, 0.3, (0.1, 0.1)), "left"),
        (
            lambda: kz.Wall(kz.TASEP(), 0.5, kz.PASEP(1, 0.5).at(rho=0.5)),
            "right is a state of PASEP",
        ),
        (lambda: kz.Wall(kz.PASEP(p=1), 1, 0), "q is left free"),
        (lambda: kz.Wall(kz.TASEP().at(rho=0.5), 1, 0), "takes a model"),
        (lambda: kz.Wall(HARD_POINTS, (1, 1), (1, 2)), "chain.at"),
        (lambda: kz.Flat(AHR, "+ 0 1"), "unknown state '1'"),
        (lambda: kz.Flat(AHR, ""), "must name site states"),
        (lambda: kz.Flat(HARD_POINTS, "1 0"), "needs a lattice model"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises(kz.InputError, match=message):
        make()


@pytest.mark.parametrize("pattern", ["+ 0 - 0", "+0-0", "+ 0 − 0", ["+", 0, "-", 0]])
def test_a_pattern_may_be_written_in_several_ways(pattern):
    flat = kz.Flat(AHR, pattern)
    assert sites_of(flat) == [0, 1, 2, 1] and flat.mean.rho.tolist() == [0.25, 0.25]
