"""Where a figure is drawn and written, and the marks that tell modes apart."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from ..common.checks import shown
from ..common.errors import InputError
from ..common.settings import NUMPY_DEFAULTS, with_numpy_defaults
from ..files.output import check_writable, replacing
from ..files.paths import PathLike, as_path

# Dark and light alternate, and each mode has its own marker, so that grey loses nothing.
_COLOURS = ("#004488", "#E69F00", "#117733", "#EE8899", "#772255", "#66AADD")
_MARKERS = "os^Dv<>p"
DASHES = ("-", "--", "-.", ":")
GUIDE: dict[str, Any] = {"color": "0.7", "linewidth": 0.8, "zorder": 0}  # marks a limit, or zero
_ROUND_STEPS = [1, 2, 2.5, 5, 10]
_SUFFIXES = (".png", ".pdf", ".svg")


Handle = Artist | Container  # what a legend has an entry for
Panels = Axes | Sequence[Axes] | np.ndarray | None


@dataclass
class Canvas:
    """The caller's axes, if any; a `managed` new figure is pyplot's, so that it can be shown."""

    ax: Panels = None
    managed: bool = False
    drawn_on: Figure | None = None

    def figure(self, width: float, height: float) -> Figure:
        if self.managed:
            import matplotlib.pyplot as plt

            self.drawn_on = plt.figure(figsize=(width, height), layout="constrained")
        else:
            self.drawn_on = Figure((width, height), layout="constrained")
        return self.drawn_on

    def panels(
        self, count: int, columns: int | None = None, *, single: bool = False
    ) -> tuple[Figure, list[Axes]]:
        """Return `count` axes. With `single`, one axes from the caller may stand for them all."""
        if self.ax is None:
            columns = columns or _columns(count)
            rows, width, places = _layout(count, columns)
            figure = self.figure(*_panel_size(rows, columns))
            grid = figure.add_gridspec(rows, width)
            return figure, [figure.add_subplot(grid[place]) for place in places]
        axes = list(np.array(self.ax, object).flat)
        if not axes or not all(isinstance(each, Axes) for each in axes):
            raise InputError(f"ax = {shown(self.ax)} must be Matplotlib axes, or a list of them")
        if len(axes) != count and not (single and len(axes) == 1):
            allowed = f"{count}, or one for all" if single and count > 1 else f"{count}"
            raise InputError(f"ax holds {len(axes)} axes, but this figure needs {allowed}")
        self.drawn_on = figure = axes[0].get_figure(root=True)
        return figure, axes

    def panels_with_residuals(self, count: int) -> tuple[Figure, list[Axes], list[Axes]]:
        """Return `count` axes of a new figure, and a low one under each."""
        columns = _columns(count)
        rows, width, places = _layout(count, columns)
        figure = self.figure(*_panel_size(rows, columns, height=3.3))
        grid = figure.add_gridspec(2 * rows, width, height_ratios=[1.7, 1] * rows)
        upper, lower = [], []
        for row, across in places:
            upper.append(figure.add_subplot(grid[2 * row, across]))
            lower.append(figure.add_subplot(grid[2 * row + 1, across], sharex=upper[-1]))
            upper[-1].tick_params(labelbottom=False)
        return figure, upper, lower

    def legend(self, axes: list[Axes], handles: Sequence[Handle]) -> None:
        """Put the legend above a figure of our own, and inside the caller's first axes."""
        figure: Any = axes[0].figure
        if self.ax is not None:
            # An overlay on one of our figures does not repeat what that figure's legend says.
            said = {text.get_text() for legend in figure.legends for text in legend.get_texts()}
            if new := [handle for handle in handles if handle.get_label() not in said]:
                axes[0].legend(handles=new, frameon=False, fontsize="small")
        else:
            columns = _legend_columns(handles, figure.get_figwidth())
            figure.legend(handles=handles, loc="outside upper center", ncols=columns, frameon=False)


@contextmanager
def drawing(ax: Panels, out: PathLike | None) -> Iterator[Canvas]:
    """Yield a canvas, and write what was drawn on it to `out`, which is checked first."""
    path = None if out is None else check_figure(out, force=True)
    canvas = Canvas(ax, managed=out is None)
    with np.errstate(**NUMPY_DEFAULTS):
        yield canvas
    if path is not None and canvas.drawn_on is not None:
        save_figure(canvas.drawn_on, path)


def _legend_columns(handles: Sequence[Handle], inches: float) -> int:
    """Return the columns of the legend with the fewest rows that fits this width."""
    letters = [len(re.sub(r"\\[a-z]+|[$_^{}]", "", str(each.get_label()))) for each in handles]
    widths = 0.68 + 0.075 * np.array(letters)  # of the mark with its gaps, and of a letter
    for rows in range(1, len(handles)):
        columns = np.array_split(widths, math.ceil(len(handles) / rows))
        if sum(column.max() for column in columns) < inches:
            return len(columns)
    return 1


def _columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def _layout(count: int, columns: int) -> tuple[int, int, list[tuple[int, slice]]]:
    """Return a grid's rows and cells in a row, and each panel's place. Every row is filled."""
    rows = np.array_split(np.arange(count), math.ceil(count / columns))
    width, places = math.lcm(*(row.size for row in rows)), []
    for number, row in enumerate(rows):
        cells = width // row.size
        places += [(number, slice(k * cells, (k + 1) * cells)) for k in range(row.size)]
    return len(rows), width, places


def space_ticks(axes: Sequence[Axes]) -> None:
    """Keep the labels of the ticks short and apart, for any range of values."""
    for ax in axes:
        _space_ticks(ax.xaxis, MaxNLocator(5, steps=_ROUND_STEPS))
        _space_ticks(ax.yaxis, MaxNLocator("auto", steps=_ROUND_STEPS))


def _space_ticks(axis: Axis, linear: MaxNLocator) -> None:
    if axis.get_scale() == "linear":
        formatter = ScalarFormatter(useMathText=True)
        formatter.set_powerlimits((-3, 4))
        axis.set(major_locator=linear, major_formatter=formatter)
    elif axis.get_scale() == "log":
        axis.set_minor_formatter(NullFormatter())
        low, high = sorted(axis.get_view_interval())
        if high < 100 * low:  # too few powers of ten to read
            axis.set_major_locator(MaxNLocator(3) if high < 6 * low else LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")


def _panel_size(rows: int, columns: int, height: float = 2.4) -> tuple[float, float]:
    """Return a figure's size in inches; two panels fill a journal's page."""
    return max(4.8, 3.5 * columns), max(1 + height, 0.5 + height * rows)


def colour(a: int) -> str:
    return _COLOURS[a % len(_COLOURS)]


def points(a: int) -> dict[str, Any]:
    """Return the style of mode a's measured points."""
    marker = _MARKERS[a % len(_MARKERS)]
    style = {"linestyle": "none", "markersize": 3.2, "markeredgewidth": 0.7, "elinewidth": 0.7}
    return style | {
        "color": colour(a),
        "marker": marker,
        "markerfacecolor": "none" if a % 2 else None,
    }


def line(a: int) -> dict[str, Any]:
    """Return the style of mode a's solution."""
    return {"color": colour(a), "linestyle": DASHES[a % len(DASHES)]}


def legend_lines(dashes: Mapping[str, str], modes: list[int], width: float) -> list[Handle]:
    """Return a legend's entry for each label of `dashes`, in black if it is of several modes."""
    shade = colour(modes[0]) if len(modes) == 1 else "k"
    return [
        Line2D([], [], color=shade, ls=style, linewidth=width, label=label)
        for label, style in dashes.items()
    ]


def check_figure(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, a figure's path of an unknown kind or that cannot be written."""
    if as_path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"the figure {path} must end in {', '.join(_SUFFIXES)}")
    return check_writable(path, force)


@with_numpy_defaults
def save_figure(figure: Figure, path: PathLike) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=170)
