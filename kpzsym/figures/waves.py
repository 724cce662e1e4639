"""The solution from a wall: its profiles, and its path in the plane of the densities."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import ConvexHull

from ..common.checks import Array
from ..common.names import tex_names
from ..files.paths import PathLike
from ..theory.arrangements.sites import gas_of
from ..theory.euler.waves import Waves, density_names
from ..theory.models.base import Model
from ..theory.models.chain.model import Chain
from ..theory.models.lattice_model import LatticeModel
from .canvas import GUIDE, Panels, drawing, line, space_ticks

_STYLES = {"rarefaction": "-", "shock": "--", "contact": ":"}
_RAYS = 200  # in each rarefaction
_MARGIN = 0.15  # of the waves' span, on each side


def draw_waves(waves: Waves, ax: Panels = None, out: PathLike | None = None) -> Figure:
    """Draw the profiles, and for several fields the path in the plane of the first two."""
    labels = density_labels(waves.wall.model)
    with drawing(ax, out) as canvas:
        figure, axes = canvas.panels(min(2, len(labels)), single=True)
        handles = _draw_profiles(waves, labels, axes[0])
        if axes[1:]:
            handles += _draw_path(waves, labels, axes[1])
        if waves.finite_volumes:
            axes[0].set_title(f"finite volumes, mean error {waves.error:.0e}", fontsize="medium")
        if handles[1:]:
            canvas.legend(axes, handles)
        space_ticks(axes)
    return figure


def density_labels(model: Model) -> list[str]:
    names = density_names(model)
    if isinstance(model, Chain):
        return names
    if isinstance(model, LatticeModel):
        return [rf"$\rho_{{{name}}}$" for name in model.fields] if names[1:] else [r"$\rho$"]
    spelled = tex_names(names)
    return [f"${spelled[name]}$" for name in names]


def _draw_profiles(waves: Waves, labels: list[str], ax: Axes) -> list[Line2D]:
    slowest, fastest = waves.span
    margin = _MARGIN * (fastest - slowest) or abs(fastest) or 1
    ends = [slowest - margin, fastest + margin]
    rays = np.union1d(ends, _rays(waves))
    handles = [
        ax.plot(rays, rho, label=label, **line(field))[0]
        for field, (rho, label) in enumerate(zip(waves.rho(rays), labels, strict=True))
    ]
    for speed in {speed for wave in waves for speed in wave.speeds}:
        ax.axvline(speed, **GUIDE)
    ax.set(xlabel="$x/t$", ylabel="density" if labels[1:] else labels[0], xlim=ends)
    return handles


def _rays(waves: Waves) -> Array:
    """Return rays through every wave, and on both sides of each jump."""
    if waves.finite_volumes:
        return np.linspace(*waves.span, 4 * _RAYS)
    rays = np.ravel([np.linspace(*wave.speeds, _RAYS) for wave in waves])
    return np.union1d(rays, [np.nextafter(wave.speeds[1], np.inf) for wave in waves])


def _draw_path(waves: Waves, labels: list[str], ax: Axes) -> list[Line2D]:
    """A jump is drawn straight, since the densities between its ends do not occur."""
    handles = {}
    for wave in waves:
        inner = np.linspace(*wave.speeds, _RAYS if wave.kind == "rarefaction" else 2)[1:-1]
        x, y = np.vstack([wave.left, waves.rho(inner).T, wave.right]).T[:2]
        (handles[wave.kind],) = ax.plot(x, y, "k" + _STYLES[wave.kind], label=wave.kind)
    if waves.finite_volumes:
        ax.plot(*waves.rho(_rays(waves))[:2], ".", color="black", markersize=2)
    ax.plot(*waves.plateaus.T[:2], "o", color="black", markerfacecolor="white", markersize=5)
    for name, rho, rise in (("left", waves.plateaus[0], 7), ("right", waves.plateaus[-1], -13)):
        ax.annotate(
            name, rho[:2], (0, rise), textcoords="offset points", ha="center", fontsize="small"
        )
    if isinstance(model := waves.wall.model, LatticeModel):
        charges = np.array(list(gas_of(model, "a figure").charges.values()))[:, :2]
        corners = charges[ConvexHull(charges).vertices]
        ax.plot(*np.transpose([*corners, corners[0]]), **GUIDE)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.margins(0.12)
    return list(handles.values())
