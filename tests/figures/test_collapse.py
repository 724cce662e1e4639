"""Collapsed and logarithmic peaks, bins, and a layout that can be read."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest
from equations import equation
from made_up_runs import made_up, run_of

import kpzsym as kz
from kpzsym.cli import main

pytestmark = pytest.mark.filterwarnings("error", "ignore:G is far from cyclic")
MIXED = equation([0.6, -0.5], G111=0.4, G211=0.3)  # KPZ and Lévy


def plot(result, **options):
    figure = kz.plot(result, **options)
    plt.close(figure)
    return figure


def data_of(container):
    return [np.asarray(each, float) for each in container[0].get_data()]


def scaling_function(mode, y):
    width = mode.lam ** (1 / mode.z)
    return mode.f(y / width) / width


@pytest.fixture(scope="module")
def run():
    return made_up(MIXED, 1000, [0, 50, 200, 800])  # by t = 800 a peak straddles x = L/2


@pytest.fixture(scope="module")
def solution():
    return kz.mct.solve(MIXED, [1e6, 1e8], closure="M0+M1", tol=1e-2)


def test_a_run_collapses_onto_each_modes_own_function(run):
    axes = plot(run, collapse=True).axes
    for ax, mode in zip(axes, kz.universality(MIXED, amplitude="sum rule"), strict=True):
        assert len(ax.containers) == 3
        for y, S in [*map(data_of, ax.containers), ax.lines[-1].get_data()]:
            np.testing.assert_allclose(S, scaling_function(mode, y), atol=0.006 * S.max())
            assert S[0] < 0.03 * S.max() > S[-1] and np.sum(S.max() / 2 < S) > 8
    assert "2/3" in axes[0].get_xlabel() and "3/5" in axes[1].get_xlabel()


def test_a_solution_collapses_onto_f_mc(solution):
    *times, limit = plot(solution, collapse=True, mode=1).axes[0].lines
    for y, S in (line.get_data() for line in [*times, limit]):
        expected = scaling_function(kz.universality(MIXED, kpz_shape=kz.f_mc)[0], y)
        np.testing.assert_allclose(S, expected, atol=0.01 * S.max())
    assert len(times) == 2 and np.ptp(y) < 10


@pytest.mark.filterwarnings("ignore:.*equal velocities")
def test_a_mode_with_no_class_collapses_with_the_exponent_of_its_widths():
    S = made_up(equation([0, 0]), 300, [20, 200]).S_modes.values
    unclassified = made_up(equation([0, 0], G122=0.1, G222=0.3), 300, [20, 200], S=S)
    assert "z = 2.00" in plot(unclassified, collapse=True).axes[0].get_title()


@pytest.mark.parametrize("collapse", [False, True])
def test_a_logarithmic_axis_shows_the_tails(run, solution, collapse):
    for result, time in [(run, 50), (solution, 1e6)]:
        options = {"collapse": collapse, "mode": 2, "time": time}
        (linear,), (log,) = (plot(result, log=k, **options).axes for k in (False, True))
        assert log.get_yscale() == "log" and np.ptp(log.get_xlim()) > np.ptp(linear.get_xlim())
        assert 1e2 < log.get_ylim()[1] / log.get_ylim()[0] < 1e8


def test_noisy_points_are_binned_with_honest_errors():
    """The noise is correlated over four sites, so independent errors would be half too small."""
    eq, random, scores = equation([0], G111=0.5), np.random.default_rng(1), []
    clean = made_up(eq, 1200, [600], noise=0)
    for _ in range(4):
        noise = 3e-3 * np.repeat(random.normal(size=(16, 1, 1, 1, 300)), 4, axis=-1)
        noisy = run_of(eq, 1200, clean.times, clean.S.x.values, clean.S.values + noise)
        (points,) = plot(noisy).axes[0].containers
        x, S = data_of(points)
        errors = np.ptp(np.array(points[2][0].get_segments())[..., 1], axis=1) / 2
        assert np.diff(x).min() > 12 and errors.max() < 0.7 * noisy.S_modes_err.mean()
        scores += list((S - kz.universality(eq)[0].peak(x, 600)) / errors)
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.25


def test_each_prediction_has_its_modes_colour():
    comparison = kz.compare(made_up(MIXED, 100, [20]), closure="M0")
    for ax in plot(comparison).axes:
        for points, mode in zip(ax.containers, comparison.classes, strict=True):
            lines = [line for line in ax.lines if line.get_color() == points[0].get_color()]
            curves = [line for line in lines if line.get_linestyle() != "None"]
            if ax.get_ylabel() != "residual":
                tops = [line.get_xdata()[line.get_ydata().argmax()] for line in curves]
                assert len(tops) == 2 and np.allclose(tops, 20 * mode.v, atol=3)
            assert curves


@pytest.mark.slow
def test_rows_are_filled_and_tick_labels_are_apart():
    eq, times = equation([1, -1]), np.geomspace(3e2, 2e4, 5)
    figure = plot(made_up(eq, 50_000, times, batches=2))
    figure.draw_without_rendering()
    rows = {}
    for ax in figure.axes:
        rows.setdefault(round(ax.get_position().y0, 2), []).append(ax.get_position().x1)
        low, high = ax.get_xlim()
        labels = [t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high]
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) > 1 and all(a.x1 + 3 < b.x0 for a, b in pairwise(boxes))
    assert len(figure.axes) == 5 and all(max(row) > 0.95 for row in rows.values())


@pytest.mark.slow
def test_on_the_command_line(solution, tmp_path, capsys):
    kz.save(solution, tmp_path / "solution.nc")
    figure = tmp_path / "a.svg"
    main(["compare", str(tmp_path / "solution.nc"), "--collapse", "--log", "--figure", str(figure)])
    assert "scaling function" in figure.read_text("utf-8")
    line = f"mct tasep --rho 0.3 --times 9 --tol 1e-2 --collapse --out {tmp_path}/b.nc"
    main([*line.split(), "--figure", str(figure), "--force"])
    assert "KPZ" in figure.read_text("utf-8")
    for words in (line.split(), ["compare", "run.nc", "--log"]):
        with pytest.raises(SystemExit, match="2"):
            main(words)
        assert "need --figure" in capsys.readouterr().err
