"""The effective λ(t) and z(t), and the distance from the scaling form."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray, Dataset

from ..theory.scaling.classes import Classes
from .canvas import DASHES, GUIDE, Canvas, Handle, line, points, space_ticks

_RATIO = r"$\lambda_{\rm eff}(t)\,/\,\lambda$"
_DISTANCE = "$L^1$ distance"


def plot_corrections(canvas: Canvas, corrections: Dataset, classes: Classes) -> Figure:
    """Draw each mode's effective λ, effective z and distance; grey lines mark the limits."""
    names = ["lam_fit", "z_fit", "L1"]
    if canvas.ax is None:
        names = [name for name in names if np.isfinite(corrections[name]).any()]
    figure, axes = canvas.panels(len(names), single=True)
    panels = dict(zip(names, axes, strict=False))
    relative = bool(np.isfinite(corrections.lam).all())
    unit = corrections.lam if relative else 1
    lam, lam_err = corrections.lam_fit / unit, corrections.lam_fit_err / unit
    handles = []
    for a, mode in enumerate(classes):
        if ax := panels.get("lam_fit"):
            handles.append(_series(ax, lam[:, a], lam_err[:, a], a, f"mode {mode.mode}"))
            if mode.lam is not None:
                ax.axhline(1 if relative else mode.lam, **GUIDE)
        if ax := panels.get("z_fit"):
            z, z_err = corrections.z_fit[:, a], corrections.z_fit_err[:, a]
            mark = _series(ax, z, z_err, a, f"mode {mode.mode}")
            handles += [] if "lam_fit" in panels else [mark]
            if mode.z is not None:
                ax.axhline(mode.z, **GUIDE)
    if "L1" in panels:
        handles += _distances(panels["L1"], corrections, range(len(classes)))
    labels = {"z_fit": r"$z_{\rm eff}(t)$", "L1": _DISTANCE}
    labels["lam_fit"] = _RATIO if relative else r"$\lambda_{\rm eff}(t)$"
    times = lam.time.values[lam.time.values > 0]
    for name, ax in panels.items():
        ax.set(xlim=(times[0] / 1.5, times[-1] * 1.5), xscale="log")
        ax.set(xlabel="$t$", ylabel=labels[name])
    space_ticks(axes)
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
        upper.axhline(1, **GUIDE)
        upper.set_title(title, fontsize="medium")
        upper.set(xscale="log", ylabel=_RATIO)
        lower.set(xscale="log", xlabel="$t$", ylabel=_DISTANCE)
        lower.sharex(upper)
        if k:
            lower.sharey(axes[len(cases)])
            lower.autoscale()
    space_ticks(axes)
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
    return ax.plot(times, values, label=label, **line(a))[0]
