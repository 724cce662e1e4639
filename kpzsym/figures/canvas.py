"""Where a figure is drawn and written, and the marks that tell modes apart."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.figure import Figure

from ..common.checks import shown
from ..common.errors import InputError
from ..common.settings import NUMPY_DEFAULTS, with_numpy_defaults
from ..files.output import check_writable, replacing
from ..files.paths import PathLike, as_path

# Dark and light alternate, and each mode has its own marker, so that grey loses nothing.
_COLOURS = ("#004488", "#E69F00", "#117733", "#EE8899", "#772255", "#66AADD")
_MARKERS = "os^Dv<>p"
DASHES = ("-", "--", "-.", ":")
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
        self, count: int, columns: int, *, single: bool = False
    ) -> tuple[Figure, list[Axes]]:
        """Return `count` axes. With `single`, one axes from the caller may stand for them all."""
        if self.ax is None:
            rows = math.ceil(count / columns)
            figure = self.figure(*panel_size(rows, columns))
            return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
        axes = list(np.array(self.ax, object).flat)
        if not axes or not all(isinstance(each, Axes) for each in axes):
            raise InputError(f"ax = {shown(self.ax)} must be Matplotlib axes, or a list of them")
        if len(axes) != count and not (single and len(axes) == 1):
            allowed = f"{count}, or one for all" if single and count > 1 else f"{count}"
            raise InputError(f"ax holds {len(axes)} axes, but this figure needs {allowed}")
        self.drawn_on = figure = axes[0].get_figure(root=True)
        return figure, axes

    def legend(self, axes: list[Axes], handles: Sequence[Handle]) -> None:
        """Put the legend above a figure of our own, and inside the caller's first axes."""
        if self.ax is not None:
            axes[0].legend(handles=handles, frameon=False, fontsize="small")
        else:
            figure: Any = axes[0].figure
            rows = math.ceil(len(handles) / int(figure.get_figwidth() / 1.3))
            columns = math.ceil(len(handles) / rows)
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


def panel_size(rows: int, columns: int, height: float = 2.4) -> tuple[float, float]:
    """Return a figure's size in inches; two panels fill a journal's page."""
    return max(4.8, 3.5 * columns), max(3.4, 0.5 + height * rows)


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


def check_figure(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, a figure's path of an unknown kind or that cannot be written."""
    if as_path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"the figure {path} must end in {', '.join(_SUFFIXES)}")
    return check_writable(path, force)


@with_numpy_defaults
def save_figure(figure: Figure, path: PathLike) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=170)
