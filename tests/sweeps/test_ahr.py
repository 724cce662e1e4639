"""AHR on all of its domain."""

import drawn
import numpy as np
import routes
from drawn import sweep

import kpzsym as kz


@sweep(quick=8, slow=32)
def test_a_state_prints_and_is_its_row_of_a_table(random):
    case = drawn.ahr(random)
    routes.check_printing(case)
    routes.check_table(case, ("xi", *routes.QUANTITIES, "D"))


@sweep(quick=1, slow=3)
def test_exported_code_gives_the_state(random, tmp_path):
    # Near a wall of the domain doubles lose their digits, as the manual says.
    while _distance_from_walls(case := drawn.ahr(random)) < 0.02:
        pass
    if case.values["q"] == 0:
        values = {name: case.values[name] for name in ("alpha", "beta")}
        case = drawn.Case(kz.AHR(q=0), values, case.controls)
    routes.check_export(case, tmp_path, tolerance=1e-8)


def _distance_from_walls(case):
    (alpha, beta, q), (x, y) = case.values.values(), case.state.coordinates
    return min(x, y, 1 - x * y, 1 - ((1 - q) / alpha - 1) * x, 1 - ((1 - q) / beta - 1) * y)


@sweep(quick=3, slow=12)
def test_the_mirror_image_has_the_same_physics(random):
    case = drawn.ahr(random)
    alpha, beta, q = case.values.values()
    state, mirror = case.state, kz.AHR(beta, alpha, q).at(rho=case.controls["rho"][::-1])
    routes.assert_close(-np.flip(mirror.v), state.v, 1e-13)
    routes.assert_close(-np.flip(mirror.G), state.G, 1e-13)
    routes.assert_close(mirror.correlation_length, state.correlation_length, 1e-9)


@sweep(quick=2, slow=8)
def test_a_state_is_simulated_saved_and_compared(random, tmp_path):
    case = drawn.ahr(random)
    routes.check_simulation(case.state, tmp_path, time=2 / max(1, *case.values.values()))
