"""The distributions of the heights, over their laws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray

from ..common.checks import Array, Numbers
from ..common.errors import InputError
from ..mc.runs.run import Run
from ..theory.models.gas.measured import RelaxingGas
from ..theory.models.lattice import Lattice
from ..theory.scaling.classes import Classes
from ..theory.scaling.height_laws import BAIK_RAINS, Law, height_scales
from .canvas import Canvas, Handle, colour, points
from .choices import later_times, style_of_time

_POINTS_IN_A_WIDTH = 3
_LOWEST = 1e-6  # of the densities that are shown


@dataclass(frozen=True)
class Height:
    """One panel: the density (time, h) of the height of the mode with the index `a`.

    It is drawn as (h − shifts) / scales, over its `law`, if it has one. Without `scales`, one for
    each time, it is drawn about its mean and in units of its width. `period` is the step in which
    it changes, or 0 if it is continuous.
    """

    title: str
    a: int
    pdf: DataArray
    period: float
    scales: Array | None = None
    shifts: Array | None = None
    law: Law | None = None
    label: str = r"$h\,/\,(Gt)^{1/3}$"


def stationary_heights(run: Run, classes: Classes) -> list[Height]:
    """Return a panel for each mode."""
    if run.height_pdf is None:
        raise InputError("this run has no heights; simulate with --currents (currents=True)")
    scales = height_scales(np.asarray(run.subject.G, float), classes, run.times)
    is_lattice = isinstance(run.subject.system(), Lattice | RelaxingGas)
    periods = np.abs(np.asarray(run.setup.R)).max(axis=1) * is_lattice
    heights = []
    for a, period in enumerate(periods):
        height = Height(f"mode {a + 1}", a, run.height_pdf[:, a], period)
        is_kpz = np.isfinite(scales[:, a]).any()
        heights.append(replace(height, scales=scales[:, a], law=BAIK_RAINS) if is_kpz else height)
    return heights


def plot_heights(canvas: Canvas, heights: Sequence[Height], time: Numbers | None) -> Figure:
    """Draw each in a panel, with a series for each time."""
    figure, axes = canvas.panels(len(heights))
    handles = [draw_height(ax, each, time) for ax, each in zip(axes, heights, strict=True)]
    canvas.legend(axes, max(handles, key=len))
    return figure


def draw_height(ax: Axes, height: Height, time: Numbers | None) -> list[Handle]:
    times, h = height.pdf["time"].values, height.pdf["h"].values
    chosen = later_times(times, time)
    handles: list[Handle] = []
    for k, i in enumerate(chosen):
        weights = height.pdf.values[i] * (h[1] - h[0])
        mean = weights @ h
        width = np.sqrt(weights @ (h - mean) ** 2)
        if np.count_nonzero(weights) > 1:  # a height in one bin has no shape
            shift = 0 if height.shifts is None else height.shifts[i]
            shift, scale = (mean, width) if height.scales is None else (shift, height.scales[i])
            x, density = _coarse(h[1:-1], weights[1:-1], width / _POINTS_IN_A_WIDTH, height.period)
            style = points(k) | style_of_time(times[chosen], k)
            handles.append(ax.errorbar((x - shift) / scale, density * abs(scale), **style))
    low, high = (-5, 7) if height.scales is None or height.law is BAIK_RAINS else (-7, 6)
    if height.law is not None:
        xi = np.linspace(low, high, 241)
        density, name = height.law.density(xi), height.law.name
        handles += ax.plot(xi, density, color=colour(height.a), linewidth=1.4, label=name)
    in_widths = r"$(h - \langle h \rangle)\,/\,\sqrt{{\rm Var}\,h}$"
    ax.set_xlabel(in_widths if height.scales is None else height.label)
    ax.set(ylabel="density", yscale="log", xlim=(low, high), ylim=(_LOWEST, 1))
    ax.set_title(height.title, fontsize="medium")
    return handles


def _coarse(h: Array, weights: Array, spacing: float, period: float) -> tuple[Array, Array]:
    """Join bins to about this spacing. Heights that come in steps get one or more to a point."""
    width = h[1] - h[0]
    spacing, middle = max(spacing, width), 0.0
    if period:
        spacing = period * max(1, round(spacing / period))
        middle = period * float(np.angle(weights @ np.exp(2j * np.pi * h / period))) / (2 * np.pi)
        middle += (spacing - period) / 2
    x = middle + spacing * np.arange(np.ceil(h[0] / spacing) + 2, h[-1] / spacing - 2)
    above, below = (
        np.interp(x + side * spacing / 2, h + width / 2, weights.cumsum()) for side in (1, -1)
    )
    return x, (above - below) / spacing
