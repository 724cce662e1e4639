"""Exact samples of the stationary ring, with no burn-in."""

import functools
import secrets
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Number, shown, whole
from ...common.errors import InputError
from ...common.progress import working
from ...common.resources import require_memory
from ...common.settings import with_numpy_defaults
from ...theory.models.lattice import Lattice, Measure
from ...theory.models.state import State
from ..jit.cache import require_compiler
from ..jit.streams import generator
from .cluster_sampler import cluster_sampler
from .product_sampler import product_sampler
from .sampler import Sampler

# For each `Measure.kind`, the function that builds its sampler for a ring of L sites.
SAMPLERS: dict[str, Callable[[Any, int], Sampler]] = {
    "product": product_sampler,
    "clusters": cluster_sampler,
}
LONGEST_RING = 10**8
_SITES_PER_CALL = 2**22
_building = threading.Lock()


@with_numpy_defaults
def sample(
    state: State, L: Number, count: Number = 1, seed: Number | None = None
) -> NDArray[np.int8]:
    """Draw independent configurations of a ring from its exact stationary measure.

    P(η) ∝ Tr ∏ⱼ (ξ₊ η₊(j) D + ξ₋ η₋(j) E + η₀(j) A) for AHR, among the configurations with at
    least one hole. For a `LatticeGas` the sites are independent.

    Parameters
    ----------
    state : State
        A lattice model at one point, from ``model.at(…)``.
    L : int
        The number of sites, at least 2.
    count : int
        The number of configurations.
    seed : int, optional
        From 0 to 2⁶³ − 1. With one seed, a larger count adds rows and keeps the earlier ones.

    Returns
    -------
    ndarray of int8, shape (count, L)
        AHR's sites are +1, 0 and −1. A lattice gas's are the numbers of its site states, from 0.

    Notes
    -----
    Every AHR state can be sampled up to L = 8192. A longer ring is refused if runs of more than
    65536 particles matter on it, or of more than 8192 to 32768 near condensation.
    """
    lattice = state.system() if isinstance(state, State) else None
    if not isinstance(lattice, Lattice):
        raise InputError(f"sample takes the state of a lattice model, not {shown(state)}")
    require_compiler()
    with working("sampling"):
        return sample_lattice(lattice, L, count, seed)


def sample_lattice(
    lattice: Lattice, L: Number, count: Number, seed: Number | None
) -> NDArray[np.int8]:
    """Do the work of `sample`."""
    L, count = whole(L, "L", 2, LONGEST_RING), whole(count, "count", 0)
    seed = secrets.randbits(63) if seed is None else whole(seed, "seed", 0, 2**63 - 1)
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
