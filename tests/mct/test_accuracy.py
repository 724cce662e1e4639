"""The solver against exact results and independent solvers, at short and moderate times."""

import numpy as np
import pytest
from collocation import collocation
from equations import equation
from one_loop_cases import PAPER, STRONG, error, random_equation
from scipy.linalg import expm

import kpzsym as kz
from kpzsym.mct import refinement

# S₁₁, S₁₂ and S₂₂ at t = 10, from a spectral collocation apart from this package, good to 1e-8.
KNOWN_EQUATION = kz.CoupledKPZ(
    v=[0.35, -0.25], G=[[[-0.34, 0.11], [0.11, 0.08]], [[0.15, -0.2], [-0.2, 0.3]]], D=[0.5, 0.4]
)
KNOWN_X = np.array([-8.0, -4, 0, 4, 8])
KNOWN = {
    "full": (
        [0.001465985, 0.017766155, 0.068506154, 0.096210585, 0.055084214],
        [-0.002408364, -0.002553485, 0.006914368, 0.003918077, -0.004061876],
        [0.041738608, 0.092538337, 0.080247615, 0.027337935, 0.003088079],
    ),
    "diagonal": (
        [0.001401831, 0.018407121, 0.068164582, 0.095195595, 0.056029766],
        [0] * 5,
        [0.042361119, 0.092966898, 0.077866966, 0.028414063, 0.003534451],
    ),
}


@pytest.mark.parametrize("closure", KNOWN)
def test_known_values(closure):
    first, mixed, second = KNOWN[closure]
    known = np.array([[first, mixed], [mixed, second]])
    assert error(collocation(KNOWN_EQUATION, 10, KNOWN_X, closure), known) < 3e-8
    for tol in (1e-2, 1e-4, 1e-6):
        solution = kz.mct.solve(KNOWN_EQUATION, [10], KNOWN_X, closure=closure, tol=tol)
        assert error(solution.S_modes[0], known) < solution.error <= tol


@pytest.mark.parametrize(
    ("n", "closure", "tol", "equal_velocities"),
    [
        (1, "full", 1e-7, False),
        (2, "full", 1e-6, False),
        (2, "full", 1e-6, True),
        (2, "full", 1e-3, False),
        (3, "full", 1e-5, True),
        (3, "diagonal", 1e-5, False),
        (3, "M0", 1e-4, False),
        (3, "M0+M1", 1e-4, True),
        (4, "full", 1e-4, False),
        (4, "full", 1e-6, True),
    ],
)
@pytest.mark.slow
def test_tol_is_kept_and_the_estimate_is_honest(n, closure, tol, equal_velocities):
    random = random_equation([n, round(-np.log10(tol))], n, equal_velocities)
    solution = kz.mct.solve(random, [0.05, 4], closure=closure, tol=tol)
    x = solution.S_modes.x.values
    for time, S in zip(solution.times, solution.S_modes, strict=True):
        exact = collocation(random, time, x, closure, nodes=24 if tol < 1e-6 else 16)
        assert error(S, exact) < solution.error <= tol


def test_tol_is_kept_once_the_peaks_have_frames_of_their_own():
    fast = kz.CoupledKPZ([2, 0.2, -1.5], random_equation(5, 3).G, random_equation(5, 3).D)
    solution = kz.mct.solve(fast, [8])
    exact = collocation(fast, 8, solution.S_modes.x.values, nodes=24)
    assert error(solution.S_modes[0], exact) < solution.error <= 1e-4


def test_each_closure_drops_its_own_terms():
    def peaks(closure, **G):
        coupled = equation([1, -1], [[1, 0.3], [0.3, 1]], **G)
        return kz.mct.solve(coupled, 5, [-5, 0, 5], closure=closure, tol=1e-3).S_modes.values

    G = {"G111": 1, "G122": 0.7, "G112": 0.5}
    M0, M1, diagonal, full = (peaks(name, **G) for name in ("M0", "M0+M1", "diagonal", "full"))
    assert np.abs(M0 - peaks("diagonal", G111=1)).max() < 1e-12
    assert np.abs(M1 - peaks("diagonal", G111=1, G122=0.7)).max() < 1e-12
    assert min(np.abs(a - b).max() for a, b in [(M0, M1), (M1, diagonal), (diagonal, full)]) > 1e-3


def test_without_coupling_the_peaks_are_gaussian():
    free = equation([3, -1], [0.2, 2])
    S = kz.mct.solve(free, [1e-3, 1, 1e5]).S_modes
    for mode, v, D in [(1, 3, 0.2), (2, -1, 2)]:
        peak = np.exp(-((S.x - v * S.time) ** 2) / (4 * D * S.time))
        scaled = S.sel(mode=mode, mode0=mode) * np.sqrt(4 * np.pi * D * S.time)
        assert np.abs(scaled - peak).max() < 1e-4


def test_a_full_D_mixes_the_modes():
    free = equation([1, -1], [[1, 0.8], [0.8, 1]])
    k, x = np.linspace(-3, 3, 601)[:, None, None], np.linspace(-50, 50, 101)
    modes = expm(-20 * (1j * k * np.diag(free.v) + k**2 * free.D))
    exact = np.einsum("kab,kx->abx", modes, np.exp(1j * k[:, 0] * x)).real * 0.01 / (2 * np.pi)
    assert error(kz.mct.solve(free, 20, x).S_modes[0], exact) < 1e-4


def test_variance_at_weak_coupling():
    G, D, t = 0.05, 0.5, 3
    S = kz.mct.solve(equation([0], D, G111=G), t, tol=1e-7).S_modes
    excess = (S * S.x**2).integrate("x").item() - 2 * D * t
    assert excess == pytest.approx(16 / 3 * G**2 * t**1.5 / np.sqrt(8 * np.pi * D), rel=4e-3)


def test_sum_rules_and_the_bound_on_the_transform():
    S = kz.mct.solve(PAPER, [30, 450]).S_modes
    assert np.abs(S.integrate("x") - np.eye(2)).max() < 1e-4
    drift = (S * S.x).integrate("x") / S.time
    assert np.abs(drift - np.diag(PAPER.v)).max() < 1e-4
    for k in (0.003, 0.03, 0.3):
        modes = (S * np.exp(-1j * k * S.x)).integrate("x").values
        assert np.linalg.norm(modes, 2, axis=(1, 2)).max() < 1


@pytest.mark.slow
def test_a_narrow_peak_between_the_modes_gets_a_frame(monkeypatch):
    """φ₁ + φ₂ is weakly damped here. Two levels are enough only with a frame at its velocity."""
    monkeypatch.setattr(refinement, "_LEVELS", 2)
    monkeypatch.setattr(refinement, "_GAIN", 3)
    assert kz.mct.solve(STRONG, 450, [0], tol=1e-3).error <= 1e-3
    monkeypatch.setattr(refinement, "_MOST_EXTRA_FRAMES", 0)
    with pytest.raises(ValueError, match=r"tol = 0.001 cannot be met.*estimate was.*diagonal"):
        kz.mct.solve(STRONG, 450, [0], tol=1e-3)
