import warnings

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from equations import equation
from made_up_runs import made_up, run_of
from matplotlib.figure import Figure

import kpzsym as kz
from kpzsym.common.display import Displayed
from kpzsym.figures.canvas import drawing
from kpzsym.figures.classes import zero_lines

pytestmark = pytest.mark.filterwarnings("error", "ignore:G is far from cyclic")
EQUATION = equation([0.5, -0.5], G111=0.3, G211=0.2)


@pytest.fixture(scope="module")
def results():
    run = made_up(EQUATION, 100, [10, 30], noise=1e-3)
    solution = kz.mct.solve(EQUATION, [10, 30], closure="M0+M1", tol=1e-2)
    yield {
        "run": run,
        "solution": solution,
        "comparison": kz.compare(run),
        "corrections": kz.corrections(run),
    }
    plt.close("all")


@pytest.mark.parametrize("kind", ["run", "solution", "comparison", "corrections"])
def test_draws_on_the_callers_axes_and_changes_nothing_else(results, kind):
    settings, figures = dict(matplotlib.rcParams), plt.get_fignums()
    figure = Figure()
    ax, other = figure.subplots(2)
    assert kz.plot(results[kind], ax=ax) is figure
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel() and ax.get_legend()
    assert bool(ax.containers) == (kind != "solution")  # error bars
    assert not other.lines and len(figure.axes) == 2
    assert dict(matplotlib.rcParams) == settings and plt.get_fignums() == figures


def test_points_error_bars_and_residuals_are_the_runs(results):
    run, comparison = results["run"], results["comparison"]
    peaks, residuals = comparison.plot(time=30).axes
    line, _, (bars,) = peaks.containers[1]
    where = {"time": 30, "mode": 2, "mode0": 2, "x": line.get_xdata().astype(int)}
    np.testing.assert_allclose(line.get_ydata().astype(float), run.S_modes.sel(where))
    heights = [top[1] - bottom[1] for bottom, top in bars.get_segments()]
    np.testing.assert_allclose(heights, 2 * run.S_modes_err.sel(where))
    x, drawn = residuals.lines[0].get_data()
    peak = comparison.classes[0].peak(x, 30, L=100)
    np.testing.assert_allclose(drawn, run.S_modes[1, 0, 0].sel(x=x.astype(int)) - peak)


def test_modes_differ_by_more_than_colour(results):
    first, second = (each[0] for each in kz.plot(results["run"]).axes[0].containers)
    assert first.get_marker() != second.get_marker()
    first, second = kz.plot(results["solution"]).axes[0].lines
    assert first.get_linestyle() != second.get_linestyle()


def test_the_matrix_has_each_entry_in_its_place(results):
    run = results["run"]
    samples = np.array([run.S_modes.values] * 2)
    samples[:, :, 0, 1] += 1
    ax = kz.plot(run_of(EQUATION, 100, run.times, run.setup.x, samples), matrix=True).axes[1]
    assert "{12}" in ax.get_ylabel() and ax.containers[0][0].get_ydata().min() > 0.9


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_files(results, tmp_path, name, start):
    kz.plot(results["solution"], time=10, out=tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 11}, "time = 11 is not among .* 10, 30"),
        ({"time": [10, 30], "matrix": True}, "one time"),
        ({"ax": "left"}, "Matplotlib axes"),
        ({"ax": Figure().subplots(3)}, "needs 2, or one for all"),
        ({"out": "figure.docx"}, "must end in .png"),
        ({"out": "nowhere/figure.png"}, "no folder"),
        ({"collapse": True, "matrix": True}, "either the matrix or the collapse"),
        ({"collapse": True, "ax": Figure().subplots()}, "needs 2$"),
        ({"column": "v_1"}, "a table needs"),
    ],
)
def test_bad_options(results, options, message):
    with pytest.raises(ValueError, match=message):
        kz.plot(results["run"], **options)


def test_corrections_at_one_time_have_no_panel_for_the_exponent(tmp_path):
    with pytest.warns(UserWarning):
        found = kz.corrections(made_up(EQUATION, 60, [0, 10], batches=1))
    lam, distance = found.plot(out=tmp_path / "one.png").axes
    assert "lambda" in lam.get_ylabel() and "distance" in distance.get_ylabel()
    assert found.plot(ax=Figure().subplots(3)).axes[1].get_xlim()[0] > 0


def test_only_results_are_drawn():
    with pytest.raises(ValueError, match="cannot plot"):
        kz.plot(EQUATION)


def test_a_prediction_far_narrower_than_the_peak_does_not_dwarf_it():
    run = made_up(kz.CoupledKPZ(0, 0.3, 0.5), 200, [10], stretch=10, noise=1e-4)
    with warnings.catch_warnings(action="ignore"):
        figure = kz.compare(run).plot()
    assert 1 < figure.axes[0].get_ylim()[1] / run.S_modes.max() < 2


def test_one_mode_is_drawn_alone(results):
    peaks = kz.plot(results["comparison"], time=30, mode=2).axes[0]
    ((points, _, _),) = peaks.containers
    x, S = points.get_data()
    np.testing.assert_allclose(S, results["run"].S_modes[1, 1, 1].sel(x=x.astype(int)))
    with pytest.raises(kz.InputError, match="mode = 3"):
        kz.plot(results["run"], mode=3)


def test_a_new_kind_of_result_draws_itself(tmp_path):
    class Line(Displayed):
        def plot(self, *, ax=None, out=None):
            with drawing(ax, out) as canvas:
                figure, (axes,) = canvas.panels(1, columns=1)
                axes.plot([0, 1])
                return figure

    assert kz.plot(Line(), out=tmp_path / "a.png").axes[0].lines and (tmp_path / "a.png").exists()
    with pytest.raises(kz.InputError, match="time does not apply .* Line, .* ax, out"):
        kz.plot(Line(), time=0)


def test_a_zero_line_that_turns_round_reaches_the_edge_but_a_jump_there_is_none():
    x, y = np.meshgrid(np.arange(6.0), np.arange(-3.0, 4))
    turning = y + np.array([0.02, 0.04, 0.06, 0.07, 0.03, -0.19])
    (line,) = zero_lines(pd.DataFrame(turning))
    assert np.ptp(line[:, 0]) == pytest.approx(5)
    assert not zero_lines(pd.DataFrame(np.where(x < 5, 1, -1) * (1 + 0.1 * y + 0.1 * x)))


def test_a_coupling_that_changes_sign_is_drawn_over_its_zero():
    model = kz.Hydrodynamics(densities=("u",), J=("u**3",), C=[[1]])
    for rho, lines in [("-1:1:4", 2), ("1:2:4", 1)]:
        figure = kz.plot(kz.table(model, rho=rho), "G1_11", ax=Figure().subplots())
        assert len(figure.axes[0].lines) == lines


@pytest.mark.parametrize("D, fewest, most", [(1, 60, 100), (0.02, 300, 401)])
def test_a_measured_spectrum_gets_only_the_points_that_its_peaks_need(D, fewest, most):
    omega = np.linspace(-1, 1, 401)
    exact = kz.spectrum(kz.CoupledKPZ(v=0, G=0, D=D), [0.5], omega, tol=1e-2)
    measured = exact.assign_coords(spectrum_err=0 * exact).assign_attrs(resolution=0.005)
    (points,) = kz.plot(measured, log=True, ax=Figure().subplots()).axes[0].containers
    assert fewest <= len(points[0].get_xdata()) <= most
