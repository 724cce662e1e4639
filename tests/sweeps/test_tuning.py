"""`tune` finds a true zero or says that it has not, in any units."""

import drawn
import numpy as np
import pytest
import routes
import sympy
from drawn import sweep

import kpzsym as kz

COUPLINGS = {"G1_11": (0, 0, 0), "G1_22": (0, 1, 1), "G2_11": (1, 0, 0), "G2_22": (1, 1, 1)}


@sweep(quick=0, slow=6)
def test_a_zero_of_two_lanes_lies_inside_and_is_one(random):
    model = kz.TwoLane(drawn.uniform(random, 0.6, 2), drawn.uniform(random, -0.55, 2))
    name = drawn.one_of(random, list(COUPLINGS))
    guess = {f"rho_{lane}": drawn.uniform(random, 0.02, 0.98) for lane in (1, 2)}
    try:
        rho = kz.tune(model, name, guess).rho
    except kz.ConvergenceError:
        return
    G = model.at(rho=rho).G
    assert np.minimum(rho, 1 - rho).min() > 1e-7
    assert abs(G[COUPLINGS[name]]) <= 1e-9 * np.abs(G).max()


@sweep(quick=2, slow=6)
def test_a_zero_is_found_in_any_units(random):
    """J″ = 0 at a = 1/(1 − 3u), in units that are drawn apart for u, a and the time."""
    u, a = sympy.symbols("u a")
    size, strength, speed = (drawn.unit(random) for _ in range(3))
    J = speed * (u * (1 - u) * (1 + a * u)).xreplace({u: u / size, a: a / strength})
    rho = drawn.uniform(random, 0.02, 0.3)
    guess = drawn.one_of(random, [0, 1, strength * drawn.log_uniform(random, 1e-3, 1e3)])
    model = kz.Hydrodynamics("u", J, size**2)
    state = kz.tune(model, "G1_11", {"a": guess}, rho=size * rho)
    expected = float(speed) * rho * (1 - rho) * (1 + rho / (1 - 3 * rho))
    routes.assert_close(state.J, [expected], 1e-10)


@sweep(quick=1, slow=3)
def test_the_velocities_of_independent_lanes_meet(random):
    b, second = drawn.uniform(random, 0.1, 1), drawn.uniform(random, 0.02, 0.98)
    guess = {"rho_1": drawn.uniform(random, 0.02, 0.98)}
    state = kz.tune(kz.TwoLane(b, 0), equal=[1, 2], vary=guess, rho_2=second)
    assert state.v[0] == state.v[1] == pytest.approx(b * (1 - 2 * second))
    assert [mode.kind for mode in kz.universality(state)] == ["kpz", "kpz"]
