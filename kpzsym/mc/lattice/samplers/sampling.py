"""Exact samples of the stationary ring, with no burn-in."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....common.resources import require_memory
from ....theory.models.lattice import Lattice, Measure
from ...jit.streams import generator
from .cluster_sampler import cluster_sampler
from .markov_sampler import markov_sampler
from .product_sampler import product_sampler
from .sampler import Sampler

# For each `Measure.kind`, the function that builds its sampler for a ring of L sites.
SAMPLERS: dict[str, Callable[[Any, int], Sampler]] = {
    "product": product_sampler,
    "markov": markov_sampler,
    "clusters": cluster_sampler,
}
LONGEST_RING = 10**8
_SITES_PER_CALL = 2**22
_building = threading.Lock()


def sample_lattice(lattice: Lattice, L: int, count: int, seed: int) -> NDArray[np.int8]:
    """Return the labels of the site states, [ring, site]."""
    require_memory((count + 20) * L, f"count = {count} rings of L = {L} sites")
    sampler, labels = sampler_of(lattice.measure, L), np.array(lattice.labels, np.int8)
    stream = generator(seed).bit_generator.random_raw(4)
    rings = np.empty((count, L), np.int8)
    for start in range(0, count, rows := max(1, _SITES_PER_CALL // L)):
        rings[start : start + rows] = labels[sampler.draw(stream, min(rows, count - start))]
    return rings


def sampler_of(measure: Measure, L: int) -> Sampler:
    """Return a measure's sampler, which is built once however many threads ask."""
    with _building:
        return _sampler(measure, L)


@functools.lru_cache(maxsize=2)
def _sampler(measure: Measure, L: int) -> Sampler:
    return SAMPLERS[measure.kind](measure, L)
