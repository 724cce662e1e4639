"""The two kinds of array that a run can hold. Probes declare them, and a set-up lists them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...common.checks import Array

# The arrays that an engine measures in one batch, by the names of their observables.
Batch = dict[str, Array]
Coordinates = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Observable:
    """An array that is averaged over batches. A run has it as NAME, and its errors as NAME_err.

    Its functions must be picklable, so no lambda will do.

    Attributes
    ----------
    meaning
        A few words for the file.
    dims
        Any of time, field, field0, mode and mode0, and those that its probe has labels for.
    source, to_modes
        If no probe records it, it is ``to_modes(batch[source], R)``.
    in_blocks
        Whether it is also summed in blocks of batches, which the errors of fits need.
    summary
        Gives a line for the description of a run, from the means and the errors.
    is_main
        Whether it is what the run is for: a printed run quotes its error, and a CSV file holds it.
    """

    meaning: str
    dims: tuple[str, ...]
    source: str | None = None
    to_modes: Callable[[Array, Array], Array] | None = None
    in_blocks: bool = False
    summary: Callable[[Array, Array], str] | None = None
    is_main: bool = False


@dataclass(frozen=True)
class Estimate:
    """An array that is worked out from the means of observables, as a cumulant is from moments.

    It needs the first of `sources`; the others may be missing. `of_means` takes their means and the
    run's coordinates. Errors come from the scatter of blocks of batches, unless it is a `multiple`
    of a lone source.
    """

    meaning: str
    dims: tuple[str, ...]
    sources: tuple[str, ...]
    of_means: Callable[[Mapping[str, Array], Coordinates], Array]
    multiple: bool = False


def in_modes(batch: Batch, observables: Mapping[str, Observable], R: Array | None) -> Batch:
    """Return a batch together with all that follows from it by the map R to normal modes."""
    derived = {
        name: each.to_modes(batch[each.source], R)
        for name, each in observables.items()
        if each.to_modes and each.source and R is not None
    }
    return batch | derived
