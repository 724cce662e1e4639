"""The values and the errors of a run's arrays, whether they are summed or worked out from sums."""

import numpy as np

from ...common.checks import Array
from .setup import Setup
from .sums import Sums


def mean_of(name: str, setup: Setup, sums: Sums) -> Array:
    if name not in setup.estimates:
        return sums.mean(name)
    means = {source: sums.mean(source) for source in _sources(name, setup)}
    return setup.estimates[name].of_means(means, setup.all_coordinates())


def error_of(name: str, setup: Setup, sums: Sums) -> Array:
    """Return the standard error; one batch gives NaN."""
    if name not in setup.estimates:
        return sums.error(name)
    source, *others = _sources(name, setup)
    if setup.estimates[name].multiple and not others:
        return setup.estimates[name].of_means({source: sums.error(source)}, setup.all_coordinates())
    return block_error(*shifts_of(name, setup, sums))


def shifts_of(name: str, setup: Setup, sums: Sums) -> tuple[Array, np.ndarray]:
    """Return how far each block alone would shift an estimate, to first order, and its batches."""
    sources, coordinates = _sources(name, setup), setup.all_coordinates()
    means = {source: sums.mean(source) for source in sources}
    blocks = {source: sums.block_means(source)[0] for source in sources}
    counts, step = sums.block_means(sources[0])[1], 1e-3
    centre, shifts = setup.estimates[name].of_means(means, coordinates), []
    for k in range(counts.size):
        moved = {key: mean + step * (blocks[key][k] - mean) for key, mean in means.items()}
        shifts.append((setup.estimates[name].of_means(moved, coordinates) - centre) / step)
    return np.array(shifts), counts


def block_error(shifts: Array, counts: np.ndarray) -> Array:
    """Return a standard error from ``shifts[block, …]``; NaN for a single block."""
    if counts.size < 2:
        return np.full(shifts.shape[1:], np.nan)
    return np.sqrt(np.average(shifts**2, axis=0, weights=counts) / (counts.size - 1))


def _sources(name: str, setup: Setup) -> list[str]:
    return [source for source in setup.estimates[name].sources if source in setup.observables]
