"""kappa3, cubic and sigma2, against outside values and against what they stand for."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import kpzsym as kz
from kpzsym.theory.hydro.quantities import CORRECTIONS
from kpzsym.theory.models.gas.measured import WITH_ERRORS, measured_state

FPU = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4")


# The values were computed apart from kpzsym, by numerical derivatives in the densities.
@pytest.mark.parametrize(
    "model, controls, mode, expected",
    [
        (kz.TASEP(), {"rho": 0.2}, 0, (1.5, 0, 0)),
        (kz.AHR("2/3", "2/3", 0), {"xi": (0.5, 0.5)}, 0, (0.471135, -0.008439, 0.075956)),
        (kz.AHR("10/9", "10/9", 0), {"xi": (0.5, 0.5)}, 0, (0.879280, 0.021730, 0.008924)),
        (kz.AHR(2, 2, 0.3), {"xi": (0.2, 0.2)}, 0, (4.464739, -0.702976, 3.153865)),
        (kz.TwoLane(0.625, -0.6), {"rho": (0.3, 0.4)}, 0, (0.605241, 0.076630, 0.398015)),
        (kz.TwoLane(0.625, -0.6), {"rho": (0.3, 0.4)}, 1, (0.369870, 0.051507, 0.002154)),
    ],
)
@pytest.mark.slow
def test_values_computed_elsewhere(model, controls, mode, expected):
    state = model.at(**controls)
    assert "corrections" not in vars(state) and "kappa3" not in repr(state)
    assert_allclose([getattr(state, name)[mode] for name in CORRECTIONS], expected, atol=6e-7)
    row = kz.table(model, columns=CORRECTIONS, **controls).iloc[0]
    for name in CORRECTIONS:
        assert row[f"{name}_{mode + 1}"] == pytest.approx(getattr(state, name)[mode], rel=1e-9)


@pytest.mark.slow
def test_cubic_is_the_curvature_of_the_velocity_along_the_wave_curve():
    rates = {"A 0 -> 0 A": 3, "B 0 -> 0 B": 2, "C 0 -> 0 C": 1, "A B -> B A": 1}
    charges = {"0": (0, 0, 0), "A": (1, 0, 0), "B": (1, 1, 0), "C": (0, 0, 2)}
    model = kz.LatticeGas(charges, rates | {"A C -> C A": 2, "B C -> C B": 1})
    state = model.at(rho=(0.5, 0.2, 0.3))

    def direction(phi, rho):
        e = np.linalg.inv(model.at(rho=rho).R)[:, 1]
        return e / (state.R[1] @ e)

    h = 2e-3
    ends = [solve_ivp(direction, (0, end), state.rho, first_step=h).y[:, -1] for end in (h, -h)]
    ahead, behind = (model.at(rho=rho) for rho in ends)
    curvature = (ahead.v[1] + behind.v[1] - 2 * state.v[1]) / h**2
    assert state.cubic[1] == pytest.approx(curvature / 6, rel=1e-3, abs=1e-8)
    slope = (ahead.C - behind.C) / (2 * h)
    assert state.kappa3[1] == pytest.approx(state.R[1] @ slope @ state.R[1], rel=1e-4)


def test_hard_points_are_an_ideal_gas():
    """Along a sound wave P x³ is fixed, and c ∝ x⁻². The cumulants are those of gamma laws."""
    state = kz.Chain("oo if x < 0 else 0", (1, 3)).at(pressure=2, beta=0.5)
    (x, _, energy), c, (R_x, R_p, R_e) = state.rho, state.c, state.R[0]
    s = np.array([-1e-3, 0, 1e-3])  # the relative change of x
    momentum = 2 * c * x * (1 / (1 + s) - 1)  # the mean mass is 2
    phi = R_x * x * s + R_p * momentum + R_e * (energy / (1 + s) ** 2 + momentum**2 / 4 - energy)
    assert state.cubic[0] == pytest.approx(np.polyfit(phi, c / (1 + s) ** 2, 2)[0] / 3, abs=1e-6)
    # With T = 2: ⟨x; x; x⟩ = 2x³, ⟨e; e; e⟩ = T³ and ⟨p; p; e⟩ = mT².
    assert state.kappa3[0] == pytest.approx(2 * (R_x * x) ** 3 + 8 * R_e**3 + 24 * R_p**2 * R_e)
    assert state.cubic[1] == 0 and state.sigma2[0] == pytest.approx(state.sigma2[2])


@pytest.mark.slow
def test_a_chains_table_has_them():
    state = FPU.at(pressure=1, beta=2)
    row = kz.table(FPU, pressure=1, beta=2, columns=CORRECTIONS).iloc[0]
    assert_allclose(row, np.concatenate([state.corrections[k] for k in CORRECTIONS]), atol=1e-10)
    assert "kappa3_1" not in kz.table(kz.TASEP(), rho=0.3, columns="all")


@pytest.mark.parametrize(
    "model, controls",
    [
        pytest.param(kz.AHR(0.7, 1.6, 0), {"rho": (0.3, 0.2)}, marks=pytest.mark.slow),
        (kz.AHR(0.3, 0.45, 0.25), {"rho": (0.3, 0.2)}),
        (kz.AHR(2, 0.4, 0.3), {"rho": (0.3, 0.2)}),
        (kz.TwoLane(2, 0), {"rho": (0.3, 0.2)}),
        (kz.Hydrodynamics("u", "u/(1 + u)", "u*(1 + u)"), {"rho": 0.7}),
        pytest.param(kz.Chain(FPU.V, 3), {"pressure": 1, "beta": 2}, marks=pytest.mark.slow),
    ],
)
def test_the_formulas_and_the_exported_code_give_the_state(model, controls):
    """AHR's and a chain's sheets are derived apart from the numbers, and so are factored forms."""
    state, module = model.at(**controls), {}
    exec(model.formulas(*CORRECTIONS).code("python"), module)
    exported = module["evaluate"](*state.coordinates)
    place = dict(zip(model.coordinates, map(sympy.Float, state.coordinates), strict=True))
    for name in CORRECTIONS:
        assert_allclose(exported[name], getattr(state, name), atol=1e-12)
    formula = model.cubic[0].xreplace(place).evalf()
    assert float(formula) == pytest.approx(state.cubic[0], abs=1e-12)


def test_taseps_formulas_are_short_and_on_no_default_sheet():
    model, rho = kz.TASEP(), sympy.Symbol("rho")
    assert sympy.simplify(model.kappa3[0] ** 2 - (1 - 2 * rho) ** 2 / (rho * (1 - rho))) == 0
    assert model.cubic[0] == model.sigma2[0] == 0 and "kappa3" not in str(model.formulas())
    always_tied = kz.Hydrodynamics(("u", "w"), ["u", "w"], np.eye(2))
    with pytest.raises(kz.InputError, match="shares its velocity"):
        always_tied.formulas("sigma2")


def test_all_digits_are_right():
    """At α = β = 1 and q = 0 each species is a TASEP."""
    state = kz.AHR(1, 1, 0).at(rho=("1/3", "1e-8"), digits=50)
    with mpmath.workdps(60):
        assert abs(state.kappa3[0] * mpmath.sqrt(2) - 1) < 1e-50
    assert not state.cubic.any() and not state.sigma2.any()


@pytest.mark.filterwarnings("ignore:.*have equal velocities")
def test_they_are_undefined_at_equal_velocities():
    model = kz.Hydrodynamics(("u", "w", "y"), ["u**2", "w**2", "y**3"], np.eye(3))
    state = model.at(rho=(1, 1, 2))
    with pytest.warns(UserWarning, match="cubic holds NaN: .* shares its velocity"):
        assert_allclose(state.cubic, [1, np.nan, np.nan])
    table = kz.table(model, u=1, w=[1, 2], y=2, columns="v cubic")
    assert table.cubic_2.isna().tolist() == [True, False] and table.v_2.notna().all()
    assert "shares its velocity" in table.reason[0]


def test_they_are_undefined_where_a_third_derivative_jumps():
    state = kz.Hydrodynamics("u", "u**2 + abs(u)**3", 1).at(rho=0)
    with pytest.warns(UserWarning, match="third derivative"):
        assert np.isnan(state.cubic[0])


def test_a_measured_state_gives_sigma2_with_an_error_and_says_what_it_lacks():
    exact = kz.TwoLane(0.625, -0.6).at(rho=(0.3, 0.4))
    errors = {f"{name}_err": 0.01 * np.abs(getattr(exact, name)) for name in WITH_ERRORS}
    numbers = {name: getattr(exact, name) for name in WITH_ERRORS} | {"length": 0, "slowness": 1}
    state = measured_state(exact.model, exact.controls, numbers | errors)
    assert_allclose(state.sigma2, exact.sigma2)
    from_v = 0.01 * np.abs(exact.v).sum() / np.ptp(exact.v)
    assert_allclose(state.sigma2_err / state.sigma2, 1.01**2 - 1 + from_v)
    for name, reason in [("kappa3", "slope of C"), ("cubic", "third derivative")]:
        with pytest.warns(UserWarning, match=reason):
            assert np.isnan(getattr(state, name)).all()
