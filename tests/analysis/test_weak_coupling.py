"""Where one loop is controlled, it matches a Langevin run, and the linear equations do not."""

import numpy as np
import pytest
from equations import equation

import kpzsym as kz
from kpzsym.common.labelled import diagonal

pytestmark = pytest.mark.slow
G = {"G111": 0.6, "G112": 0.45, "G211": 0.45, "G122": 0.3, "G212": 0.3, "G222": -0.45}
WEAK, FREE, L = equation([0.25, -0.15], [2, 3], **G), equation([0.25, -0.15], [2, 3]), 64


@pytest.fixture(scope="module")
def run():
    return kz.simulate(WEAK, L, np.arange(0, 20, 0.5), 3000, seed=1, workers=1, currents=True)


def rms(scores):
    return np.sqrt(np.mean(np.square(np.asarray(scores))))


def test_in_the_peaks_and_off_the_diagonal(run):
    def binned(S):
        return np.reshape(S, (*np.shape(S)[:-1], -1, 8)).sum(axis=-1)

    blocks, counts = run.sums.block_means("S_modes")
    errors = binned(blocks[:, -1]).std(axis=0, ddof=1) / np.sqrt(counts.size)
    solutions = (kz.mct.solve(each, run.times[-1], L=L).S_modes[0] for each in (WEAK, FREE))
    near, far = (binned((run.S_modes[-1] - S).values) / errors for S in solutions)
    for part in (diagonal, lambda S: S[[0, 1], [1, 0]]):
        assert rms(part(near)) < 1.5 and rms(part(far)) > 2


def test_in_the_spectrum(run):
    k, omega = 2 * np.pi * 4 / L, np.linspace(-0.8, 0.8, 17)
    measured = kz.spectrum(run, k, omega)
    near, far = (
        rms(np.abs(measured - kz.spectrum(each, k, omega, tol=1e-2)) / measured.spectrum_err)
        for each in (WEAK, FREE)
    )
    assert near < 1.4 < 2 < far


def test_in_the_running_diffusion_matrix(run):
    found, solved = kz.transport(run), kz.transport(kz.mct.solve(WEAK, run.times, L=L, tol=1e-2))
    assert rms((found.D - solved.D) / found.D_err) < 1.3
    excess, expected = (each.D.mean("time")[0, 0].item() - 2 for each in (found, solved))
    assert excess == pytest.approx(expected, rel=0.3)
