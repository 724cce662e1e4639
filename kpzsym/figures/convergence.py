"""The effective λ(t) and z(t), and the distance from the scaling form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from ..theory.scaling.classes import Classes
from .canvas import DASHES, Canvas, Handle, colour, points

_RATIO = r"$\lambda_{\rm eff}(t)\,/\,\lambda$"
_DISTANCE = "$L^1$ distance"
_GUIDE: dict[str, Any] = {"color": "0.7", "linewidth": 0.8, "zorder": 0}


def plot_corrections(canvas: Canvas, corrections: Dataset, classes: Classes) -> Figure:
    """Draw each mode's effective λ, effective z and distance; grey lines mark the limits."""
    figure, axes = canvas.panels(3, columns=3, single=True)
    relative = bool(np.isfinite(corrections.lam).all())
    unit = corrections.lam if relative else 1
    lam, lam_err = corrections.lam_fit / unit, corrections.lam_fit_err / unit
    handles = []
    for a, mode in enumerate(classes):
        handles.append(_series(axes[0], lam[:, a], lam_err[:, a], a, f"mode {mode.mode}"))
        if mode.lam is not None:
            axes[0].axhline(1 if relative else mode.lam, **_GUIDE)
        if len(axes) > 1 and mode.z is not None:
            _series(axes[1], corrections.z_fit[:, a], corrections.z_fit_err[:, a], a)
            axes[1].axhline(mode.z, **_GUIDE)
    if len(axes) > 1:
        handles += _distances(axes[2], corrections, range(len(classes)))
    labels = [_RATIO if relative else r"$\lambda_{\rm eff}(t)$", r"$z_{\rm eff}(t)$", _DISTANCE]
    times = lam.time.values[lam.time.values > 0]
    for ax, label in zip(axes, labels, strict=False):
        ax.set(xlim=(times[0] / 1.5, times[-1] * 1.5), xscale="log", xlabel="$t$", ylabel=label)
    canvas.legend(axes, handles)
    return figure


def plot_closures(cases: Mapping[str, tuple[Dataset, Mapping[str, Dataset]]]) -> Figure:
    """Draw mode 1 of a simulation beside labelled one-loop solutions, in a column for each case."""
    canvas = Canvas()
    figure, axes = canvas.panels(2 * len(cases), columns=len(cases))
    for k, (title, (simulated, solved)) in enumerate(cases.items()):
        upper, lower = axes[k], axes[k + len(cases)]
        lam = simulated.lam[0]
        ratio, error = simulated.lam_fit[:, 0] / lam, simulated.lam_fit_err[:, 0] / lam
        handles = [_series(upper, ratio, error, 0, "simulation")]
        for (label, each), dashes in zip(solved.items(), DASHES, strict=False):
            style: dict = {"color": "k", "linestyle": dashes, "linewidth": 1, "label": label}
            handles += upper.plot(each.L1.time, each.lam_fit[:, 0] / lam, **style)
            lower.plot(each.L1.time, each.L1[:, 0], **style)
        handles += _distances(lower, simulated, range(1))
        upper.axhline(1, **_GUIDE)
        upper.set_title(title, fontsize="medium")
        upper.set(xscale="log", ylabel=_RATIO)
        lower.set(xscale="log", xlabel="$t$", ylabel=_DISTANCE)
        lower.sharex(upper)
        if k:
            lower.sharey(axes[len(cases)])
            lower.autoscale()
    canvas.legend(axes, handles)
    return figure


def _distances(ax: Axes, corrections: Dataset, modes: range) -> list[Handle]:
    """Draw the L¹ distances, and shade what noise alone would give; return the shade."""
    L1, noise = corrections.L1, corrections.L1_noise.max("mode", skipna=False)
    for a in modes:
        _series(ax, L1[:, a], np.nan * noise if noise.any() else noise, a)
    if not (L1 > 0).any():
        return []
    ax.set_yscale("log")
    noise = noise[(noise > 0) & (noise.time > 0)]
    if not noise.size:
        return []
    return [*ax.plot(noise.time, noise, color="0.8", linewidth=4, zorder=0, label="noise level")]


def _series(
    ax: Axes, series: DataArray, spread: DataArray, a: int, label: str | None = None
) -> Handle:
    """Draw against time: points with error bars, or a line where the errors are all zero."""
    kept = np.isfinite(series.values)
    times, values, errors = series.time.values[kept], series.values[kept], spread.values[kept]
    if errors.any() or times.size < 2:
        return ax.errorbar(times, values, np.nan_to_num(errors), label=label, **points(a))
    return ax.plot(times, values, color=colour(a), linestyle=DASHES[a % 4], label=label)[0]
