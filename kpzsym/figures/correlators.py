"""S♯ against x: the peaks with their predictions and residuals, and the whole matrix."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from xarray import DataArray

from ..common.checks import Array, Indices, Number, Numbers, time_points, whole
from ..common.errors import InputError, LimitError
from ..common.labelled import diagonal
from ..mc.runs.run import Run
from .canvas import DASHES, Canvas, Handle, colour, panel_size, points

_MARKS = 70  # measured points drawn across a panel, unless the peaks need more
_MOST_PANELS = 24
_TALLEST = 2.5  # times the data
_BAND = "0.85"


# Each prediction has a label, its dashes, and values ``[time, mode, x]`` or those of all of S♯.
Curves = dict[str, tuple[str, Array]]


@dataclass(frozen=True)
class Observed:
    """S♯(time, mode, mode0, x), and its errors if it is simulated."""

    S: DataArray
    errors: DataArray | None = None

    @property
    def times(self) -> Array:
        return self.S["time"].values


def observed_in(run: Run) -> Observed:
    return Observed(run.S_modes, run.S_modes_err)


def plot_correlator(
    canvas: Canvas,
    source: Observed,
    curves: Curves,
    time: Numbers | None,
    matrix: bool,
    mode: Number | None,
) -> Figure:
    if not matrix:
        return _plot_peaks(canvas, source, curves, time, chosen_modes(source.S["mode"].size, mode))
    if mode is not None:
        raise InputError("draw either one mode or the matrix, and not both")
    return _plot_matrix(canvas, source, curves, time)


def chosen_modes(count: int, mode: Number | None) -> list[int]:
    """Return the indices of the modes to draw."""
    return list(range(count)) if mode is None else [whole(mode, "mode", 1, count) - 1]


def _plot_peaks(
    canvas: Canvas, source: Observed, curves: Curves, time: Numbers | None, modes: list[int]
) -> Figure:
    """Draw S♯_αα at each time."""
    chosen = chosen_times(source.times, time)
    if len(chosen) > _MOST_PANELS and canvas.ax is None:
        raise LimitError(f"{len(chosen)} times are too many to draw; choose up to {_MOST_PANELS}")
    columns = min(len(chosen), 2) if len(chosen) < 5 else 3
    curves = {label: (dashes, peaks[:, modes]) for label, (dashes, peaks) in curves.items()}
    lower: list[Axes] = []
    if curves and canvas.ax is None:
        figure, axes, lower = _with_residuals(canvas, len(chosen), columns)
    else:
        figure, axes = canvas.panels(len(chosen), columns, single=True)

    x, S = source.S.x.values, diagonal(source.S)[:, modes]
    errors = None if source.errors is None else diagonal(source.errors)[:, modes]
    marks: list[Handle] = []
    for k, i in enumerate(chosen):
        ax, error = axes[k % len(axes)], None if errors is None else errors[i]
        view = _view(x, S[i], error)
        marks = [
            _draw(ax, x, S[i, row], None if error is None else error[row], view, a)
            for row, a in enumerate(modes)
        ]
        for dashes, curve in curves.values():
            ax.plot(*_line(x, curve[i], view, True), "k", ls=dashes, linewidth=0.8, zorder=3)
        ax.set_ylabel(r"$S^\sharp_{\alpha\alpha}(x,t)$")
        (lower[k] if lower else ax).set_xlabel("$x$")
        times = source.times[chosen if len(axes) == 1 else [i]]
        ax.set_title(f"$t = {', '.join(map(time_text, times))}$", fontsize="medium")
        if lower and error is not None:
            residuals = [(dashes, S[i] - curve[i]) for dashes, curve in curves.values()]
            _draw_residuals(lower[k], x, residuals, error, view, modes)
            _cut_off_spikes(ax, lower[k], S[i].max())

    for a, mark in zip(modes, marks, strict=True):
        mark.set_label(_entry(a, a))
    marks += [
        Line2D([], [], color="k", linestyle=dashes, linewidth=0.8, label=label)
        for label, (dashes, _) in curves.items()
    ]
    if lower:
        marks.append(Patch(color=_BAND, label=r"$\pm2\sigma$"))
    canvas.legend(axes, marks)
    return figure


def _plot_matrix(canvas: Canvas, source: Observed, curves: Curves, time: Numbers | None) -> Figure:
    """Draw every entry of S♯ at one time."""
    i, *others = chosen_times(source.times, time)
    if others and time is not None:
        raise InputError("the matrix is drawn at one time, but several are given")
    x, S = source.S.x.values, source.S.values[i]
    errors = None if source.errors is None else source.errors.values[i]
    n = len(S)
    figure, axes = canvas.panels(n * n, n)
    view = _view(x, diagonal(S), None if errors is None else diagonal(errors))
    handles = {}
    for (a, b), ax in zip(np.ndindex(n, n), axes, strict=True):
        ax.axhline(0, color=_BAND, linewidth=0.8, zorder=0)
        mark = _draw(ax, x, S[a, b], None if errors is None else errors[a, b], view, 0)
        mark.set_label("one-loop" if errors is None else "simulation")
        handles[mark.get_label()] = mark
        for label, (dashes, curve) in curves.items():
            if a == b or curve.ndim == 4:
                values = curve[i, a, b] if curve.ndim == 4 else curve[i, a]
                line = _line(x, values, view, True)
                (handles[label],) = ax.plot(*line, "k", ls=dashes, linewidth=0.8, label=label)
        ax.set_xlabel("$x$")
        ax.set_ylabel(_entry(a, b, f"(x,{time_text(source.times[i])})"))
    canvas.legend(axes, list(handles.values()))
    return figure


def chosen_times(times: Array, time: Numbers | None) -> list[int]:
    """Return the indices of the times to draw; t = 0 is a spike, drawn only if asked for."""
    if time is None:
        return list(np.flatnonzero(times)) or [0]
    chosen = []
    for wanted in time_points(time):
        chosen.append(int(np.abs(times - wanted).argmin()))
        if not math.isclose(times[chosen[-1]], wanted, rel_tol=1e-5):
            known = ", ".join(f"{each:g}" for each in times)
            raise InputError(f"time = {wanted:g} is not among the result's times, {known}")
    return chosen


def _with_residuals(
    canvas: Canvas, count: int, columns: int
) -> tuple[Figure, list[Axes], list[Axes]]:
    rows = math.ceil(count / columns)
    figure = canvas.figure(*panel_size(rows, columns, height=3.0))
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2.3, 1] * rows)
    upper, lower = [], []
    for row, column in (divmod(k, columns) for k in range(count)):
        upper.append(figure.add_subplot(grid[2 * row, column]))
        lower.append(figure.add_subplot(grid[2 * row + 1, column], sharex=upper[-1]))
        upper[-1].tick_params(labelbottom=False)
    return figure, upper, lower


def _view(x: Array, peaks: Array, errors: Array | None) -> Indices:
    """Return the indices, in the order of x, of the range that holds all the peaks."""
    floor = 0.01 * peaks.max(axis=1, keepdims=True)
    if errors is not None:
        floor = np.fmax(floor, 5 * errors)
    seen = x[(peaks >= floor).any(axis=0)]
    low, high = (seen.min(), seen.max()) if seen.size else (x.min(), x.max())
    margin = 0.15 * (high - low) + (0 if errors is None else 3)
    order = np.argsort(x)
    return order[(x[order] >= low - margin) & (x[order] <= high + margin)]


def _draw(ax: Axes, x: Array, values: Array, errors: Array | None, view: Indices, a: int) -> Handle:
    """Draw a solution as a line, and a run as points thinned until they can be told apart."""
    if errors is None:
        return ax.plot(*_line(x, values, view, False), color=colour(a), ls=DASHES[a % 4])[0]
    across = int(np.count_nonzero(values[view] > values[view].max() / 2))
    step = max(1, min(view.size // _MARKS, across // 7), view.size // (6 * _MARKS))
    kept = view[(a * step // 2) % step :: step]
    return ax.errorbar(x[kept], values[kept], np.nan_to_num(errors[kept]), **points(a))


def _draw_residuals(
    ax: Axes,
    x: Array,
    residuals: list[tuple[str, Array]],
    errors: Array,
    view: Indices,
    modes: list[int],
) -> None:
    view = view[:: max(1, view.size // (8 * _MARKS))]
    band = _line(x, 2 * errors.max(axis=0), view, True)
    ax.fill_between(band[0], -band[1], band[1], color=_BAND, linewidth=0)
    for dashes, values in residuals:
        for a, residual in zip(modes, values, strict=True):
            # Dark and light tell two modes apart in grey; further ones also get their marker.
            style: dict = points(a) | {"linestyle": dashes, "linewidth": 0.8}
            style["markevery"] = max(1, view.size // 12)
            del style["elinewidth"]
            if a < 2:
                style["marker"] = ""
            ax.plot(*_line(x, residual, view, True), **style)
    ax.set_ylabel("residual")


def _cut_off_spikes(peaks: Axes, residuals: Axes, height: float) -> None:
    """A Lévy form can be far narrower than its peak still is, and would dwarf the data."""
    if peaks.get_ylim()[1] > _TALLEST * height > 0:
        peaks.set_ylim(-0.05 * height, 1.6 * height)
        residuals.set_ylim(-height, height)


def _line(x: Array, values: Array, view: Indices, sites: bool) -> tuple[Array, Array]:
    """Return a curve's points; on `sites`, it is broken between a run's windows."""
    x, values = x[view].astype(float), values[..., view].T
    steps = np.diff(x)
    gaps = np.flatnonzero(sites & (steps > steps.min(initial=np.inf))) + 1
    return np.insert(x, gaps, np.nan), np.insert(values, gaps, np.nan, axis=0)


def _entry(a: int, b: int, arguments: str = "") -> str:
    comma = "," if max(a, b) > 8 else ""
    return rf"$S^\sharp_{{{a + 1}{comma}{b + 1}}}{arguments}$"


def time_text(time: float) -> str:
    mantissa, _, power = f"{time:.5g}".partition("e")
    if not power:
        return mantissa
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return f"{factor}10^{{{int(power)}}}"
