import numpy as np
import pytest
from equations import equation
from one_loop_cases import PAPER, error
from scipy.special import erfcx

import kpzsym as kz


def distance_from_f_mc(S, v, G, time):
    scale = (2 * np.sqrt(2) * abs(G) * time) ** (2 / 3)
    return np.abs(scale * S - kz.f_mc((S.x.values - v * time) / scale)).max().item() / kz.f_mc(0)


def test_a_kpz_peak_converges_to_f_mc():
    times = [1e3, 1e6, 1e9]
    S = kz.mct.solve(equation([0.7], 0.5, G111=-0.6), times, tol=1e-5).S_modes
    distances = [distance_from_f_mc(S.sel(time=time), 0.7, -0.6, time) for time in times]
    assert distances[0] > 30 * distances[1] > 900 * distances[2]
    assert distances[2] < 1e-5


@pytest.mark.parametrize("closure", ["full", "diagonal"])
@pytest.mark.slow
def test_the_papers_peaks_converge_to_f_mc(closure):
    S = kz.mct.solve(PAPER, [1e3, 1e6], closure=closure).S_modes.sel(mode=2, mode0=2)
    early, late = (distance_from_f_mc(S.sel(time=t), PAPER.v[1], 0.341, t) for t in (1e3, 1e6))
    assert late < early / 5 and late < 0.01


def test_a_levy_peak_and_its_tail_match_the_exact_solution():
    """Mode 2 is free, so in its frame Ŝ₁(k, z) = w / (w³ + aw + b), with w² = z + D₂k²/2."""
    (v1, v2), (D1, D2), G, t = (0.3, -0.2), (0.7, 2.0), 0.8, 1e6
    solution = kz.mct.solve(equation([v1, v2], [D1, D2], G122=G), t, closure="diagonal")
    S = solution.S_modes[0, 0, 0][::4]
    step = 2 * np.pi / 7e5
    k = step * np.arange(1, 800)
    a, b = 1j * k * (v1 - v2) + (D1 - D2 / 2) * k**2, 2 * G**2 * k**2 / np.sqrt(8 * D2)
    w = np.array([np.roots([1, 0, *pair]) for pair in zip(a, b, strict=True)]).T
    modes = (w**2 / (3 * w**2 + a) * erfcx(-w * np.sqrt(t))).sum(0) * np.exp(-D2 * k**2 * t / 2)
    waves = np.exp(1j * np.outer(S.x - v2 * t, k))
    exact = step / np.pi * (0.5 + (waves @ modes).real)
    assert error(S.values[None, None], exact[None, None]) < solution.error <= 1e-4
    # The tail reaches all the way to the other peak, well above the tolerance.
    assert S.sel(x=v2 * t, method="nearest") > 1e-3 * S.max()


@pytest.mark.slow
def test_three_modes_of_a_chain():
    chain = equation(
        [1.45, 0, -1.45], 0.5, G111=0.24, G333=-0.24, G211=0.69, G233=-0.69, G122=0.07, G322=-0.07
    )
    S = kz.mct.solve(chain, [1e5, 1e6], closure="M0+M1").S_modes
    assert np.abs(S.integrate("x") - np.eye(3)).max() < 2e-4
    heat = S.sel(mode=2, mode0=2)
    assert np.log10(heat[0].max() / heat[1].max()).item() == pytest.approx(3 / 5, abs=0.03)
    assert np.abs((heat * heat.x).integrate("x") / heat.time).max() < 1e-4
