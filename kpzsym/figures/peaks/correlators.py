"""S♯ against x: the peaks with their predictions and residuals, and the whole matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.checks import Array, Numbers
from ...common.errors import InputError, LimitError
from ..canvas import GUIDE, Canvas, Handle, colour, legend_lines, line, points, space_ticks
from ..choices import chosen_times, time_text
from ..series import Observed, Series, Span, joined, show_tails

_MOST_PANELS = 24
_TALLEST = 2.5  # times the data
_THIN = 1.1  # the width of a prediction's line


@dataclass(frozen=True, eq=False)
class Curve:
    """A prediction on a run's sites: its peaks ``[time, mode, x]``, or all of S♯."""

    label: str
    dashes: str
    values: Array

    def entry(self, i: int, a: int, b: int) -> Array | None:
        """Return its S♯_ab at the time number i, if it has one."""
        if self.values.ndim == 3 and a != b:
            return None
        values = self.values[i, a] if self.values.ndim == 3 else self.values[i, a, b]
        return values if np.isfinite(values).any() else None


def plot_peaks(
    canvas: Canvas,
    source: Observed,
    curves: Sequence[Curve],
    time: Numbers | None,
    modes: list[int],
    log: bool,
) -> Figure:
    """Draw S♯_αα at each time and, under it, all that is left after the first prediction."""
    chosen = chosen_times(source.times, time)
    if len(chosen) > _MOST_PANELS and canvas.ax is None:
        raise LimitError(f"{len(chosen)} times are too many to draw; choose up to {_MOST_PANELS}")
    exists = np.array(
        [[any(c.entry(i, a, a) is not None for a in modes) for c in curves] for i in chosen], bool
    )
    lower: list[Axes] = []
    if canvas.ax is None and exists.any(axis=1).all():
        figure, axes, lower = canvas.panels_with_residuals(len(chosen))
    else:
        figure, axes = canvas.panels(len(chosen), single=True)

    marks: dict[int, Handle] = {}
    shown: dict[Axes, list[Series]] = {ax: [] for ax in axes}
    for k, i in enumerate(chosen):
        ax, peaks = axes[k % len(axes)], {a: source.series(i, a, a) for a in modes}
        span = joined([peak.span(log) for peak in peaks.values()])
        for a, peak in peaks.items():
            predicted = [(c.dashes, S) for c in curves if (S := c.entry(i, a, a)) is not None]
            binned, marks[a] = _draw_peak(
                ax, lower[k] if lower else None, peak, predicted, a, span, log
            )
            shown[ax].append(binned)
        times = source.times[chosen if len(axes) == 1 else [i]]
        ax.set_title(f"$t = {', '.join(map(time_text, times))}$", fontsize="medium")

    for k, ax in enumerate(axes):
        ax.set_ylabel(r"$S^\sharp_{\alpha\alpha}(x,t)$")
        (lower[k] if lower else ax).set_xlabel("$x$")
        if log:
            show_tails(ax, shown[ax])
        if lower:
            lower[k].axhline(0, **GUIDE)
            lower[k].set_ylabel("residual")
            height = max(each.values.max(initial=0) for each in shown[ax])
            _cut_off_spikes(ax, lower[k], height, log)
    space_ticks([*axes, *lower])
    for a, mark in marks.items():
        mark.set_label(_entry_text(a, a))
    drawn = {c.label: c.dashes for c, found in zip(curves, exists.T, strict=True) if found.any()}
    canvas.legend(axes, [*marks.values(), *legend_lines(drawn, modes, _THIN)])
    return figure


def _draw_peak(
    ax: Axes,
    lower: Axes | None,
    peak: Series,
    predicted: list[tuple[str, Array]],
    a: int,
    span: Span,
    log: bool,
) -> tuple[Series, Handle]:
    """Draw mode a with its predictions, each given with its dashes; return the points drawn."""
    size = peak.bin_size(span[1] - span[0])
    start = a * size // 2  # so that two modes' points do not hide each other
    shown = peak.binned(size, start).within(span, log)
    mark = shown.draw(ax, points(a), line(a))
    for dashes, S in predicted:
        _draw_prediction(ax, peak.x, S, span, colour(a), dashes)
    if lower is not None and predicted:
        (_, first), *others = predicted
        residual = replace(peak, values=peak.values - first)
        residual.binned(size, start).within(span).draw(lower, points(a), line(a))
        for dashes, S in others:
            _draw_prediction(lower, peak.x, S - first, span, colour(a), dashes)
    return shown, mark


def plot_matrix(
    canvas: Canvas, source: Observed, curves: Sequence[Curve], time: Numbers | None, log: bool
) -> Figure:
    """Draw every entry of S♯ at one time, each row in its mode's colour."""
    i, *others = chosen_times(source.times, time)
    if others and time is not None:
        raise InputError("the matrix is drawn at one time, but several are given")
    n = source.modes
    figure, axes = canvas.panels(n * n, n)
    peaks = [source.series(i, a, a) for a in range(n)]
    span = joined([peak.span(log) for peak in peaks])
    sizes = [peak.bin_size(span[1] - span[0]) for peak in peaks]
    marks, drawn = [], {}
    for (a, b), ax in zip(np.ndindex(n, n), axes, strict=True):
        entry, size = source.series(i, a, b), min(sizes[a], sizes[b])
        ax.axhline(0, **GUIDE)
        shown = entry.binned(size).within(span, log and a == b)
        marks.append(shown.draw(ax, points(a), {"color": colour(a)}))
        for curve in curves:
            if (S := curve.entry(i, a, b)) is not None:
                _draw_prediction(ax, entry.x, S, span, colour(a), curve.dashes)
                drawn[curve.label] = curve.dashes
        if log and a == b:
            show_tails(ax, [shown])
        elif log:  # these take both signs
            ax.set_yscale("symlog", linthresh=10 * peaks[a].binned(size).floor(log) or 1)
        ax.set_xlabel("$x$")
        ax.set_ylabel(_entry_text(a, b, f"(x,{time_text(source.times[i])})"))
    space_ticks(axes)
    marks[0].set_label("simulation" if source.is_simulated else "one-loop")
    canvas.legend(axes, [marks[0], *legend_lines(drawn, [0], _THIN)])
    return figure


def _entry_text(a: int, b: int, arguments: str = "") -> str:
    comma = "," if max(a, b) > 8 else ""
    return rf"$S^\sharp_{{{a + 1}{comma}{b + 1}}}{arguments}$"


def _draw_prediction(ax: Axes, x: Array, S: Array, span: Span, shade: str, dashes: str) -> None:
    """Draw a line over a run's sites, broken between its windows."""
    inside = (span[0] <= x) & (x <= span[1])
    gaps = np.flatnonzero(np.diff(x[inside]) > 1) + 1
    broken = (np.insert(each[inside], gaps, np.nan) for each in (x, S))
    ax.plot(*broken, color=shade, linestyle=dashes, linewidth=_THIN, zorder=3)


def _cut_off_spikes(peaks: Axes, residuals: Axes, height: float, log: bool) -> None:
    """A Lévy form can be far narrower than its peak still is, and would dwarf the data."""
    if peaks.dataLim.y1 > _TALLEST * height > 0:
        residuals.set_ylim(-height, height)
        if not log:
            peaks.set_ylim(-0.05 * height, 1.6 * height)
