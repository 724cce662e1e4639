import warnings

import numpy as np
import pytest
from equations import equation
from made_up_runs import made_up, run_of

import kpzsym as kz
from kpzsym.analysis import one_loop

pytestmark = pytest.mark.filterwarnings("error", "ignore:G is far from cyclic")
KPZ = equation([0.4], D=0.5, G111=0.3)
MIXED = equation([0.6, 0, -0.5], G111=0.4, G211=0.3)  # KPZ, Lévy and diffusive


@pytest.fixture
def no_solver(monkeypatch):
    def refuse(*_):
        raise kz.ConvergenceError("too hard")

    monkeypatch.setattr(one_loop, "_solve", refuse)


def test_each_mode_is_fitted_with_its_own_class():
    found = kz.compare(made_up(MIXED, 300, [20, 400], stretch=1.2, noise=1e-9))
    assert found.lam_fit.dims == ("time", "mode") and list(found.lam_fit.mode) == [1, 2, 3]
    np.testing.assert_allclose(found.lam_fit / found.lam, 1.2, rtol=1e-5)


def test_the_fit_needs_no_solver(monkeypatch):
    monkeypatch.setattr(one_loop, "_solve", None)
    assert kz.compare(made_up(KPZ, 100, [20])).lam_fit_err.item() > 0


@pytest.mark.slow
def test_errors_are_honest_for_noise_that_is_correlated_along_x():
    clean, scores, naive = made_up(KPZ, 100, [20], noise=0), [], []
    x = clean.S.x.values
    waves = np.cos(np.outer(np.arange(1, 12), 2 * np.pi * (x - 8) / 100))
    for seed in range(60):
        noise = 2e-4 * np.random.default_rng(seed).normal(size=(16, 1, 1, 1, 11)) @ waves
        run = run_of(KPZ, 100, clean.times, x, clean.S.values + noise)
        found = kz.compare(run)
        scores.append(((found.lam_fit - found.lam) / found.lam_fit_err).item())
        peak = [found.classes[0].peak(x + 0.4 * dt, 20 + dt, L=100) for dt in (0, 0.02)]
        slope = (peak[1] - peak[0]) / (1e-3 * found.lam.item())
        error = np.linalg.norm(slope * run.S_modes_err.values.ravel()) / (slope @ slope)
        naive.append((found.lam_fit - found.lam).item() / error)
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.3
    assert np.sqrt(np.mean(np.square(naive))) > 1.8  # errors propagated site by site


def test_distances_to_the_right_prediction_are_the_noise():
    found = kz.compare(made_up(KPZ, 400, [50], noise=1e-5, batches=64)).to_dataframe().iloc[0]
    assert found.chi2_f_kpz == pytest.approx(1, abs=0.2) and found.chi2_f_mc > 1000
    assert found.L1_f_kpz == pytest.approx(found.L1_noise, rel=0.1)
    x = np.linspace(-5, 5, 1001)
    assert found.L1_f_mc == pytest.approx(np.abs(kz.f_kpz(x) - kz.f_mc(x)).sum() / 100, rel=0.02)


@pytest.mark.parametrize("factor", [0.4, 3])
def test_the_fitted_D_is_the_one_that_made_the_data(factor):
    S = kz.mct.solve(equation([0.4], D=0.5 * factor, G111=0.3), [5, 20], L=60).S_modes.values
    found = kz.compare(made_up(KPZ, 60, [5, 20], S=S, noise=1e-3))
    assert 0.001 < found.D_fit_err.item() / found.D_fit.item() < 0.02
    assert found.D_fit.item() == pytest.approx(0.5 * factor, abs=3 * found.D_fit_err.item())
    assert found.chi2.sel(prediction="one_loop_fit").max() < 2
    assert found.chi2.sel(prediction="one_loop").min() > 10


@pytest.mark.parametrize(("D", "bound", "text"), [(40, 16, "≥ 16"), (0.04, 1 / 16, "≤ 0.0625")])
def test_a_fitted_D_at_the_end_of_its_range_is_a_bound(D, bound, text):
    S = kz.mct.solve(equation([0.4], D=D), [15], L=200).S_modes.values
    with pytest.warns(UserWarning, match="end of its range"):
        found = kz.compare(made_up(equation([0.4]), 200, [15], S=S, noise=1e-3))
        assert found.D_fit == pytest.approx(bound) and np.isnan(found.D_fit_err).all()
    assert f"D_fit / bare D {text}\n" in repr(found)


def test_sum_rules_and_off_diagonal_entries():
    eq = equation([2, -0.5], G111=0.2, G222=0.2)
    S = made_up(eq, 200, [10, 45], noise=0).S_modes.values  # at t = 45 a peak straddles x = L/2
    S[:, 1, 1] *= 0.9
    S[:, 0, 1, 7] = -0.05 * S[:, 0, 0].max(axis=-1)
    found = kz.compare(made_up(eq, 200, [10, 45], S=S, noise=1e-8))
    np.testing.assert_allclose(found.sum_rules.sel(rule="weight"), [[1, 0.9]] * 2, atol=1e-6)
    np.testing.assert_allclose(found.sum_rules.sel(rule="velocity"), [[2, -0.5]] * 2, atol=1e-5)
    np.testing.assert_allclose(found.off_diagonal, [[0.05, 0]] * 2, atol=1e-5)


def test_the_velocity_is_measured_and_not_assumed():
    S = made_up(equation([0.5], G111=0.3), 200, [30]).S_modes.values
    velocity = kz.compare(made_up(KPZ, 200, [30], S=S)).sum_rules.sel(rule="velocity")
    assert velocity.item() == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "time", "message"),
    [
        ({}, 0, "t = 0"),
        ({}, 0.01, "too narrow"),
        ({}, 5000, "spread over the ring|lost in the noise"),
        ({"noise": 0.5, "seed": 1}, 20, "lost in the noise"),
        ({"x": [-30, -29]}, 20, "too few points"),
    ],
)
def test_a_fit_that_does_not_apply_is_nan_with_a_reason(options, time, message, no_solver):
    with pytest.warns(UserWarning, match=message):
        found = kz.compare(made_up(KPZ, 60, [time], **options))
    assert np.isnan(found.lam_fit.item())
    with warnings.catch_warnings(action="ignore"):
        assert "n/a" in repr(found) and "nan" not in repr(found) and found.notes


def test_one_batch_gives_a_fit_but_no_errors():
    with pytest.warns(UserWarning, match="one batch"):
        found = kz.compare(made_up(KPZ, 60, [20], batches=1))
    assert np.isfinite(found.lam_fit.item()) and np.isfinite(found.L1).all()
    assert np.isnan(found.lam_fit_err.item()) and np.isnan(found.chi2).all()


def test_a_window_is_fitted_and_its_sums_are_flagged():
    found = kz.compare(made_up(KPZ, 1000, [20, 200], x=np.r_[0:17, 60:100]))
    np.testing.assert_allclose(found.lam_fit / found.lam, 1, atol=1e-3)
    assert "57 measured sites of 1000" in repr(found)


def test_modified_kpz_and_unclassified_modes_are_flagged():
    S = made_up(equation([1, -1], G111=0.3), 80, [10]).S_modes.values
    found = kz.compare(made_up(equation([1, -1], G111=0.3, G122=0.1), 80, [10], S=S))
    np.testing.assert_allclose(found.lam_fit / found.lam, 1, atol=1e-3)
    assert any("plain KPZ peak stands in" in note for note in found.notes)

    with pytest.warns(UserWarning, match="equal velocities"):
        found = kz.compare(made_up(equation([1, 1], G122=0.1, G212=0.2), 80, [10], S=S))
        assert np.isnan(found.lam_fit).all()
        assert np.isfinite(found.L1.sel(prediction="one_loop")).all()


def test_says_where_the_one_loop_solution_is_out_of_reach(monkeypatch):
    solve = one_loop._solve

    def limited(measured, eq, reached, closure, tol):
        if closure == "full" or measured.times[reached].max() > 10:
            raise kz.ConvergenceError("too hard")
        return solve(measured, eq, reached, closure, tol)

    monkeypatch.setattr(one_loop, "_solve", limited)
    found = kz.compare(made_up(KPZ, 60, [5, 10, 20]))
    with pytest.warns(UserWarning, match="out of reach"):
        distance = found.L1.sel(prediction="one_loop", mode=1)
    assert list(np.isfinite(distance)) == [True, True, False]
    assert "diagonal one is shown" in repr(found) and "from t = 20 on (too hard)" in repr(found)


def test_an_unknown_prediction_or_closure_is_named():
    run = made_up(KPZ, 60, [10])
    with pytest.raises(kz.InputError, match="'kpz' must be one of 'f_kpz'"):
        kz.compare(run).distance("kpz")
    with pytest.raises(kz.InputError, match="'M1' must be one of 'full'"):
        kz.compare(run, closure="M1")


def test_only_a_run_is_compared():
    with pytest.raises(ValueError, match="must be a run"):
        kz.compare("run.nc")
    with pytest.raises(ValueError, match="use corrections"):
        kz.compare(kz.mct.solve(KPZ, [1]))
