"""The corrected peak of a model, against simulations, and as a comparison reports it."""

import pickle
import warnings

import numpy as np
import pytest
from equations import equation
from made_up_runs import made_up
from matplotlib.figure import Figure

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("error", "ignore:G is far from cyclic")
CYCLIC = equation([0.5, -0.5], G111=0.4, G112=0.15, G211=0.15, G122=0.1, G212=0.1, G222=-0.5)
# Katz–Lebowitz–Spohn at ε = 0 and δ = 1. At half filling its kappa3 is zero, and its cubic is not.
RATES = {"0 1 0 0 -> 0 0 1 0": 2, "1 1 0 0 -> 1 0 1 0": 1, "0 1 0 1 -> 0 0 1 1": 1}


def odd_parts(run):
    """Return the measured odd part of mode 1 over the predicted one, by least squares."""
    mode, x, factors = kz.universality(run.state)[0], run.S_modes.x.values, []
    for S, time in zip(run.S_modes.values[:, 0, 0], run.times, strict=True):
        right, left = (
            mode.peak(y, time, L=run.L, corrected=True) for y in (x, 2 * mode.v * time - x)
        )
        factors.append(2 * S @ (right - left) / np.sum((right - left) ** 2))
    return factors


def test_the_odd_part_of_taseps_peak_nears_the_prediction():
    """Either term of the skew alone gives −0.39 or 0.27 at the last time."""
    run = kz.simulate(kz.TASEP().at(rho=0.2), 256, [30, 100, 300], 10**6, seed=1, workers=1)
    # From a separate program.
    np.testing.assert_allclose(odd_parts(run), [0.54, 0.75, 0.88], atol=0.05)


@pytest.mark.slow
def test_so_does_that_of_a_cubic_current():
    state = kz.LatticeGas({"0": 0, "1": 1}, RATES).at(rho=0.5)
    factors = odd_parts(kz.simulate(state, 480, [300, 1000], 10**5, seed=1, workers=1))
    assert np.all(np.diff(factors) > 0) and 0.8 < factors[-1] < 1


@pytest.mark.slow
def test_advection_and_the_tail_each_bring_a_lane_nearer():
    state = kz.TwoLane(0.625, -0.6).at(rho=(0.3, 0.4))
    found = kz.compare(kz.simulate(state, 400, [400], 10**6, seed=1, workers=1))
    # From a separate program, whose noise is 0.011 where ours is 0.016.
    np.testing.assert_allclose(found.distance("f_kpz")[0], [0.115, 0.077], atol=0.008)
    np.testing.assert_allclose(found.distance("corrected")[0], [0.038, 0.036], atol=0.008)
    (skew, advection, _), (_, before_tail, tail) = found.L1_steps.values[0]
    assert advection < 0.4 * skew and tail < 0.6 * before_tail


def test_the_tail_is_the_levy_factor_of_the_sum_rule_whatever_was_chosen():
    """Divide the steps out of the peak's Fourier transform, at the longest wave of a ring."""
    L, time = 400, 200
    x, k = np.arange(L), 2 * np.pi / L
    (mode, other), usual = (kz.universality(CYCLIC, amplitude=a) for a in ("sum rule", "one loop"))
    S = mode.peak(x, time, L=L, corrected=True)
    np.testing.assert_array_equal(S, usual[0].peak(x, time, L=L, corrected=True))
    ratio = (S @ np.exp(-1j * k * x)) / (mode.peak(x, time, L=L) @ np.exp(-1j * k * x))
    tail = 2 * 0.1**2 * 0.45380 * 2.678939 * other.lam ** (-2 / 3) * k**2 * (-1j * k) ** (-1 / 3)
    advection = 4 * 0.15**2 * k**2 / 2
    assert np.log(abs(ratio)) == pytest.approx(-time * (tail.real + advection), rel=2e-3)


def test_a_comparison_reports_each_step():
    x, time = np.arange(-60, 60), 30
    S = np.zeros((1, 2, 2, x.size))
    for a, mode in enumerate(pickle.loads(pickle.dumps(kz.universality(CYCLIC)))):
        S[0, a, a] = mode.peak(x, time, L=120, corrected=True)
    found = kz.compare(made_up(CYCLIC, 120, [time], S=S, noise=1e-8), closure="M0")
    assert list(found.predictions.prediction) == [
        *("f_kpz", "f_mc", "one_loop", "one_loop_fit", "corrected")
    ]
    np.testing.assert_allclose(found.predictions.sel(prediction="corrected")[0, 0], S[0, 0, 0])
    steps = found.L1_steps.sel(time=time)
    assert list(steps.step) == ["skew", "advection", "tail"]
    assert (steps.diff("step") < 0).all() and steps.sel(step="tail").max() < 1e-6
    columns = list(found.to_dataframe())
    assert columns.index("L1_corrected") == columns.index("velocity_err") + 1
    labels = [
        text.get_text() for text in found.plot(ax=Figure().subplots()).axes[0].get_legend().texts
    ]
    assert "corrected" in labels


@pytest.mark.parametrize(
    ("eq", "reason"),
    [
        (equation([1]), "it is diffusive"),
        (equation([1, -1], G122=1, G222=1), "it is levy"),
        (equation([1, -1], G111=1, G122=1), "it is modified kpz"),
        (equation([1, -1], G111=1, G112=1, G222=1), "G is not cyclic"),
        (equation([1, 1], G111=1, G222=2), "equal velocities"),
    ],
)
def test_a_mode_without_one_says_why(eq, reason):
    with warnings.catch_warnings(action="ignore"):
        mode = kz.universality(eq)[0]
    with pytest.raises(kz.InputError, match=f"mode 1 has no corrected peak: .*{reason}"):
        mode.peak(0, 10, corrected=True)


def test_a_comparison_has_none_for_a_mode_that_is_not_kpz():
    found = kz.compare(made_up(equation([0.5]), 60, [10]))
    assert np.isnan(found.distance("corrected")).all() and np.isnan(found.L1_steps).all()
    assert "mode 1 has no corrected peak" in repr(found) and "+ skew" not in repr(found)


def test_a_correction_that_is_too_large_is_said_to_be():
    state = kz.TASEP().at(rho=0.02)
    (mode,) = kz.universality(state)
    assert isinstance(mode.peak(9600, 1e4, corrected=True), float)
    with pytest.warns(UserWarning, match="too large to trust"):
        mode.peak(0, 10, corrected=True)
    with pytest.raises(kz.InputError, match="no other kpz_shape"):
        kz.universality(state, kpz_shape=kz.f_mc)[0].peak(0, 10, corrected=True)
    near = equation([0.01, 0], G111=0.4, G112=0.2, G211=0.2, G222=0.4)
    assert "mode 1 is too large to trust at t = 10:" in repr(
        kz.compare(made_up(near, 60, [10]), closure="M0")
    )
