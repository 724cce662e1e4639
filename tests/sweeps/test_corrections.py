"""kappa3, cubic and sigma2 on states, in tables and in exported code."""

import drawn
import numpy as np
import pytest
import routes
from drawn import sweep

import kpzsym as kz

NAMES = ("kappa3", "cubic", "sigma2")


def _draw(random):
    family = drawn.one_of(random, [drawn.gas, drawn.currents])
    return family(random)


@sweep(quick=1, slow=4)
def test_tables_and_exported_code_give_the_state(random, tmp_path):
    case = _draw(random).case()
    routes.check_table(case, NAMES)
    # One that vanishes by cancellation has no size of its own, so G sets the scale.
    routes.check_export(case, tmp_path, NAMES, floor=np.abs(case.state.G).max())


@sweep(quick=1, slow=4)
def test_they_scale_with_the_rates_and_follow_the_modes_signs(random):
    drawing, speed = _draw(random), drawn.unit(random)
    state, other = drawing.case().state, drawing.case(speed=speed, reverse=True).state
    signs = np.sign(np.einsum("ab,bc,ac->a", other.R[:, ::-1], state.C, state.R))
    routes.assert_close(other.kappa3, signs * state.kappa3, 1e-12)
    routes.assert_close(other.cubic, float(speed) * state.cubic, 1e-12)
    routes.assert_close(other.sigma2, float(speed) * state.sigma2, 1e-12)


@sweep(quick=0, slow=6)
def test_ahr_has_them_on_its_whole_domain(random):
    case = drawn.ahr(random)
    if case.state.v[0] == case.state.v[1]:  # as deep in the condensed region
        with pytest.warns(UserWarning, match="undefined for a mode that shares its velocity"):
            assert np.isnan([getattr(case.state, name) for name in NAMES]).all()
        return
    routes.check_table(case, NAMES)
    alpha, beta, q = case.values.values()
    mirror = kz.AHR(beta, alpha, q).at(rho=case.controls["rho"][::-1])
    for name, sign in zip(NAMES, (1, -1, 1), strict=True):
        routes.assert_close(sign * getattr(mirror, name)[::-1], getattr(case.state, name), 1e-13)
