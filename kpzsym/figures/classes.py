"""The lines on which couplings vanish, and the diagram of classes that they make."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from pandas import DataFrame
from scipy.ndimage import map_coordinates, maximum_filter

from ..common.checks import Array
from ..common.errors import InputError
from ..theory.scaling.pattern import Pattern
from ..theory.scaling.peaks import exponent_text
from .canvas import DASHES, colour

COUPLING = re.compile(r"G(\d)_(\d)(\d)")
_JUMP = 3  # times the neighbouring steps
_TINY = 0.05  # so that a zero is within an eighth of a cell
_SHARED = 8  # points


def zero_lines(grid: DataFrame) -> list[Array]:
    """Return the curves where ``grid[y, x]`` passes through zero, as [point, (column, row)]."""
    values = grid.to_numpy(float)
    is_hidden = ~np.isfinite(values) | _at_jumps(values) | _at_jumps(values.T).T
    seen = values[~is_hidden]
    if min(values.shape) < 2 or not seen.size or not seen.min() < 0 < seen.max():
        return []
    contours = contour_generator(z=np.ma.masked_where(is_hidden, values), line_type="Separate")
    return [np.asarray(line) for line in contours.lines(0)]


def draw_lines(ax: Axes, grid: DataFrame, lines: list[Array], **style: Any) -> LineCollection:
    """Draw curves that are given in a grid's columns and rows."""
    curves = []
    for line in lines:
        x = np.interp(line[:, 0], np.arange(grid.shape[1]), grid.columns)
        y = np.interp(line[:, 1], np.arange(grid.shape[0]), grid.index)
        curves.append(np.column_stack([x, y]))
    ax.add_collection(collection := LineCollection(curves, **style), autolim=False)
    return collection


def _at_jumps(values: Array) -> np.ndarray:
    """Mark where the sign changes by a jump along x, as where two modes change places."""
    steps = np.abs(np.diff(values))
    padded = np.pad(steps, ((0, 0), (1, 1)), constant_values=np.nan)
    beside = np.fmax(padded[:, :-2], padded[:, 2:])
    # At an edge one neighbour is missing, and the other is small if the values turn round there.
    # The slope along y stands in for it: the lesser of two steps, as the jump may cross one.
    along_y = np.pad(np.abs(np.diff(values, axis=0)), ((1, 1), (0, 0)), constant_values=np.nan)
    slopes = np.minimum(along_y[:-1], along_y[1:])
    slopes = np.minimum(slopes[:, :-1], slopes[:, 1:])
    is_at_edge = np.isnan(padded[:, :-2] + padded[:, 2:])
    beside[is_at_edge] = np.maximum(beside, np.nan_to_num(slopes))[is_at_edge]
    jumps = (values[:, :-1] * values[:, 1:] < 0) & (steps > _JUMP * beside)
    return np.pad(jumps, ((0, 0), (0, 1))) | np.pad(jumps, ((0, 0), (1, 0)))


def plot_classes(ax: Axes, grids: Mapping[str, DataFrame], labels: Mapping[str, str]) -> None:
    """Draw each line G^α_ββ = 0, and name the classes that hold on it and off all of them."""
    first = next(iter(grids.values()))
    if first.isna().all(axis=None):
        raise InputError("cannot draw the classes: no point of the table has a state")
    n = round(len(grids) ** 0.5)
    G = np.zeros((n, n, n))
    indices = {name: tuple(int(digit) - 1 for digit in re.findall(r"\d", name)) for name in grids}
    for name, grid in grids.items():
        G[indices[name]] = np.nan_to_num(grid).any()
    handles: list[Artist] = []
    varying = {name: grid for name, grid in grids.items() if G[indices[name]]}
    for k, (names, lines) in enumerate(_lines_by_zeros(varying).items()):
        on_the_line = G.copy()
        for name in names:
            on_the_line[indices[name]] = 0
        label = f"{' = '.join(labels[name] for name in names)} = 0: {_classes(on_the_line)}"
        style = {"color": colour(k), "linestyle": DASHES[k % len(DASHES)], "linewidth": 1.5}
        handles.append(draw_lines(ax, first, lines, label=label, **style))
    where = "elsewhere" if handles else "everywhere"
    handles.append(Line2D([], [], linestyle="none", label=f"{where}: {_classes(G)}"))
    if always := [labels[name] for name in grids if not G[indices[name]]]:
        handles.append(
            Line2D([], [], linestyle="none", label=f"{' = '.join(always)} = 0 everywhere")
        )
    if first.isna().any(axis=None):
        ax.contourf(first.columns, first.index, first.isna(), [0.5, 1.5], colors="0.9")
        handles.append(Patch(color="0.9", label="no state"))
    ax.set(xlim=first.columns[[0, -1]], ylim=first.index[[0, -1]])
    ax.legend(
        handles=handles, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
    )


def _lines_by_zeros(grids: Mapping[str, DataFrame]) -> dict[tuple[str, ...], list[Array]]:
    """Sort the zero lines by all the couplings that vanish on them, since some may coincide."""
    found: dict[tuple[str, ...], list[Array]] = {}
    drawn_by: dict[tuple[str, ...], str] = {}
    for name, grid in grids.items():
        for line in zero_lines(grid):
            masks = {other: _vanishes_along(line, each) for other, each in grids.items()}
            zeros = [
                tuple(other for other in grids if other == name or masks[other][point])
                for point in range(len(line))
            ]
            start = 0
            for names, points in groupby(zeros):
                stop = start + len(list(points))
                # A few points with another set of zeros are only where two lines cross.
                if stop - start < _SHARED and len(line) >= _SHARED:
                    names = max(zeros, key=zeros.count)
                if drawn_by.setdefault(names, name) == name:  # so that no dashes overlap
                    found.setdefault(names, []).append(line[start : stop + 1])
                start = stop
    return found


def _vanishes_along(line: Array, grid: DataFrame) -> np.ndarray:
    """Mark the points at which a coupling is tiny beside its values two cells around."""
    values, places = np.nan_to_num(grid.to_numpy(float)), line.T[::-1]
    around = map_coordinates(maximum_filter(np.abs(values), 5), places, order=1)
    return np.abs(map_coordinates(values, places, order=1)) <= _TINY * around


def _classes(G: Array) -> str:
    pattern = Pattern(-np.arange(len(G), dtype=float), G, None, 0)
    words = {"kpz": "KPZ", "modified kpz": "mod. KPZ", "diffusive": "diffusive"}
    pairs = zip(pattern.kinds, pattern.z, strict=True)
    return ", ".join(words.get(kind) or f"Lévy {exponent_text(z)[:5]}" for kind, z in pairs)
