"""The columns `kind`, `z` and `class_lam`: what `universality` gives in each row of a table."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ..common.checks import Array, Indices, MaybeNone, Numbers
from ..common.errors import Refusal
from ..common.progress import working
from ..theory.hydro.equation import Couplings
from ..theory.models.sweep import Key
from ..theory.scaling.classes import classify
from ..theory.scaling.kpz_scaling import f_kpz
from ..theory.scaling.pattern import SMALL, Pattern
from .columns import AMPLITUDES
from .inputs import Inputs
from .results import Results, keys_of, warn_of_rows


def needed_for_classes(inputs: Inputs) -> list[Key]:
    return keys_of(
        inputs, *(name for name in ("v", "G", "lam", "D") if name in inputs.model.quantities)
    )


@dataclass(frozen=True, eq=False)
class _Row(Couplings):
    """The numbers of one row, or of all rows along a first axis. They can only be classified."""

    v: Array
    G: Array
    D: Array | MaybeNone
    exact_zeros: bool = True

    def __getitem__(self, row: int) -> _Row:
        return _Row(self.v[row], self.G[row], self.D[row] if self.has_bare_D else None)

    @property
    def is_tied(self) -> np.ndarray:
        """Among modes of one velocity a class rests on the values in G, not only on its zeros."""
        return np.asarray((np.diff(self.v) == 0).any(axis=-1))

    def equation(self, D: Numbers | None = None) -> NoReturn:
        raise NotImplementedError

    def system(self) -> NoReturn:
        raise NotImplementedError


def classes_of_rows(
    results: Results, quantities: Collection[str], progress: bool
) -> dict[Key, np.ndarray]:
    """Return these columns for each mode. A row without a state has no kind, and NaN elsewhere."""
    model = results.inputs.model
    D = results.stacked("D") if "D" in model.quantities else None
    rows = _Row(results.stacked("v"), results.stacked("G"), D)
    _restore_small_couplings(rows, results.inputs)
    kinds, z = np.full(rows.v.shape, "", object), np.full(rows.v.shape, np.nan)
    with working("finding the classes", shown=progress):
        for group in _alike(rows, 0):
            for same in np.split(group, group.size) if rows[group[0]].is_tied else [group]:
                modes = classify(rows[same[0]], None, f_kpz, "one loop")
                kinds[same] = [mode.kind for mode in modes]
                z[same] = np.array([mode.z for mode in modes], float)
    found = {"kind": kinds, "z": z}
    for quantity in AMPLITUDES.keys() & quantities:
        found[quantity] = _scale_factors(results, rows, kinds, AMPLITUDES[quantity], progress)

    warn_of_rows(
        _doubtful(rows),
        f"a class rests on a coupling or a gap in v below {SMALL:g} of the largest",
        "that counts as not zero, and kz.tune finds the exact zero",
    )
    if caveat := model.caveat():
        warnings.warn(caveat, stacklevel=5)
    numbers = range(len(model.fields))
    return {(name, (mode,)): array[:, mode] for name, array in found.items() for mode in numbers}


def _alike(rows: _Row, threshold: float) -> list[Indices]:
    """Group the rows that have a state by their pattern of zeros and ties."""
    valid = np.flatnonzero(np.isfinite(rows.v).all(axis=1))
    if not valid.size:
        return []
    pairs = [(rows.G, rows.G), (np.diff(rows.v), rows.v)]
    signs = []
    for array, scale in [*pairs, (rows.D, rows.D)] if rows.has_bare_D else pairs:
        sizes, largest = (np.abs(each).reshape(len(each), -1)[valid] for each in (array, scale))
        signs.append(sizes > threshold * largest.max(axis=1, keepdims=True))
    # A row's pattern as a few bytes, which are sorted far sooner than rows of an array.
    packed = np.ascontiguousarray(np.packbits(np.hstack(signs), axis=1))
    patterns, groups = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), return_inverse=True)
    return [valid[groups == group] for group in range(len(patterns))]


def _restore_small_couplings(rows: _Row, inputs: Inputs) -> None:
    """Ask `at` whether a zero is exact, since a table takes what is lost in rounding for one.

    One row speaks for all with the same zeros, unless it shows that one of them is none.
    """
    for group in _alike(rows, 0):
        for row in group:
            zeros = np.einsum("abb->ab", rows.G[row]) == 0
            if not zeros.any():
                break
            with suppress(Refusal):  # doubles have given this row, so it stands
                rows.G[row] = inputs.state_in(row).G
            if row == group[0] and not np.einsum("abb->ab", rows.G[row])[zeros].any():
                break


def _scale_factors(
    results: Results, rows: _Row, kinds: np.ndarray, amplitude: str, progress: bool
) -> Array:
    """Return each class's own λ. Where a mode has none, say why among the reasons."""
    lam = results.stacked("lam")
    is_lam = ((kinds == "kpz") & (lam != 0)).all(axis=1) & ~rows.is_tied
    others = np.flatnonzero(~is_lam & (kinds[:, 0] != ""))
    with working(
        "finding the scale factors", total=others.size, unit="points", shown=progress
    ) as bar:
        for row in others.tolist():
            modes = classify(rows[row], None, f_kpz, amplitude)
            lam[row] = np.array([mode.lam for mode in modes], float)
            for mode in modes:
                if mode.lam is None:
                    results.reasons.setdefault(row, f"mode {mode.mode}: {mode.note}")
            bar.done += 1
    return lam


def _doubtful(rows: _Row) -> np.ndarray:
    """Mark the rows whose classes would change if small couplings and gaps counted as zero."""
    labels = np.zeros((2, len(rows.v)), object)
    for label, threshold in zip(labels, (0, SMALL), strict=True):
        for group in _alike(rows, threshold):
            row = rows[group[0]]
            label[group] = str(Pattern(row.v, row.G, row.D, threshold))
    return np.asarray(labels[0] != labels[1])
