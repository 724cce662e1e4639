import runpy
from pathlib import Path

import numpy as np
import pytest
from equations import equation
from one_loop_cases import PAPER, STRONG, error, random_equation

import kpzsym as kz

uniform_step = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "uniform_step.py")[
    "uniform_step"
]


@pytest.mark.parametrize(
    ("coupled", "L", "time", "tol"),
    [
        (PAPER, 12, 30, 1e-5),
        (PAPER, 100, 300, 1e-3),
        (random_equation(1, 3), 21, 15, 1e-4),
        (equation([0.4], 0.3, G111=0.5), 30, 150, 1e-4),
    ],
)
@pytest.mark.slow
def test_peaks_that_have_met_match_time_stepping(coupled, L, time, tol):
    solution = kz.mct.solve(coupled, [time], L=L, tol=tol)
    x = solution.S_modes.x.values
    coarse, fine = (uniform_step(coupled, time, steps, L, x) for steps in (1200, 2400))
    assert error(solution.S_modes[0], 2 * fine - coarse) < solution.error <= tol


def test_a_large_ring_is_the_line_with_its_images():
    drifting = kz.CoupledKPZ(PAPER.v + 9, PAPER.G, PAPER.D)
    ring = kz.mct.solve(drifting, [20, 100], L=301).S_modes
    x = ring.x.values + 301 * np.arange(-1, 6)[:, None]
    line = kz.mct.solve(drifting, [20, 100], x.ravel()).S_modes.values
    for S, images in zip(ring, line.reshape(2, 2, 2, *x.shape), strict=True):
        assert error(S, images.sum(axis=2)) < 1e-4


def test_the_default_is_a_simulations_sites_and_sums_to_one():
    S = kz.mct.solve(STRONG, [5, 30, 450], L=400, tol=1e-2).S_modes
    assert S.x.dtype.kind == "i" and list(S.x[[0, -1]]) == [-200, 199]
    assert np.abs(S.sum("x") - np.eye(2)).max() < 2e-3


def test_any_x_is_taken_round_the_ring():
    S = kz.mct.solve(PAPER, [1, 40], [2.5, -17.5, 2.5 + 2e14], L=20, tol=1e-3).S_modes.values
    assert S[..., 1:] == pytest.approx(S[..., [0, 0]], abs=1e-12)


def test_a_runs_times_may_begin_at_zero():
    S = kz.mct.solve(PAPER, [0, 2], L=9, tol=1e-2).S_modes
    assert (S[0] == np.eye(2)[:, :, None] * (S.x.values == 0)).all()
    assert S[1:].equals(kz.mct.solve(PAPER, 2, L=9, tol=1e-2).S_modes)
    assert list(kz.mct.solve(PAPER, 0, [-9, 1, 18.0], L=9).S_modes[0, 1, 1]) == [1, 0, 1]
    with pytest.raises(ValueError, match="times holds 0"):
        kz.mct.solve(PAPER, 0, [0, 0.5], L=9)


def test_a_ring_ends_flat():
    S = kz.mct.solve(PAPER, [400, 1e9], L=20).S_modes
    assert np.abs(20 * S - np.eye(2)[:, :, None]).max() < 1e-4


def test_too_many_collisions_are_refused_with_advice():
    with pytest.raises(ValueError, match=r"cannot be met.*the line \(no L\)"):
        kz.mct.solve(PAPER, 1e10, [0], L=10**6, tol=1e-2)
