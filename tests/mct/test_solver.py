"""What `solve` takes and gives."""

import numpy as np
import pytest
from equations import equation
from one_loop_cases import PAPER, error, random_equation

import kpzsym as kz
from kpzsym.mct import iteration

ONE = equation([0], G111=1)


def test_the_result_is_labelled_and_prints():
    solution = kz.mct.solve(PAPER, [3, 1, 3], [2, -1], closure="M0", tol=1e-3)
    assert solution.S_modes.dims == ("time", "mode", "mode0", "x")
    assert list(solution.times) == list(solution.S_modes.time) == [1, 3]
    assert list(solution.S_modes.x) == [2, -1] and list(solution.S_modes.mode) == [1, 2]
    assert (solution.closure, solution.tol, solution.L) == ("M0", 1e-3, None)
    assert "2 modes on the line" in repr(solution) and "tol = 0.001" in solution._repr_html_()


def test_a_state_stands_for_its_equation():
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    S, exact = (kz.mct.solve(each, 5, range(-9, 9)).S_modes[0].values for each in (state, PAPER))
    assert error(S, exact) < 3e-4


def test_units_do_not_matter():
    length, time, x = 1e-20, 1e30, np.linspace(-9, 9, 19)
    scaled = kz.CoupledKPZ(
        PAPER.v * length / time, PAPER.G * length**1.5 / time, PAPER.D * length**2 / time
    )
    S = kz.mct.solve(scaled, 5 * time, x * length).S_modes.values * length
    assert np.abs(S - kz.mct.solve(PAPER, 5, x).S_modes.values).max() < 1e-9


def test_far_from_the_peaks_S_is_zero():
    assert not kz.mct.solve(ONE, 1e-3, [-1e308, -1e3, 1e9]).S_modes.any()


@pytest.mark.parametrize(("times", "even"), [([50, 100], True), ([1e-2, 1e7], False)])
def test_the_default_x_resolves_every_peak(times, even):
    S = kz.mct.solve(equation([1, -2], [1, 0.1], G111=1), times, closure="M0", tol=1e-3).S_modes
    steps = np.diff(S.x)
    assert steps.min() > 0 and np.allclose(steps, steps[0]) == even and S.x.size < 5000
    peaks = np.einsum("taax->tax", S.values)
    peaks = peaks / peaks.max(axis=2, keepdims=True)
    assert (peaks > 0.5).sum(axis=2).min() > 20 and np.abs(peaks[..., [0, -1]]).max() < 1e-3


def test_an_iteration_that_does_not_settle_gives_no_answer(monkeypatch):
    monkeypatch.setattr(iteration, "_STEPS", 2)
    monkeypatch.setattr("kpzsym.mct.refinement._LEVELS", 3)
    with pytest.raises(ValueError, match="cannot be met"):
        kz.mct.solve(ONE, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"equation": "ahr"}, "equation is of type str"),
        ({"equation": equation(range(7))}, "7 modes"),
        ({"equation": equation([1e13])}, "subtract a common velocity"),
        ({"equation": equation([0], 1e-30, G111=1)}, r"G t\^\(1/4\) / D\^\(3/4\) is"),
        ({"equation": random_equation(0, 6), "times": 1e12, "tol": 1e-7}, "cannot be met"),
        ({"times": [0, 1]}, "times holds 0"),
        ({"times": [-1]}, "negative time -1"),
        ({"times": [np.nan]}, "nan"),
        ({"times": range(1, 2000)}, "at most 1000"),
        ({"times": [1e-20, 1]}, "last time to the first"),
        ({"x": [[1, 2]]}, "flat list"),
        ({"x": []}, "one or more"),
        ({"x": [np.inf]}, r"x\[0\] = inf"),
        ({"closure": "m1"}, "'m1' must be one of 'full', 'diagonal', 'M0\\+M1', 'M0'"),
        ({"tol": 1e-9}, "from 1e-07 to 0.01"),
        ({"tol": 0.1}, "from 1e-07 to 0.01"),
        ({"L": 2.5}, "L = 2.5 must be a whole number"),
        ({"L": 10**10}, "give fewer x"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        kz.mct.solve(**{"equation": ONE, "times": [1], **arguments})
