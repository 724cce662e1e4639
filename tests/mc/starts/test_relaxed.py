"""Runs of a measured state, whose rings start in random order and relax first."""

from dataclasses import replace
from pathlib import Path

import pytest
from gases import exact_kls, kls

import kpzsym as kz


@pytest.fixture(scope="module")
def tasep():
    """TASEP, measured at rho = 0.3."""
    return kz.load(Path(__file__).parents[2] / "files" / "format-2-state.nc")


NAMES = ["J", "A", "C", "H", "v", "R", "G", "lam", "D"]


def test_the_peak_of_a_measured_state_is_as_wide_as_the_exact_one(tasep):
    """Rings that all had the same number of particles would give a fitted λ that is 7% lower."""
    exact = kz.TASEP().at(rho=0.3)
    known = replace(tasep, **{name: getattr(exact, name) for name in NAMES})
    ours = kz.simulate(known, 128, [50], 16384, seed=1, currents=True)
    theirs = kz.simulate(exact, 128, [50], 4 * 10**5, seed=1, currents=True)
    fitted = [kz.compare(run).lam_fit.item() for run in (ours, theirs)]
    assert fitted[0] == pytest.approx(fitted[1], rel=0.01)
    variances = [run.height_cumulants[0, 0, 1].item() for run in (ours, theirs)]
    assert variances[0] == pytest.approx(variances[1], rel=0.01)


def test_a_wrong_mean_current_is_taken_out_of_the_variance(tasep):
    runs = [
        kz.simulate(replace(tasep, J=tasep.J + error), 64, [10], 16384, seed=1, currents=True)
        for error in (0, 0.01)
    ]
    assert runs[1].current.item() == pytest.approx(runs[0].current.item(), rel=1e-6)


@pytest.mark.slow
def test_the_rings_relax_before_they_are_measured(tasep):
    """They start in random order, in which neighbours are not correlated as they should be."""
    exact = exact_kls(0, 0.8).at(rho=0.5)
    known = {name: getattr(exact, name) for name in NAMES if name != "D"}
    state = replace(tasep, model=kls(0, 0.8), rho=exact.rho, **known)
    S = kz.simulate(state, 64, [0], 16384, seed=1).S.sel(x=1).item()
    assert pytest.approx(-1 / 8, abs=0.003) == S  # the Markov chain's second eigenvalue is −1/2


@pytest.mark.slow
def test_a_run_of_a_measured_state_waits_for_its_slow_moves(tasep, tmp_path):
    kz.save(replace(tasep, least_burn_in=3000), tmp_path / "state.nc")
    assert kz.simulate(kz.load(tmp_path / "state.nc"), 16, [0], 16384, seed=1).burn_in == 3000
