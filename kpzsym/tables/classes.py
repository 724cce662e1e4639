"""The columns `kind` and `z`: each mode's universality class in each row of a table."""

import warnings
from collections.abc import Mapping

import numpy as np

from ..common.checks import Array
from ..common.display import counted
from ..theory.hydro.quantities import Entry, entries_of
from ..theory.models.base import Model
from ..theory.scaling.pattern import SMALL, Pattern

TIE = 1e-12  # of the largest velocity: a table's velocities are no more precise


def needed_for_classes(model: Model) -> dict[str, Entry]:
    names = [name for name in ("v", "G", "D") if name in model.quantities]
    return {key: entry for name in names for key, entry in entries_of(name, model.fields).items()}


def classes_of_rows(model: Model, data: Mapping[str, Array]) -> dict[str, np.ndarray]:
    """Return the columns kind_1, z_1, …. A row without a state has no kind, and NaN for z."""
    v, G = _stacked(model, "v", data), _stacked(model, "G", data)
    D = _stacked(model, "D", data) if "D" in model.quantities else None
    kinds, z = _classified(v, G, D, TIE)
    doubtful = (kinds != _classified(v, G, D, SMALL)[0]).any(axis=1)
    if doubtful.any():
        warnings.warn(
            f"in {counted(int(doubtful.sum()), 'row')}, first in row {doubtful.argmax() + 1}, a "
            f"class rests on a coupling or a gap in v below {SMALL:g} of the largest, which counts "
            "as not zero; kz.tune finds the exact zero",
            stacklevel=5,
        )
    modes = range(v.shape[1])
    return {f"kind_{a + 1}": kinds[:, a] for a in modes} | {f"z_{a + 1}": z[:, a] for a in modes}


def _stacked(model: Model, quantity: str, data: Mapping[str, Array]) -> Array:
    """Return a quantity as an array [row, …]."""
    entries = entries_of(quantity, model.fields)
    name, first = next(iter(entries.items()))
    array = np.empty((len(data[name]), *[len(model.fields)] * len(first.index)))
    for name, entry in entries.items():
        mirrored = (*entry.index[:-2], *entry.index[:-3:-1])
        array.T[entry.index[::-1]] = array.T[mirrored[::-1]] = data[name]
    return array


def _classified(v: Array, G: Array, D: Array | None, threshold: float) -> tuple[np.ndarray, Array]:
    """Classify one row for each pattern of zeros and ties, and copy the result to the others."""
    kinds, z = np.full(v.shape, "", object), np.full(v.shape, np.nan)
    rows = np.flatnonzero(np.isfinite(v).all(axis=1))
    signs = []
    for array, scale in [(G, G), (np.diff(v), v), *([] if D is None else [(D, D)])]:
        sizes, largest = (np.abs(each).reshape(len(v), -1)[rows] for each in (array, scale))
        signs.append(sizes > threshold * largest.max(axis=1, keepdims=True))
    _, firsts, groups = np.unique(np.hstack(signs), axis=0, return_index=True, return_inverse=True)
    for group, row in enumerate(rows[firsts]):
        pattern = Pattern(v[row], G[row], None if D is None else D[row], threshold)
        kinds[rows[groups == group]] = pattern.kinds
        z[rows[groups == group]] = np.where(pattern.outside, np.nan, pattern.z)
    return kinds, z
