"""Tells at which points of a table doubles can be trusted, by how far noise moves them."""

import numpy as np

from ...common.checks import Array

Tables = dict[str, Array]  # each quantity as an array [entry, point]

# Results are trusted where errors of 1e-15, put in on purpose, move none by more than this.
# Rounding errors are ten times smaller, which leaves a wide margin to the 1e-10 that is promised.
TRUSTED = 3e-12
# These are checked entry by entry, the others against their largest entry.
_ENTRYWISE = ("xi", "rho", "coordinates")
_STEADY = 1e-9  # noise moves what rounding has left of a zero by more than this part of itself


def change(first: Tables, second: Tables) -> Array:
    """Return the largest relative change of any quantity at each point; NaN stays NaN."""
    largest = np.zeros(1)
    for name, table in first.items():
        sizes, changes = np.abs(table), np.abs(table - second[name])
        if name in _ENTRYWISE:
            relative = (changes / (sizes + 1e-300)).max(axis=0)
        else:
            relative = changes.max(axis=0) / (sizes.max(axis=0) + 1e-300)
        largest = np.maximum(largest, relative)
    return largest


def has_a_tiny_entry(first: Tables, second: Tables) -> np.ndarray:
    """Mark the points with an entry that would count as zero, but that noise does not move.

    It may be real, as where the fields have very different units.
    """
    found = np.zeros(1, bool)
    for name in first.keys() - _ENTRYWISE:
        sizes = np.abs(first[name])
        if (is_tiny := sizes <= TRUSTED * sizes.max(axis=0)).any():
            is_steady = np.abs(first[name] - second[name]) < _STEADY * sizes
            found = found | (is_tiny & is_steady).any(axis=0)
    return found


def ties_in(v: Array) -> np.ndarray:
    """Mark the points at which doubles cannot tell two velocities ``v[mode, point]`` apart."""
    return (np.abs(np.diff(v, axis=0)) <= TRUSTED * np.abs(v).max(axis=0)).any(axis=0)


def drop_tiny_entries(tables: Tables) -> None:
    """Set to zero what rounding has left of a zero."""
    for name in tables.keys() - _ENTRYWISE:
        sizes = np.abs(tables[name])
        tables[name][sizes <= TRUSTED * sizes.max(axis=0)] = 0
