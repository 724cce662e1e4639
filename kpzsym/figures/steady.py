"""The steady profile of a segment, over the bulk that its reservoirs predict."""

import textwrap
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..files.paths import PathLike
from ..mc.segment.steady_state import ONLY_A_GUIDE, SteadyState, about_the_bulk
from .canvas import Handle, Panels, colour, drawing, points, space_ticks
from .waves import density_labels

_BULK: dict[str, Any] = {"linestyle": "--", "linewidth": 1}


def draw_steady_state(
    steady: SteadyState, *, ax: Panels = None, out: PathLike | None = None
) -> Figure:
    with drawing(ax, out) as canvas:
        figure, (axes,) = canvas.panels(1)
        profile, errors = steady.profile, steady.profile_err
        labels = density_labels(steady.segment.model)
        handles: list[Handle] = []
        for a, label in enumerate(labels if len(labels) > 1 else ["simulation"]):
            style = points(a)
            style["markersize"] = 3.2 if steady.L <= 100 else 1.8
            handles.append(axes.errorbar(profile.x, profile[a], errors[a], label=label, **style))
        for x, end in [(0, steady.segment.left), (steady.L + 1, steady.segment.right)]:
            for a, rho in enumerate([] if end.reservoir is None else end.reservoir.rho):
                axes.plot(x, rho, marker="*", markersize=9, color=colour(a))
        if steady.segment.left.reservoir or steady.segment.right.reservoir:
            star = Line2D([], [], marker="*", linestyle="none", color="0.3", label="reservoir")
            handles.append(star)
        if steady.bulk is not None:
            for a, rho in enumerate(steady.bulk):
                axes.axhline(rho, color=colour(a), **_BULK)
            handles.append(Line2D([], [], color="0.3", label="Riemann bulk", **_BULK))
        axes.set(xlabel="$x$", ylabel=r"$\rho$")
        axes.set_title(textwrap.fill(_caveat(steady), 60), fontsize="small")
        canvas.legend([axes], handles)
        space_ticks([axes])
        return figure


def _caveat(steady: SteadyState) -> str:
    if steady.bulk is None:
        return about_the_bulk(steady)
    return f"Riemann bulk: {ONLY_A_GUIDE}" if steady.bulk.size > 1 else ""
