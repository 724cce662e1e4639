"""The effective λ(t) and z(t), and the distance from the scaling form."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.convergence import Corrections
from .canvas import DASHES, Canvas, colour, points


def plot_corrections(canvas: Canvas, corrections: Corrections) -> Figure:
    if np.isnan(corrections.lam_fit).all():
        raise ValueError(f"there is no fit to draw: {'; '.join(corrections.notes)}")
    figure, axes = canvas.panels(3, columns=3, single=True)
    # A ratio needs a predicted λ for every mode.
    scale = corrections.lam.values if np.isfinite(corrections.lam).all() else None
    handles = []
    for a, mode in enumerate(corrections.classes):
        unit = 1 if scale is None else scale[a]
        series = [
            (
                corrections.lam_fit / unit,
                corrections.lam_fit_err / unit,
                mode.lam and mode.lam / unit,
            ),
            (corrections.z_fit, corrections.z_fit_err, mode.z),
            (corrections.L1, 0 * corrections.lam_fit_err, None),
        ]
        for ax, (values, errors, limit) in zip(axes, series, strict=False):
            handle = draw_series(
                ax, values[:, a], errors[:, a], a, label=rf"$\alpha = {mode.mode}$"
            )
            handles += [handle] * (ax is axes[0])
            if limit:
                ax.axhline(limit, color="0.6", linewidth=0.8, zorder=0)
    labels = [
        r"$\lambda_{\rm eff}(t)$"
        if scale is None
        else r"$\lambda_{\rm eff}(t)\,/\,\lambda_\alpha$",
        r"$z_{\rm eff}(t)$",
        "$L^1$ distance",
    ]
    for ax, label in zip(axes, labels, strict=False):
        ax.set(xscale="log", xlabel="$t$", ylabel=label)
    if len(axes) == 3 and (corrections.L1 > 0).any():
        axes[2].set_yscale("log")
    canvas.legend(axes, handles)
    return figure


def draw_series(ax: Axes, values: Any, errors: Any, a: int, label: str) -> Any:
    """Draw against time: points with error bars, or a line where there are no errors at all."""
    kept = np.isfinite(values.values)
    times, values, errors = values.time.values[kept], values.values[kept], errors.values[kept]
    if errors.any() or times.size < 2:
        return ax.errorbar(times, values, np.nan_to_num(errors), label=label, **points(a))
    return ax.plot(times, values, color=colour(a), linestyle=DASHES[a % 4], label=label)[0]
