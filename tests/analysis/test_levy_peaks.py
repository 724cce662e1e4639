"""The Lévy peaks of `universality`, against the solver: exponent, amplitude and shape at once."""

import numpy as np
import pytest
from equations import equation

import kpzsym as kz

TIME = 1e8  # by now, diffusion has faded from the decay rate


@pytest.mark.parametrize(
    ("eq", "exponents"),
    [
        (equation([1, -0.5], D=[0.1, 0.7], G122=0.8), [3 / 2]),
        (equation([1, 0.2, -1], D=0.02, G111=1, G211=0.9, G322=1.1), [5 / 3, 8 / 5]),
        (equation([2, 0, -1], D=0.02, G111=0.8, G333=1, G211=1, G233=0.6), [5 / 3]),
        (equation([1, -0.7], D=0.05, G122=0.9, G211=-0.9), [(1 + 5**0.5) / 2] * 2),
    ],
    ids=["three halves", "ladder", "both sides", "golden"],
)
@pytest.mark.slow
def test_levy_peaks(eq, exponents):
    modes = [mode for mode in kz.universality(eq, kpz_shape=kz.f_mc) if mode.kind == "levy"]
    assert [mode.z for mode in modes] == pytest.approx(exponents)
    solution = kz.mct.solve(eq, [TIME / 4, TIME], closure="M0+M1", tol=3e-3)
    found, x = kz.corrections(solution), solution.S_modes.x.values
    for mode in modes:
        S = solution.S_modes.sel(time=TIME, mode=mode.mode, mode0=mode.mode).values
        assert np.abs(S - mode.peak(x, TIME)).max() < 0.02 * S.max()
        assert found.lam_fit.sel(time=TIME, mode=mode.mode) == pytest.approx(mode.lam, rel=0.02)
        assert found.z_fit.sel(time=TIME, mode=mode.mode) == pytest.approx(mode.z, abs=0.01)
        mirrored = mode.peak(2 * mode.v * TIME - x, TIME)
        assert np.abs(S - mirrored).max() > 0.05 * S.max()
