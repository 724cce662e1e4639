"""Works out the entries of a table in all its rows, and warns of rows that need a caveat."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..common.checks import Array
from ..common.display import counted
from ..common.errors import LimitError
from ..common.progress import working
from ..theory.hydro.quantities import entries_of
from ..theory.models.base import BASIS_IS_A_CONVENTION
from ..theory.models.state import CONDENSED
from ..theory.models.sweep import IN_A_BASIS, Key, parameter_columns, sweep
from .inputs import Inputs

MAX_ENTRIES = 2 * 10**8


@dataclass(frozen=True)
class Results:
    """A column for each entry, and why some rows have NaN in them."""

    inputs: Inputs
    columns: dict[Key, np.ndarray]
    reasons: dict[int, str]

    def stacked(self, quantity: str) -> Array:
        """Return a vector, or a symmetric quantity, as an array [row, …]."""
        fields = self.inputs.model.fields
        indices = [entry.index for entry in entries_of(quantity, fields).values()]
        array = np.empty((*[len(fields)] * len(indices[0]), self.inputs.count))
        for index in indices:
            mirrored = (*index[:-2], *reversed(index[-2:]))
            array[index] = array[mirrored] = self.columns[quantity, index]
        return np.moveaxis(array, -1, 0)


def keys_of(inputs: Inputs, *quantities: str) -> list[Key]:
    entries = (entries_of(quantity, inputs.model.fields).values() for quantity in quantities)
    return [(entry.quantity, entry.index) for each in entries for entry in each]


def results_of(inputs: Inputs, wanted: Collection[Key], progress: bool) -> Results:
    """Work out the entries that are wanted, and those that show which rows need a caveat."""
    model, count = inputs.model, inputs.count
    if count * len(wanted) > MAX_ENTRIES:
        raise LimitError(
            f"the table would have {count:,} rows of {len(wanted)} numbers; the limit is "
            f"{MAX_ENTRIES:,} numbers. Ask for fewer points or columns"
        )
    minds_ties = model.velocities_can_tie and any(name in IN_A_BASIS for name, _ in wanted)
    coordinates = [("coordinates", (index,)) for index in range(len(model.coordinates))]
    keys = [*wanted, *coordinates, *(keys_of(inputs, "v") if minds_ties else [])]
    results = Results(inputs, {key: np.full(count, np.nan) for key in keys}, {})
    with working("working out the table", total=count, unit="points", shown=progress) as bar:
        for control_set, rows in inputs.parts:
            for found in sweep(model, *inputs.columns_for(control_set, rows), [*results.columns]):
                for column, values in zip(results.columns.values(), found.values, strict=False):
                    column[rows[found.rows]] = values
                results.reasons.update({int(rows[i]): text for i, text in found.reasons.items()})
                bar.done += found.count
            # A row without a state still shows its inputs.
            for argument, names in control_set.items():
                for field, name in enumerate(names):
                    if (argument, (field,)) in results.columns:
                        results.columns[argument, (field,)][rows] = inputs.numbers[name][rows]

    if minds_ties:
        is_tied = (np.diff(results.stacked("v")) == 0).any(axis=1)
        warn_of_rows(is_tied, "two modes have equal velocities", BASIS_IS_A_CONVENTION)
    parameters = parameter_columns(model, inputs.numbers, count)
    is_condensed = model.is_condensed([results.columns[key] for key in coordinates], parameters)
    warn_of_rows(is_condensed, "the state is condensed", CONDENSED)
    return results


def warn_of_rows(rows: np.ndarray, finding: str, consequence: str) -> None:
    """Warn if any row is marked. Call this two functions below `table`, to name its caller."""
    if rows.any():
        where = f"in {counted(int(rows.sum()), 'row')}, first in row {rows.argmax() + 1}"
        warnings.warn(f"{finding} {where}; {consequence}", stacklevel=6)
