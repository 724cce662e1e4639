"""`riemann` against the walls that have exact solutions."""

import pickle

import numpy as np
import pytest
import sympy
from gases import kls, plain_ahr
from markov_gases import coloured_kls
from numpy.testing import assert_allclose
from riemann_checks import assert_solves, currents_of
from scipy.optimize import root

import kpzsym as kz

RAYS = np.linspace(-1.2, 1.2, 48)
HARD_POINTS = kz.Chain("oo if x < 0 else 0")


def solve(model, left, right):
    return kz.riemann(kz.Wall(model, left, right))


def one_field(J):
    return kz.Hydrodynamics("u", J, "u*(1 - u)")


def kinds(waves):
    return [(wave.mode, wave.kind) for wave in waves]


def close(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-9)


def test_the_step_of_tasep_is_a_straight_fan():
    waves = solve(kz.TASEP(), 1, 0)
    assert kinds(waves) == [(1, "rarefaction")] and waves.plateaus.tolist() == [[1], [0]]
    close(waves[0].speeds, (-1, 1))
    close(waves.rho(RAYS), [np.clip((1 - RAYS) / 2, 0, 1)])
    assert not waves.finite_volumes and waves.error == 0
    close(pickle.loads(pickle.dumps(waves)).rho(0.5), [0.25])


@pytest.mark.parametrize("left, right", [(0.2, 0.6), (0, 1), (0.5, 0.5 + 1e-7)])
def test_a_shock_of_tasep_has_its_left_value_on_its_ray(left, right):
    (shock,) = waves = solve(kz.TASEP(), left, right)
    assert shock.kind == "shock"
    close(shock.speeds, [1 - left - right] * 2)
    assert waves.rho(shock.speeds[0] + np.array([0, 1e-9])).tolist() == [[left, right]]


def test_equal_sides_have_no_waves_and_a_gas_without_drift_a_contact():
    waves = solve(kz.TASEP(), 0.3, 0.3)
    assert len(waves) == 0 and waves.plateaus.tolist() == waves.rho([0]).tolist() == [[0.3]]
    (contact,) = solve(kz.PASEP(1, 1), 1, 0)
    assert (contact.kind, contact.speeds) == ("contact", (0, 0))


def test_a_shock_touches_a_fan_where_the_current_has_an_inflection():
    waves = solve(one_field("u*(1 - u)*(1 - 2*u)"), 0, 1)
    assert kinds(waves) == [(1, "shock"), (1, "rarefaction")] and len(waves.plateaus) == 2
    close([wave.speeds for wave in waves], [(-1 / 8, -1 / 8), (-1 / 8, 1)])
    close(waves[0].right, [3 / 4])


def test_a_shock_between_two_fans_is_the_double_tangent():
    waves = solve(one_field("(u - 1/2)**4 - (u - 1/2)**2/8 + u/3"), 0, 1)
    assert [wave.kind for wave in waves] == ["rarefaction", "shock", "rarefaction"]
    close([*waves[1].left, *waves[1].right, *waves[1].speeds], [1 / 4, 3 / 4, 1 / 3, 1 / 3])


def test_a_kink_of_the_current_is_a_plateau():
    waves = solve(one_field("min(2*u, 1 - u)"), 0.9, 0.1)
    assert kinds(waves) == [(1, "contact"), (1, "contact")]
    close([wave.speeds[0] for wave in waves], [-1, 2])
    close(waves.plateaus, [[0.9], [1 / 3], [0.1]])


def test_a_formula_that_is_not_a_number_on_the_edge():
    waves = solve(kz.Hydrodynamics("u", "-u**2*log(u)", "u"), 0, 0.1)
    assert kinds(waves) == [(1, "rarefaction")]
    close(waves[0].speeds, [0, -0.2 * np.log(0.1) - 0.1])


def test_a_markov_gas_with_two_maxima_of_its_current():
    gas = kls(0, sympy.Rational(19, 20))
    waves = solve(gas, 0.95, 0.05)
    assert [wave.kind for wave in waves] == ["rarefaction", "shock", "rarefaction"]
    assert waves[1].speeds == (0, 0)
    assert_solves(waves, currents_of(gas))


def test_a_markov_gas_of_two_colours_carries_their_ratio_in_a_contact():
    gas = coloured_kls(0, sympy.Rational(1, 2))
    waves = solve(gas, (0.7, 0.3), (0.05, 0.15))
    (contact,) = (wave for wave in waves if wave.kind == "contact")
    close([rho[0] / rho.sum() for rho in (contact.left, contact.right)], [0.7, 0.25])
    close(waves.rho(RAYS).sum(axis=0), solve(kls(0, sympy.Rational(1, 2)), 1, 0.2).rho(RAYS)[0])


def test_facilitated_tasep_has_formulas_from_half_filling_on():
    gas = kz.LatticeGas({"0": 0, "1": 1}, {"1 1 0 -> 1 0 1": 1})
    waves = solve(gas, 1, 0.5)  # J = (1 − ρ)(2ρ − 1)/ρ, so v = 1/ρ² − 2
    close(waves.rho(RAYS), [np.minimum((2 + RAYS) ** -0.5, 1)])
    with pytest.raises(kz.InputError, match=r"right has rho=0, where no formula.*1/2, 1"):
        solve(gas, 1, 0)


def test_the_plateau_of_ahr_has_the_right_sides_x_and_the_left_sides_y():
    model = kz.AHR(0.5, 0.7, 0)
    left, right = model.at(rho=(0.8, 0.05)), model.at(rho=(0.1, 0.5))
    waves = solve(model, left, right)
    assert kinds(waves) == [(2, "rarefaction"), (1, "rarefaction")]
    close(model.at(rho=waves.plateaus[1]).coordinates, [right.coordinates[0], left.coordinates[1]])
    assert kinds(solve(model, waves.plateaus[1], right)) == [(1, "rarefaction")]
    assert_solves(waves, currents_of(model))


@pytest.mark.parametrize(
    "left, right, rate", [((1, 0), (0, 1), 0.75), ((1, 0), (0, 0), 3), ((0, 0), (0, 1), 0.1)]
)
def test_a_step_of_two_kinds_of_site_in_ahr_is_a_simple_exclusion(left, right, rate):
    share = np.clip((1 - RAYS / rate) / 2, 0, 1)
    expected = np.outer(left, share) + np.outer(right, 1 - share)
    close(solve(kz.AHR(0.1, 3, 0.25), left, right).rho(RAYS), expected)


def test_ahr_from_one_species_on_each_side():
    # With α = β = 1 each species is a TASEP of its own.
    waves = solve(kz.AHR(1, 1, 0), (0.4, 0), (0, 0.3))
    close(waves.rho(RAYS), np.clip([(1 - RAYS) / 2, (1 + RAYS) / 2], 0, [[0.4], [0.3]]))


def test_ahr_warns_where_a_single_hole_would_block_a_side():
    with pytest.warns(UserWarning, match="right side lacks one kind of site"):
        waves = solve(kz.AHR(0.3, 0.3, 0), (0.4, 0.6 - 1e-11), (0.4, 0.6))
    assert "Note: the right side" in str(waves)


@pytest.mark.filterwarnings("ignore:.*condens")
@pytest.mark.slow
def test_ahr_with_a_shock_into_a_nearly_condensed_state():
    model = kz.AHR(0.98, 1.36, 0.48)
    waves = solve(model, (0.199, 0.046), (0.407, 0.212))
    assert kinds(waves) == [(2, "rarefaction"), (1, "shock")]
    assert_solves(waves, currents_of(model))


def test_sods_tube():
    # The pressure and the velocity between the sound waves are from LANL's ExactPack, at γ = 3.
    chain = kz.Chain("oo if x < 0 else 0", mass=(0.5, 1.5))
    waves = solve(chain, chain.at(pressure=1, beta=1), chain.at(pressure=0.1, beta=1.25))
    assert kinds(waves) == [(3, "rarefaction"), (2, "contact"), (1, "shock")]
    stretch, u, energy = waves.plateaus[1:3].T
    close([u, (2 * energy - u**2) / stretch], [[0.60856697289] * 2, [0.27290946729] * 2])
    close(waves.rho([-1])[0], [3**0.25])  # c = √3 / stretch² along the isentrope


def test_hard_points_that_collide():
    waves = solve(HARD_POINTS, (1, 5, 13), (1, -5, 13))
    assert kinds(waves) == [(3, "shock"), (1, "shock")]
    close(waves[1].speeds[0], 5 + np.sqrt(28))  # the root of s² − 2us − 3P/stretch


@pytest.mark.slow
def test_a_sound_wave_of_two_parts_in_the_fpu_chain():
    chain = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4")
    waves = solve(chain, chain.at(pressure=1, beta=2), chain.at(pressure=-1, beta=1))
    assert kinds(waves) == [(3, "rarefaction"), (3, "shock"), (2, "contact"), (1, "rarefaction")]
    assert len(waves.plateaus) == 4
    assert_solves(waves, fpu_currents)


def fpu_currents(rho):
    """Find P by the trapezoid rule, and c² = P ∂P/∂e − ∂P/∂x by differences."""
    x, u = np.linspace(-7, 7, 701), rho[1]
    V = x**2 / 2 + 2 * x**3 / 3 + x**4 / 4

    def pressure(stretch, energy):
        def miss(controls):
            weights = np.exp(-controls[1] * (V + controls[0] * x))
            return [x, V + 0.5 / controls[1]] @ weights / weights.sum() - [stretch, energy]

        return root(miss, [0, 1.5], tol=1e-15).x[0]

    at_rest = np.array([rho[0], rho[2] - u**2 / 2])
    P = pressure(*at_rest)
    along = [pressure(*at_rest + k * 1e-3 * np.array([-1, P])) for k in (-2, -1, 1, 2)]
    c = np.sqrt(np.dot(along, [1, -8, 8, -1]) / 12e-3)
    return np.array([-u, P, u * P]), [c, 0, -c]


def test_one_lane_may_overtake_the_velocity_of_an_even_one():
    waves = solve(kz.TwoLane(1, 0), (0.9, 0.4), (0.1, 0.4))
    close(waves.rho(RAYS), [np.clip((1 - RAYS) / 2, 0.1, 0.9), 0.4 + 0 * RAYS])


@pytest.mark.parametrize(
    "model, left, right, second",
    [
        (kz.TwoLane(1, 0), (0.9, 0.2), (0.1, 0.7), lambda rays: np.where(rays < 0.1, 0.2, 0.7)),
        pytest.param(
            *(kz.AHR(1, 1, 0), (0.9, 0.05), (0.1, 0.8)),
            lambda rays: np.clip((1 + rays) / 2, 0.05, 0.8),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["velocities cross", "holes run out"],
)
def test_finite_volumes_say_so_and_state_their_error(model, left, right, second):
    with pytest.warns(UserWarning, match="could not be joined.*finite volumes"):
        waves = solve(model, left, right)
    assert waves.finite_volumes and not waves[:] and "finite volumes" in str(waves)
    rays = np.linspace(*waves.span, 5001)
    exact = [np.clip((1 - rays) / 2, 0.1, 0.9), second(rays)]
    error = np.abs(waves.rho(rays) - exact).mean(axis=1).max()
    assert error < waves.error < min(10 * error, 3e-3)


@pytest.mark.slow
def test_finite_volumes_place_a_lone_shock():
    # TASEP with sure parallel steps has J = min(u, 1 − u). In this form rounding hides the kink.
    with pytest.warns(UserWarning, match="finite volumes"):
        waves = solve(one_field("(1 - sqrt(1 - 4*u*(1 - u)))/2"), 0.1, 0.7)
    assert_allclose(waves.rho([0.3, 0.36]), [[0.1, 0.7]], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("J", ["u if u < 1/2 else 2*u", "sqrt(u)*(1 - u)"])
def test_a_current_that_jumps_or_an_infinite_velocity_is_refused(J):
    with pytest.raises(kz.ConvergenceError, match="does J jump.*or a velocity diverge"):
        solve(one_field(J), 0.9, 0)


def test_the_table():
    assert str(solve(kz.AHR(1, 1, 0), (0.4, 0.3), (0.1, 0.1))).splitlines()[1:] == [
        "               mode  x/t         rho_plus  rho_minus",
        "  left                           0.4       0.3",
        "  shock        2     -0.6",
        "  plateau                        0.4       0.1",
        "  rarefaction  1     0.2 to 0.8",
        "  right                          0.1       0.1",
    ]


def test_what_cannot_be_solved_is_refused_by_name():
    with pytest.raises(kz.InputError, match="riemann takes a kz.Wall"):
        kz.riemann(kz.TASEP())
    with pytest.raises(kz.InputError, match="left has rho=2, which is neither"):
        solve(one_field("u**2"), 2, 0.5)
    with pytest.raises(kz.InputError, match="no formula.*cannot use measured values"):
        solve(plain_ahr(1, 1, 0), (0.2, 0.2), (0.1, 0.3))
    with pytest.raises(kz.LimitError, match="limit for a wall"):
        solve(kz.AHR(1, 1, 0.995), (0.2, 0.2), (0.1, 0.3))
    with pytest.raises(kz.InputError, match="rays"):
        solve(kz.TASEP(), 1, 0).rho([np.nan])
