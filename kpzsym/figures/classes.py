"""The lines on which couplings vanish, and the diagram of classes that they make."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from pandas import DataFrame

from ..common.checks import Array
from ..common.errors import InputError
from ..theory.scaling.pattern import Pattern
from ..theory.scaling.peaks import exponent_text
from .canvas import DASHES, colour

COUPLING = re.compile(r"G(\d)_(\d)(\d)")
_JUMP = 3  # times the neighbouring steps


def zero_line(ax: Axes, grid: DataFrame, **style: Any) -> bool:
    """Draw where ``grid[y, x]`` passes through zero, and tell whether it does so anywhere."""
    values = grid.to_numpy(float)
    values = np.ma.masked_where(
        ~np.isfinite(values) | _at_jumps(values) | _at_jumps(values.T).T, values
    )
    if min(values.shape) < 2 or not values.count() or not values.min() < 0 < values.max():
        return False
    lines = ax.contour(grid.columns, grid.index, values, levels=[0], **style)
    return any(len(path) for path in lines.get_paths())


def _at_jumps(values: Array) -> np.ndarray:
    """Mark where the sign changes by a jump along x, as where two modes change places."""
    steps = np.abs(np.diff(values))
    padded = np.pad(steps, ((0, 0), (1, 1)), constant_values=np.nan)
    beside = np.fmax(padded[:, :-2], padded[:, 2:])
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
    handles: list[Line2D] = []
    for name, grid in grids.items():
        style: dict = {
            "color": colour(len(handles)),
            "linestyle": DASHES[len(handles) % len(DASHES)],
        }
        if zero_line(
            ax, grid, colors=style["color"], linestyles=style["linestyle"], linewidths=1.5
        ):
            on_the_line = G.copy()
            on_the_line[indices[name]] = 0
            label = f"{labels[name]} = 0: {_classes(on_the_line)}"
            handles.append(
                Line2D([], [], color=style["color"], linestyle=style["linestyle"], label=label)
            )
    handles.append(Line2D([], [], linestyle="none", label=f"elsewhere: {_classes(G)}"))
    if always := [labels[name] for name in grids if not G[indices[name]]]:
        handles.append(
            Line2D([], [], linestyle="none", label=f"{' = '.join(always)} = 0 everywhere")
        )
    if first.isna().any(axis=None):
        ax.contourf(first.columns, first.index, first.isna(), [0.5, 1.5], colors="0.9")
    ax.set(xlim=first.columns[[0, -1]], ylim=first.index[[0, -1]])
    ax.legend(
        handles=handles, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
    )


def _classes(G: Array) -> str:
    pattern = Pattern(-np.arange(len(G), dtype=float), G, None, 0)
    words = {"kpz": "KPZ", "modified kpz": "mod. KPZ", "diffusive": "diffusive"}
    pairs = zip(pattern.kinds, pattern.z, strict=True)
    return ", ".join(words.get(kind) or f"Lévy {exponent_text(z)[:5]}" for kind, z in pairs)
