"""t^(1/z) S♯_αα against (x − vt) / t^(1/z), for all times at once, over the scaling function."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.checks import Array, Numbers
from ...theory.scaling.corrected import CorrectedPeak
from ...theory.scaling.peaks import ModeClass, exponent_text, kind_text, reference
from ..canvas import DASHES, Canvas, Handle, colour, legend_lines, points, space_ticks
from ..choices import later_times, style_of_time, time_text
from ..series import Observed, Series, joined, show_tails

_MOST_LABELS = 8  # times in the legend
_KPZ_EXPONENT = 3 / 2
_THICK = 1.6  # the width of a prediction's line


def plot_collapse(
    canvas: Canvas,
    source: Observed,
    classes: Sequence[ModeClass],
    corrected: Mapping[int, CorrectedPeak],
    time: Numbers | None,
    log: bool,
) -> Figure:
    """Draw a panel for each of these modes, with its corrected peak, if any, at the last time."""
    chosen = later_times(source.times, time)
    figure, axes = canvas.panels(len(classes))
    keys: dict[str, str] = {}
    for ax, mode in zip(axes, classes, strict=True):
        marks, predictions = _draw_mode(ax, source, mode, corrected.get(mode.mode - 1), chosen, log)
        keys |= predictions
    space_ticks(axes)
    labelled = np.unique(np.linspace(0, len(chosen) - 1, _MOST_LABELS).round().astype(int))
    lines = legend_lines(keys, [mode.mode - 1 for mode in classes], _THICK)
    canvas.legend(axes, [*(marks[k] for k in labelled), *lines])
    return figure


def _draw_mode(
    ax: Axes,
    source: Observed,
    mode: ModeClass,
    corrected: CorrectedPeak | None,
    chosen: list[int],
    log: bool,
) -> tuple[list[Handle], dict[str, str]]:
    """Return the mark of each time, and the labels of the predictions with their dashes."""
    a, times = mode.mode - 1, source.times[chosen]
    peaks = [source.series(i, a, a).around(mode.v * source.times[i], source.L) for i in chosen]
    z, origin = _exponent(mode, times, peaks)
    lengths = times ** (1 / z)
    spans = [np.array(peak.span(log)) / length for peak, length in zip(peaks, lengths, strict=True)]
    low, high = joined([(span[0], span[1]) for span in spans])

    marks, shown = [], []
    for k, (peak, length) in enumerate(zip(peaks, lengths, strict=True)):
        # All times share the panel, so each gets fewer points.
        binned = peak.binned(peak.bin_size((high - low) * length * len(peaks)))
        shown.append(binned.scaled(length).within((low, high), log))
        style = style_of_time(times, k)
        dashed = {"linestyle": DASHES[1 + k % 3], "linewidth": 1.1, "zorder": 3}
        marks.append(shown[-1].draw(ax, points(k) | style, dashed | style))

    y, keys = np.linspace(low, high, 801), {}
    for label, (dashes, S) in _predictions(mode, corrected, y * lengths[-1], times[-1]).items():
        ax.plot(y, S * lengths[-1], color=colour(a), linestyle=dashes, linewidth=_THICK, zorder=2.5)
        keys[label] = dashes
    if log:
        show_tails(ax, shown)
    power = exponent_text(1 / z) if mode.z and "/" in exponent_text(1 / z) else f"{1 / z:.3g}"
    ax.set_xlabel(rf"$(x - v_{{{mode.mode}}}t)\,/\,t^{{{power}}}$")
    ax.set_ylabel(rf"$t^{{{power}}}\,S^\sharp_{{{mode.mode}{mode.mode}}}(x,t)$")
    ax.set_title(f"mode {mode.mode}, {origin}", fontsize="medium")
    return marks, keys


def _exponent(mode: ModeClass, times: Array, peaks: list[Series]) -> tuple[float, str]:
    """Return z, and where it comes from: the class or, if that has none, the peaks' growth."""
    if mode.z is not None:
        return mode.z, f"{kind_text(mode.kind)}: $z = {exponent_text(mode.z)[:5]}$"
    growth = np.log(peaks[-1].width / peaks[0].width)
    if growth < 0.1:  # as with one time, where any z gives the same picture
        return _KPZ_EXPONENT, "$z = 3/2$ assumed"
    z = float(np.log(times[-1] / times[0]) / growth)
    return z, f"$z = {z:.2f}$ from the widths"


def _predictions(
    mode: ModeClass, corrected: CorrectedPeak | None, offsets: Array, time: float
) -> dict[str, tuple[str, Array]]:
    """Return the peaks that are known, on the line, by their labels, with their dashes."""
    found = {}
    if (shape := reference(mode)) is not None and shape.lam is not None:
        found["scaling function"] = "-", shape.peak(offsets + mode.v * time, time)
    if corrected is not None:
        found[f"corrected, $t = {time_text(time)}$"] = "--", corrected.at(offsets, time, None)
    return found
