"""A solution's `S_k` and `current`, and all results in any units."""

import numpy as np
import pytest
from equations import equation
from one_loop_cases import PAPER

import kpzsym as kz


def test_S_k_of_free_modes_is_exact_over_a_wide_range_of_times():
    S = kz.mct.solve(equation([3, -1], [0.2, 2]), [0.1, 1e4], [0], tol=1e-3).S_k
    assert S.dims == ("time", "mode", "mode0", "k") and 0 in S.k
    exact = np.exp(-(3j * S.k + 0.2 * S.k**2) * S.time)
    assert np.abs(S[:, 0, 0] - exact).max() < 1e-3 and np.abs(S[..., [0, -1]]).max() < 1e-3


def test_on_a_ring_S_k_is_the_transform_of_the_sites():
    solution = kz.mct.solve(PAPER, [0, 8, 60, 1e5], L=31, tol=1e-3)
    S, S_k = solution.S_modes, solution.S_k
    assert S_k.k.values == pytest.approx(2 * np.pi / 31 * S.x.values)
    assert np.abs((S * np.exp(-1j * S_k.k * S.x)).sum("x") - S_k).max() < 1e-4


def test_the_current_is_the_second_moment_whatever_other_times_there_are():
    S = kz.mct.solve(PAPER, 30, tol=1e-3).S_modes[0]
    v = PAPER.v
    expected = (S * S.x**2).integrate("x").values - np.diag(v**2) * 30**2
    current = kz.mct.solve(PAPER, [30, 1e6], [0], tol=1e-2).current
    assert current.dims == ("time", "mode", "mode0")
    assert current.values[0] == pytest.approx(expected, rel=2e-3)


def test_on_a_ring_the_conserved_sums_end_in_a_ballistic_current():
    L, G, times = 10, 0.4, np.array([0, 0.5, 1e6])
    one = equation([1], G111=G)
    ring = kz.mct.solve(one, times, L=L, tol=1e-3).current.values.ravel()
    line = kz.mct.solve(one, 0.5, [0], tol=1e-3).current.item()
    assert ring == pytest.approx([0, line, 2 * G**2 / L * 1e12], rel=1e-3)


def results(length, time):
    scaled = kz.CoupledKPZ(
        (PAPER.v + 0.2) * length / time, PAPER.G * length**1.5 / time, PAPER.D * length**2 / time
    )
    solution = kz.mct.solve(scaled, np.array([2, 9]) * time, tol=1e-2)
    S = kz.spectrum(scaled, 0.4 / length, np.array([0, 0.2]) / time, tol=1e-2)
    return {
        "x": solution.S_modes.x / length,
        "S": solution.S_modes * length,
        "k": solution.S_k.k * length,
        "S_k": solution.S_k,
        "current": solution.current / length**2,
        "spectrum": S / time,
        "law": S.law / time,
    }


@pytest.fixture(scope="module")
def in_units_of_one():
    return results(1, 1)


@pytest.mark.parametrize(("length", "time"), [(1e-20, 1e20), (1e20, 1e-20)])
def test_every_result_scales_with_the_units(in_units_of_one, length, time):
    for name, values in results(length, time).items():
        assert values.values == pytest.approx(in_units_of_one[name].values, abs=1e-9), name
