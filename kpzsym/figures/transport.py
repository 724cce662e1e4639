"""Spectra and transport coefficients, each beside its asymptotic law."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from xarray import DataArray, Dataset

from ..common.checks import Array
from ..common.errors import InputError
from ..files.paths import PathLike
from .canvas import Handle, Panels, colour, drawing, points, space_ticks
from .series import MARKS

_MOST_PANELS = 6
_MOST_POINTS = 400
_IN_A_PEAK = 6  # the fewest points in a peak's area over its height
_VISIBLE = 0.01  # of the lowest peak; the frequencies beyond are left out
_LAW: dict[str, Any] = {"linestyle": (0, (1, 1.2)), "linewidth": 1.3}


def draw_spectrum(
    spectrum: DataArray, *, log: bool = False, ax: Panels = None, out: PathLike | None = None
) -> Figure:
    """Draw the diagonal against ω, in a panel for each k; of many, six spread evenly."""
    if spectrum.name != "spectrum" or "law" not in spectrum.coords:
        raise InputError("of labelled arrays, plot draws only what spectrum returns")
    if "k" not in spectrum.dims:
        spectrum = spectrum.expand_dims("k")
    dim = _basis_of(spectrum, "k", "omega")
    spectrum = spectrum.sortby("omega").transpose("k", "omega", ...)
    count = min(spectrum.k.size, _MOST_PANELS)
    chosen = np.linspace(0, spectrum.k.size - 1, count).round().astype(int)
    with drawing(ax, out) as canvas:
        figure, axes = canvas.panels(count)
        for panel, index in zip(axes, chosen, strict=True):
            handles = _spectrum_panel(panel, spectrum[index], dim, log)
        space_ticks(axes)
        canvas.legend(axes, handles + _law_handle(spectrum.law, "scaling form"))
    return figure


def draw_transport(found: Dataset, *, ax: Panels = None, out: PathLike | None = None) -> Figure:
    """Draw the diagonals of D and of the correlation against time, on logarithmic axes."""
    if "D_law" not in found:
        raise InputError("of datasets, plot draws only what transport returns")
    dim, times = _basis_of(found.D, "time"), found.time.values
    labels = {"D": "$D(t)$", "correlation": "total-current correlation"}
    with drawing(ax, out) as canvas:
        figure, axes = canvas.panels(2, single=True)
        handles: dict[int, Handle] = {}
        for panel, (name, label) in zip(axes, labels.items(), strict=False):
            values, law = _diagonal(found[name], dim), _diagonal(found[f"{name}_law"], dim)
            errors = _diagonal(found[f"{name}_err"], dim) if f"{name}_err" in found else None
            for a in np.flatnonzero((values > 0).any(axis=0)).tolist():
                shown = values[:, a] > 0
                spread = None if errors is None else errors[shown, a]
                text = _name(dim, found[dim].values[a])
                handles[a] = _series(panel, times[shown], values[shown, a], spread, a, text)
                panel.plot(times, np.where(law > 0, law, np.nan)[:, a], color=colour(a), **_LAW)
            panel.set(xscale="log", xlabel="$t$", ylabel=label)
            panel.set_yscale("log" if (values > 0).any() else "linear")
        space_ticks(axes)
        canvas.legend(axes, [*handles.values(), *_law_handle(found.D_law, "asymptotic law")])
    return figure


def _spectrum_panel(ax: Axes, spectrum: DataArray, dim: str, log: bool) -> list[Handle]:
    omega, S, law = spectrum.omega.values, _diagonal(spectrum, dim).real, spectrum.law.values
    errors = _diagonal(spectrum.spectrum_err, dim) if "spectrum_err" in spectrum.coords else None
    floor = 0 if log else _VISIBLE * S.max(axis=0).min()
    is_visible = (floor + (0 if errors is None else 3 * np.nan_to_num(errors)) < S).any(axis=1)
    inside = np.flatnonzero(is_visible | ~is_visible.any())
    shown = sampled = slice(inside[0], inside[-1] + 1)
    if errors is not None:
        stride = _stride(omega[shown], S[shown], spectrum.attrs.get("resolution", 0))
        sampled = slice(shown.start, shown.stop, stride)
    handles = []
    for a, label in enumerate(spectrum[dim].values):
        spread = None if errors is None else errors[sampled, a]
        handles.append(_series(ax, omega[sampled], S[sampled, a], spread, a, _name(dim, label)))
        ax.plot(omega[shown], law[shown, a], color=colour(a), **_LAW)
    ax.set(xlabel=r"$\omega$", ylabel=r"$S(k, \omega)$", yscale="log" if log else "linear")
    if not log:  # far from its limit, a law may tower over the peaks
        ax.set_ylim(top=min(ax.get_ylim()[1], 2 * np.abs(S).max()))
    ax.set_title(f"$k = {spectrum.k.item():.4g}$", fontsize="medium")
    return handles


def _stride(omega: Array, S: Array, resolution: float) -> int:
    """Return the frequencies to a drawn point, so that the marks stand apart and peaks show."""
    # Points much closer than the resolution repeat each other.
    repeating = omega.size / (1 + 3 * np.ptp(omega) / resolution) if resolution else 1
    sizes = np.abs(S[:, S.any(axis=0)])
    narrowest = (sizes.sum(axis=0) / sizes.max(axis=0)).min(initial=omega.size)
    for_room = min(omega.size / MARKS, narrowest / _IN_A_PEAK)
    return int(max(1, repeating, for_room, omega.size / _MOST_POINTS))


def _series(ax: Axes, x: Array, y: Array, errors: Array | None, a: int, label: str) -> Handle:
    """Draw measured points with their errors, or a solution's line."""
    if errors is None and x.size > 1:
        return ax.plot(x, y, color=colour(a), label=label)[0]
    return ax.errorbar(x, y, errors, label=label, **points(a))


def _law_handle(law: DataArray, label: str) -> list[Handle]:
    return [Line2D([], [], color="k", label=label, **_LAW)] if (law > 0).any() else []


def _name(dim: str, label: object) -> str:
    return (f"{dim} {label}" if len(str(label)) < 3 else str(label)).replace("$", r"\$")


def _basis_of(matrices: DataArray, *others: str) -> str:
    """Return "mode" or "field", unless a selection has left no diagonal over the `others`."""
    dim = "field" if "field" in matrices.dims else "mode"
    has_all_axes = set(matrices.dims) == {*others, dim, f"{dim}0"} and matrices.size > 0
    if not (has_all_axes and matrices[dim].isin(matrices[f"{dim}0"]).all()):
        raise InputError(
            f"plot draws the diagonal against {others[-1]}, and this selection has dropped an "
            f"axis or all of its points; select with lists, as in .sel({dim}=[…])"
        )
    return dim


def _diagonal(matrices: DataArray, dim: str) -> Array:
    """Go by the labels, since a selection may have left rows and columns in different orders."""
    return matrices.sel({f"{dim}0": matrices[dim]}).transpose(..., dim).values
