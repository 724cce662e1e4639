"""The checks that curves must pass before they count as waves."""

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.theory.euler import pieces
from kpzsym.theory.euler.curves import Curve
from kpzsym.theory.euler.joining import Joined
from kpzsym.theory.euler.parts import waves_on
from kpzsym.theory.euler.problem import Unjoined, problem_of


def shock_in_the_first_lane(second_lane):
    """It stands still between the velocities ±0.4, and is given as a wave of the slower mode."""
    wall = kz.Wall(kz.TwoLane(1, 0), (0.3, second_lane), (0.7, second_lane))
    problem, cuts, lane = problem_of(wall), np.array([0.0, 1.0]), np.array([1.0, 0.0])
    rho = pieces.nodes_of(cuts)[..., None] * problem.right
    velocity = (1 - 2 * problem.densities(rho)[..., 0]) / problem.speed
    curve = Curve(0, lane, cuts, [(0, 1)], rho)
    return waves_on(problem, [Joined(curve, velocity, lane + 0 * rho)], wall.right.rho)


def test_the_faster_mode_must_pass_through_a_shock_of_the_slower():
    (shock,) = shock_in_the_first_lane(0.1)
    assert (shock.mode, shock.kind, shock.speeds) == (2, "shock", (0, 0))
    with pytest.raises(Unjoined, match="would meet the velocity of another mode"):
        shock_in_the_first_lane(0.6)
