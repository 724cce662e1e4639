import numpy as np
import pytest
import sympy
from many_fields import lanes, species
from sheets import assert_as_at, in_python, inputs_at, line_by_line

import kpzsym as kz
from kpzsym.theory.hydro.quantities import entries_of

MODES = ("v", "R0", "R", "G", "lam")
gamma = sympy.Symbol("gamma")
LANES = lanes([1, 2, 3], {(0, 1): gamma, (1, 2): gamma})


@pytest.fixture(scope="module")
def sheet():
    return LANES.formulas(*MODES)


@pytest.mark.parametrize(
    "model, rho",
    [
        (species(3, 2, 1), (0.2, 0.1, 0.3)),
        (lanes([1, 2, 3], {(0, 1): 1}), (0.3, 0.4, 0.2)),
        pytest.param(species(4, 3, 2, 1), (0.2, 0.1, 0.3, 0.15), marks=pytest.mark.slow),
    ],
)
def test_the_printed_equations_give_the_state(model, rho):
    state, inputs = inputs_at(model, {}, rho=rho)
    values = line_by_line(model.formulas(*MODES), model.coordinates, inputs)
    for name in MODES:
        for key, entry in entries_of(name, model.fields).items():
            assert values[key] == pytest.approx(getattr(state, name)[entry.index], abs=1e-11), key


@pytest.mark.parametrize(
    "coupling, rho",
    [
        (0.5, (0.3, 0.4, 0.2)),
        (0, (0.3, 0.45, 0.2)),  # every row of the adjugate vanishes for two of the modes
        (1e-9, (0.3, 0.45, 0.2)),
        (1e-7, (0.3, 0.4, 0.2)),  # two velocities are 5e-8 apart
    ],
)
def test_code_holds_wherever_the_velocities_differ(sheet, coupling, rho):
    state, inputs = inputs_at(LANES, {"gamma": coupling}, rho=rho)
    assert_as_at(in_python(sheet, *inputs), state, 1e-7 if coupling == 1e-7 else 1e-12)


@pytest.mark.parametrize("middle", range(3))
def test_the_sign_of_a_mode_that_a_mirror_keeps_out_of_its_own_field(middle):
    speeds, rho = [2] * 3, [0.3] * 3
    speeds[middle], rho[middle] = [(-3, 0.6), (2.5, 0.33), (4, 0.1)][2 - middle]
    model = lanes(speeds, {tuple(sorted((middle, k))): 1 for k in range(3) if k != middle})
    state, inputs = inputs_at(model, {}, rho=rho)
    assert (state.R[:, middle] == 0).any()
    assert_as_at(in_python(model.formulas("R0", "R"), *inputs), state)


def test_a_point_with_no_state_has_no_modes():
    v, outside = LANES.v[0].subs(gamma, 1), (1.5, 0.4, 0.2)
    with pytest.raises(kz.InputError, match="no state"):
        v.subs(dict(zip(LANES.coordinates, outside, strict=True))).evalf()
    with pytest.warns(RuntimeWarning):
        assert np.isnan(sympy.lambdify(LANES.coordinates, v)(*outside))


def test_code_refuses_equal_velocities(sheet):
    with pytest.raises(ValueError, match="velocities are equal"):
        in_python(sheet, 0.25, 0.375, 0.125, 0)
    assert in_python(LANES.formulas("v"), 0.25, 0.375, 0.125, 0)["v"] == pytest.approx(
        [2.25, 0.5, 0.5]
    )


@pytest.mark.slow
def test_derivatives_evaluate_lambdify_and_export():
    rho, step = (0.3, 0.4, 0.2), sympy.Rational(1, 10**6)
    above, below = (LANES.subs(gamma=(1 + k * step) / 2).at(rho=rho).G[0, 1, 1] for k in (1, -1))
    expected = pytest.approx((above - below) / float(step), rel=1e-7)
    slope, symbols, inputs = LANES.G[0][1, 1].diff(gamma), (*LANES.coordinates, gamma), (*rho, 0.5)
    assert float(slope.subs(dict(zip(symbols, inputs, strict=True))).evalf()) == expected
    assert sympy.lambdify(symbols, slope)(*rho, np.full(2, 0.5))[1] == expected
    sheet = LANES.formulas(slope)
    assert in_python(sheet, *inputs)["result"] == expected
    assert line_by_line(sheet, symbols, inputs)["result"] == expected


def test_the_modes_and_their_slope_in_a_density_lambdify():
    """Unlike a rate, a density also moves C, by which the modes are normalised."""
    model, rho, step = LANES.subs(gamma=-1), np.array([0.3, 0.4, 0.2]), np.array([1e-6, 0, 0])
    below, here, above = (model.at(rho=rho + k * step).R for k in (-1, 0, 1))
    assert (here[:, 0] < 0).any()  # so the sign is not that of the first field
    entries = model.R.diagonal()
    R, slope = sympy.lambdify(model.coordinates, [entries, entries.diff(model.coordinates[0])])(
        *rho
    )
    np.testing.assert_allclose(R[0], here.diagonal())
    np.testing.assert_allclose(slope[0], (above - below).diagonal() / 2e-6, rtol=1e-6)


def test_modes_with_no_formula_say_why():
    colours = kz.Hydrodynamics(
        "a b c", [f"{k}*(1 - a - b - c)" for k in "abc"], sympy.diag(*sympy.symbols("a b c"))
    )
    with pytest.raises(kz.LimitError, match="equal velocities at every state"):
        _ = colours.G
    assert "ends at A, C and H" in repr(colours.formulas("v"))
    with pytest.raises(kz.LimitError, match="up to 6 fields"):
        _ = species(*range(7, 0, -1)).v
