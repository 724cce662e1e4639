"""One column of a table, as curves or as a heat map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from pandas import DataFrame

from ..common.checks import Array, shown
from ..common.errors import InputError
from ..files.paths import PathLike
from .canvas import DASHES, GUIDE, Panels, colour, drawing
from .classes import COUPLING, draw_lines, plot_classes, zero_lines

DIAGRAM = ("classes", "kind", "z", "G")  # each asks for the diagram of classes
_FEW = 25  # points that still get markers


def draw_table(
    table: DataFrame, column: str | None = None, *, ax: Panels = None, out: PathLike | None = None
) -> Figure:
    if column is None:
        raise InputError("a table needs the column to draw")
    with drawing(ax, out) as canvas:
        figure, (axes,) = canvas.panels(1)
        if column in DIAGRAM and ax is None:
            figure.set_size_inches(7.5, 4.2)  # with room for the legend
        _plot_column(table, str(column), axes)
        return figure


def _plot_column(table: DataFrame, column: str, ax: Axes) -> None:
    """Draw against the inputs that vary. If one of two takes few values, each gets a curve."""
    numeric = list(table.select_dtypes("number"))
    symbols = table.attrs.get("symbols", {})
    labels = {name: f"${symbols[name]}$" if name in symbols else name for name in numeric}
    if column in DIAGRAM and column not in numeric:
        _diagram(table, ax, labels)
        return
    if column not in numeric:
        raise InputError(
            f"cannot plot {shown(column)}; the table has {', '.join(map(str, numeric))}"
        )
    if table[column].isna().all():
        raise InputError(f"cannot plot {column}: no point of the table has a state")
    x, *others = _axes(table, column)
    ax.set(xlabel=labels[x], xscale=_scale(table[x]))
    if others and table[others[0]].nunique() > len(DASHES):
        _heat_map(table, x, others[0], column, ax, labels)
        return
    for k, (value, part) in enumerate(table.groupby(others[0]) if others else [(None, table)]):
        part = part.sort_values(x)
        label = f"{labels[others[0]]} = {value:.4g}" if others else None
        marks = f"o{DASHES[k]}" if len(part) <= _FEW else DASHES[k]
        ax.plot(part[x], part[column], marks, color=colour(k), markersize=3, label=label)
    if COUPLING.fullmatch(column) and table[column].min() < 0 < table[column].max():
        ax.axhline(0, **GUIDE)
    ax.set(ylabel=labels[column])
    if others:
        ax.legend(frameon=False)


def _axes(table: DataFrame, column: str) -> list[str]:
    """Return the one or two inputs that decide all others, the finest first."""
    if "axes" not in table.attrs:
        raise InputError("this DataFrame does not come from kz.table, so its inputs are unknown")
    varying = [name for name in table.attrs["axes"] if name in table and table[name].nunique() > 1]
    axes: list[str] = []
    for name in sorted(varying, key=lambda name: -table[name].nunique()):
        if not axes or table.groupby(axes)[name].nunique().max() > 1:
            axes.append(name)
        elif len(axes) == 1 and table.sort_values(axes)[name].diff().agg(["min", "max"]).prod() < 0:
            axes.append(name)  # scattered points, not a path
    if len(axes) not in (1, 2):
        raise InputError(
            f"a plot of {column} needs one or two inputs that vary, but the table has "
            f"{', '.join(axes) or 'none'}"
        )
    return axes


def _scale(values: ArrayLike) -> str:
    points = np.unique(values)
    if len(points) < 3 or not points[0] > 0:
        return "linear"
    is_wide, is_geometric = points[-1] > 20 * points[0], np.ptp(np.diff(np.log(points))) < 1e-6
    return "log" if is_wide and is_geometric else "linear"


def _heat_map(table: DataFrame, x: str, y: str, column: str, ax: Axes, labels: dict) -> None:
    image: Collection
    if (grid := _grid(table, x, y, column)) is not None:
        image = ax.pcolormesh(
            _edges(grid.columns), _edges(grid.index), grid, cmap="viridis", rasterized=True
        )
        ax.patch.set(hatch="////", edgecolor="0.8")  # shows where there is no state
        if COUPLING.fullmatch(column):
            lines = zero_lines(grid)
            draw_lines(ax, grid, lines, color="white", linewidth=2.5)
            draw_lines(ax, grid, lines, color="black", linewidth=1)
    else:
        image = ax.scatter(table[x], table[y], c=table[column], cmap="viridis", s=12)
    ax.set(ylabel=labels[y], yscale=_scale(table[y]))
    ax.figure.colorbar(image, ax=ax, label=labels[column])


def _grid(table: DataFrame, x: str, y: str, column: str) -> DataFrame | None:
    """Return a column's values [y, x], or None if the points are scattered."""
    if table[x].nunique() * table[y].nunique() > 4 * len(table):
        return None
    return table.groupby([y, x])[column].first().unstack()


def _diagram(table: DataFrame, ax: Axes, labels: dict) -> None:
    inputs = _axes(table, "classes")
    names = [
        name for name in labels if (found := COUPLING.fullmatch(name)) and found[2] == found[3]
    ]
    grids = {name: _grid(table, inputs[0], inputs[-1], name) for name in names if len(inputs) == 2}
    if not names or len(names) != len({name[1] for name in names}) ** 2:
        raise InputError("the diagram of classes needs the columns G in the table")
    if not grids or any(grid is None for grid in grids.values()):
        raise InputError(
            "the diagram of classes needs a grid of two inputs that vary; give "
            "each its own range, as in --rho 0.1:0.9:50 0.1:0.9:50"
        )
    x, y = inputs
    ax.set(xlabel=labels[x], ylabel=labels[y], xscale=_scale(table[x]), yscale=_scale(table[y]))
    plot_classes(ax, grids, labels)


def _edges(centres: ArrayLike) -> Array:
    """Return the cells' edges, half way between their centres on the axis's own scale."""
    logarithmic = _scale(centres) == "log"
    padded = np.pad(np.log(centres) if logarithmic else centres, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if logarithmic else edges
