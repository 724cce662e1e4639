"""The distributions of the heights, over the Baik–Rains law."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray

from ..common.checks import Array, Number, Numbers
from ..common.errors import InputError
from ..mc.runs.run import Run
from ..theory.models.gas.measured import RelaxingGas
from ..theory.models.lattice import Lattice
from ..theory.scaling.baik_rains import f_baik_rains, height_scales
from ..theory.scaling.classes import Classes
from .canvas import Canvas, Handle, points
from .choices import chosen_modes, later_times, time_text

_POINTS_IN_A_WIDTH = 3


@dataclass(frozen=True)
class Heights:
    """A density (time, mode, h), and ``scales[time, mode]``, NaN where a mode is not KPZ.

    `periods` are the steps in which each mode's height changes, or 0 if it is continuous.
    """

    pdf: DataArray
    scales: Array
    periods: Array


def heights_in(run: Run, classes: Classes) -> Heights:
    if run.height_pdf is None:
        raise InputError("this run has no heights; simulate with --currents (currents=True)")
    scales = height_scales(np.asarray(run.subject.G, float), classes, run.times)
    is_lattice = isinstance(run.subject.system(), Lattice | RelaxingGas)
    periods = np.abs(np.asarray(run.setup.R)).max(axis=1) if is_lattice else np.zeros(len(classes))
    return Heights(run.height_pdf, scales, periods)


def plot_heights(
    canvas: Canvas, heights: Heights, time: Numbers | None, mode: Number | None
) -> Figure:
    """Draw a panel for each mode, with a series for each time."""
    modes = chosen_modes(heights.scales.shape[1], mode)
    figure, axes = canvas.panels(len(modes), 2 if len(modes) == 4 else min(len(modes), 3))
    handles = []
    for a, ax in zip(modes, axes, strict=True):
        handles.append(draw_heights(ax, heights, a, time))
        ax.set_title(f"mode {a + 1}", fontsize="medium")
    canvas.legend(axes, max(handles, key=len))
    return figure


def plot_cases(cases: Mapping[str, Heights], time: Numbers) -> Figure:
    """Draw mode 1 of several runs, each under its title."""
    canvas = Canvas()
    figure, axes = canvas.panels(len(cases), len(cases))
    for ax, (title, heights) in zip(axes, cases.items(), strict=True):
        handles = draw_heights(ax, heights, 0, time)
        ax.set_title(title, fontsize="medium")
    canvas.legend(axes, handles)
    return figure


def draw_heights(ax: Axes, heights: Heights, mode: int, time: Numbers | None) -> list[Handle]:
    times, h = heights.pdf["time"].values, heights.pdf["h"].values
    is_kpz = np.isfinite(heights.scales[:, mode]).any()
    handles: list[Handle] = []
    for k, i in enumerate(later_times(times, time)):
        weights = heights.pdf.values[i, mode] * (h[1] - h[0])
        width = np.sqrt(weights @ h**2 - (weights @ h) ** 2)
        if width > 0:
            scale = heights.scales[i, mode] if is_kpz else width
            x, density = _coarse(
                h[1:-1], weights[1:-1], width / _POINTS_IN_A_WIDTH, heights.periods[mode]
            )
            label = f"$t = {time_text(times[i])}$"
            handles.append(ax.errorbar(x / scale, density * abs(scale), label=label, **points(k)))
    if is_kpz:
        xi = np.linspace(-5, 7, 241)
        handles += ax.plot(xi, f_baik_rains(xi), "k", linewidth=0.8, label="Baik–Rains")
    label = r"$h\,/\,(Gt)^{1/3}$" if is_kpz else r"$h\,/\,\sqrt{{\rm Var}\,h}$"
    ax.set(xlabel=label, ylabel="density", yscale="log", xlim=(-5, 7), ylim=(1e-6, 1))
    return handles


def _coarse(h: Array, weights: Array, spacing: float, period: float) -> tuple[Array, Array]:
    """Join bins to about this spacing. Heights that come in steps get one or more to a point."""
    width = h[1] - h[0]
    middle = 0.0
    if period:
        spacing = period * max(1, round(spacing / period))
        middle = period * float(np.angle(weights @ np.exp(2j * np.pi * h / period))) / (2 * np.pi)
        middle += (spacing - period) / 2
    x = middle + spacing * np.arange(np.ceil(h[0] / spacing) + 2, h[-1] / spacing - 2)
    above, below = (
        np.interp(x + side * spacing / 2, h + width / 2, weights.cumsum()) for side in (1, -1)
    )
    return x, (above - below) / spacing
