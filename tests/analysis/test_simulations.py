"""Seeded simulations against the theory."""

import numpy as np
import pytest

import kpzsym as kz


def test_the_papers_case_at_two_thirds():
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    run = kz.simulate(state, L=400, times=[30, 100], runs=300_000, seed=1, workers=1)
    found = kz.compare(run)

    # From 2e6 runs of a separate program, with the same fit.
    np.testing.assert_allclose(found.lam_fit / found.lam, [[1.106] * 2, [1.060] * 2], atol=0.007)
    exact = np.stack([np.ones(2), state.v], axis=1)
    assert (np.abs(found.sum_rules - exact) < 4 * found.sum_rules_err).all()
    assert (found.off_diagonal[0] > 10 * found.off_diagonal_err[0]).all()

    bound = 0.08
    assert found.L1.sel(prediction="one_loop").max() < bound
    vars(run)["subject"] = kz.CoupledKPZ(state.v, 2 * state.G, state.D)
    assert kz.compare(run).distance("one_loop").min() > 3 * bound


def test_the_peak_of_tasep_tends_to_f_kpz():
    run = kz.simulate(kz.TASEP().at(rho=0.3), 256, [4, 20, 150], 600_000, seed=1, workers=1)
    found = kz.compare(run)
    assert found.lam.item() == pytest.approx(2 * np.sqrt(2 * 0.21))  # √(2χ) |j″|
    excess = (found.lam_fit / found.lam - 1).values[:, 0]
    assert (np.diff(np.abs(excess)) < 0).all() and abs(excess[-1]) < 0.035
    L1 = found.L1.sel(mode=1)
    assert (np.diff(L1.sel(prediction="f_kpz")) < 0).all()
    assert L1.sel(time=150, prediction="f_kpz") < 0.04
    assert L1.sel(time=150, prediction="f_mc") > 0.06


def test_a_langevin_run_from_time_zero_with_a_window():
    free = kz.CoupledKPZ(v=0.5, G=0, D=1.5)
    run = kz.simulate(free, L=128, times=[0, 10], runs=4000, seed=1, workers=1, window=30)
    with pytest.warns(UserWarning, match="t = 0"):
        found = kz.compare(run)
    assert found.classes[0].kind == "diffusive"
    assert found.lam_fit.sel(time=10).item() == pytest.approx(1.5, rel=0.04)
    assert found.D_fit.item() == pytest.approx(found.lam_fit.sel(time=10).item(), rel=0.01)
    assert np.isnan(found.L1.sel(time=0)).all()
    assert list(np.isfinite(found.L1.sel(time=10, mode=1))) == [True] * 4 + [False]  # not KPZ


def test_a_ring_of_few_correlation_lengths_is_flagged():
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    with pytest.warns(UserWarning):
        found = kz.compare(kz.simulate(state, L=12, times=[0], runs=20_000, seed=1, workers=1))
    assert "correlation lengths" in repr(found)
