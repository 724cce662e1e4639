"""A run's heights against the Baik–Rains law, its currents against theirs, and z."""

import numpy as np
from xarray import DataArray, Dataset

from ..common.checks import Array, Number
from ..common.display import number
from ..mc.runs.estimates import block_error, shifts_of
from ..mc.runs.run import Run
from ..theory.scaling.classes import Classes
from ..theory.scaling.currents import current_law
from ..theory.scaling.height_laws import BAIK_RAINS, Law, height_scales
from ..theory.scaling.pattern import pattern_of
from .exponents import exponents
from .text import cells

SHAPE = ("mean", "variance", "skewness", "kurtosis")


def height_exponents(run: Run) -> tuple[Array, Array]:
    """Return z = d log t / d log Var h, and its error, as [time, mode]."""
    variance = run.height_cumulants.sel(order=2).values
    variance = np.where((variance > 0) & (run.times[:, None] > 0), variance, np.nan)
    shifts, counts = shifts_of("height_cumulants", run.setup, run.sums)
    z, changes = exponents(run.times, np.log(variance), shifts[..., 1] / variance)
    return z, block_error(changes, counts)


def heights_of(run: Run, classes: Classes, threshold: Number | None) -> Dataset:
    """Return the shape of ξ = h / (Gt)^(1/3), z, and the current with its law, by time and mode."""
    G = np.asarray(run.subject.G, float)
    arrays = scaled_shape(run, height_scales(G, classes, run.times))
    arrays["z_height"], arrays["z_height_err"] = height_exponents(run)
    for name in ("current", "current_err"):
        arrays[name] = np.einsum("taa->ta", getattr(run, name).values)
    coupled = pattern_of(run.subject, threshold).coupled
    arrays["current_law"] = current_law(np.where(coupled, G, 0), classes, run.times)
    coordinates = {"time": run.times, "mode": run.current["mode"].values}
    labelled = {name: DataArray(array, coordinates) for name, array in arrays.items()}
    return Dataset(labelled, attrs=shape_of(BAIK_RAINS))


def scaled_shape(run: Run, scales: Array) -> dict[str, Array]:
    """Return the `SHAPE` of h / scales, with errors. Where a scale is NaN, two of them are too."""
    cumulants = run.height_cumulants.values
    shifts, counts = shifts_of("height_cumulants", run.setup, run.sums)
    # Without a predicted scale, the skewness and the kurtosis are still those of h.
    scales, has_scale = np.nan_to_num(scales, nan=1), np.isfinite(scales)
    cumulants[run.times == 0] = np.nan
    values, step = _shape(cumulants, scales), 1e-3
    errors = block_error((_shape(cumulants + step * shifts, scales) - values) / step, counts)
    values[~has_scale, :2] = errors[~has_scale, :2] = np.nan
    arrays = {}
    for k, name in enumerate(SHAPE):
        arrays[name], arrays[f"{name}_err"] = values[..., k], errors[..., k]
    return arrays


def shape_of(law: Law) -> dict[str, float]:
    return dict(zip(SHAPE, _shape(law.cumulants, np.ones(())).tolist(), strict=True))


def _shape(cumulants: Array, scales: Array) -> Array:
    k1, k2, k3, k4 = np.moveaxis(cumulants, -1, 0)
    k2 = np.where(k2 > 0, k2, np.nan)
    return np.stack([k1 / scales, k2 / scales**2, np.sign(scales) * k3 / k2**1.5, k4 / k2**2], -1)


def height_columns(heights: Dataset) -> tuple[str, dict[str, list[str]]]:
    """Return the title and the columns of a printed table."""
    limits = ", ".join(f"{name} {number(heights.attrs[name], 4)}" for name in SHAPE[1:])
    columns = {
        name: cells(heights[name], heights[f"{name}_err"]) for name in (*SHAPE[1:], "z_height")
    }
    law = heights.current_law.where(heights.current_law > 0)
    columns["current / law"] = cells(heights.current / law, heights.current_err / law)
    return f"Heights h / (Gt)^(1/3), and currents. Baik–Rains has {limits}", columns
