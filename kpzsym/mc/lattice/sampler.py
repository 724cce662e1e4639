"""Exact samples of the stationary ring, with no burn-in."""

import functools
import math
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, whole
from ...common.resources import require_memory
from ...theory.models.ahr.clusters import HOLE, MINUS, PLUS, ClusterMeasure
from ...theory.models.lattice import Lattice, ProductMeasure
from ..jit.cache import kernel
from ..jit.streams import Words, alias_table, choose, generator, step, uniform
from ..jit.vectors import copy16, inlined, scaled
from .renewal import renewal

if TYPE_CHECKING:
    from ...theory.models.state import State

Sites = NDArray[np.uint8]

LONGEST_RING = 10**8
# Several sites are drawn at once, as a word from a table, and written as 16 bytes.
_WORD = 16
_SHORT_CLUSTER = 13
_PRODUCT_WORDS = 4096
_ROUNDING = 2.0**-48
_SITES_PER_CALL = 2**22
_building = threading.Lock()


def sample(state: "State", L: int, count: int = 1, seed: int | None = None) -> NDArray[np.int8]:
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
    from ...theory.models.state import lattice_of

    return sample_lattice(lattice_of(state), L, count, seed)


def sample_lattice(lattice: Lattice, L: Any, count: Any, seed: Any) -> NDArray[np.int8]:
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


@dataclass(frozen=True, eq=False)
class Sampler:
    """A measure on a ring of L sites, with the exact probabilities of one site's states."""

    L: int
    probabilities: Array
    fill: Callable[..., None]
    tables: tuple[Any, ...]

    def draw(self, stream: Words, count: int) -> Sites:
        """Return the site states of `count` rings, and advance the four words of `stream`."""
        sites = np.empty(count * self.L + _WORD, np.uint8)
        self.fill(sites, self.L, count, stream, *self.tables)
        return sites[:-_WORD].reshape(count, self.L)


def sampler_of(measure: ProductMeasure | ClusterMeasure, L: int) -> Sampler:
    """Return a measure's sampler, which is built once however many threads ask."""
    with _building:
        return _sampler(measure, L)


@functools.lru_cache(maxsize=2)
def _sampler(measure: ProductMeasure | ClusterMeasure, L: int) -> Sampler:
    return _product(measure, L) if isinstance(measure, ProductMeasure) else _clusters(measure, L)


def _product(measure: ProductMeasure, L: int) -> Sampler:
    site = np.array(measure.probabilities) / math.fsum(measure.probabilities)
    size = max(size for size in range(1, _WORD) if site.size**size <= _PRODUCT_WORDS)
    words = np.zeros((site.size**size, _WORD), np.uint8)
    words[:, :size] = np.indices((site.size,) * size).reshape(size, -1).T
    weights = functools.reduce(np.multiply.outer, [site] * size).ravel()
    return Sampler(L, site, _fill_product, (alias_table(weights), words, size))


@kernel
def _fill_product(
    sites: Sites, L: int, count: int, stream: Words, alias: Words, words: Sites, size: int
) -> None:
    state = stream[0], stream[1], stream[2], stream[3]
    for ring in range(count):
        for start in range(ring * L, (ring + 1) * L, size):
            draw, state = step(state)
            copy16(sites, start, words, choose(alias, draw))
    stream[0], stream[1], stream[2], stream[3] = state


def _clusters(measure: ClusterMeasure, L: int) -> Sampler:
    """List each short cluster as a word, and each longer length as one entry without a word."""
    law = renewal(measure, L)
    longest = len(law.c) - 1
    short = [_words(law.walk, length) for length in range(1, min(longest, _SHORT_CLUSTER) + 1)]
    shares = [share for _, share in short] + [np.ones(1)] * (longest - len(short))
    lengths = np.repeat(np.arange(1, longest + 1, dtype=np.int32), list(map(len, shares)))
    alias = alias_table(law.c[lengths] * np.concatenate(shares))
    words = np.concatenate([words for words, _ in short])
    # With more sites left than this, U is constant up to its own rounding errors.
    changes = np.flatnonzero(np.abs(np.diff(law.U)) > _ROUNDING * law.U[1:])
    settled = int(changes.max(initial=0)) + _SHORT_CLUSTER
    tables = alias, words, lengths, law.c, law.U, law.walk, law.origin, settled
    return Sampler(L, law.probabilities, _fill_clusters, tables)


def _words(walk: Array, length: int) -> tuple[Sites, Array]:
    """Return all clusters of one length, and their probabilities among those."""
    words = np.full((1, _WORD), HOLE, np.uint8)
    chances = np.eye(1, length)  # [word, counter]
    for site in range(length - 1, 0, -1):
        down, plus, minus, up = np.diff(walk[site - 1, :length], prepend=0, append=1).T
        after_plus = chances * plus + np.roll(chances * down, -1, axis=1)
        after_minus = chances * minus + np.roll(chances * up, 1, axis=1)
        words, chances = np.concatenate([words, words]), np.concatenate([after_plus, after_minus])
        words[:, site] = np.repeat([PLUS, MINUS], len(after_plus))
    return words, np.cumsum(chances, axis=1)[:, -1]


@kernel
def _fill_clusters(
    sites: Sites,
    L: int,
    count: int,
    stream: Words,
    alias: Words,
    words: Sites,
    lengths: NDArray[np.int32],
    c: Array,
    U: Array,
    walk: Array,
    origin: Array,
    settled: int,
) -> None:
    state = stream[0], stream[1], stream[2], stream[3]
    for ring in range(count):
        draw, state = step(state)
        first, target = 1, uniform(draw) * origin[-1]
        while origin[first] <= target:
            first += 1
        # The cluster that covers the origin is drawn at the start, and its head moved to the end.
        start = ring * L
        state = _walk_cluster(sites, start, first, walk, state)
        draw, state = step(state)
        head, _ = scaled(draw, first)
        saved = sites[start : start + head].copy()
        for site in range(first - head):
            sites[start + site] = sites[start + head + site]
        end, left = start + L - head, L - first
        while left:
            # Propose from c_ℓ, which is right far from the end. Keeping ℓ with the probability
            # U_{n−ℓ} / Uₙ, and otherwise drawing from what that leaves out, makes it exact.
            draw, state = step(state)
            word = choose(alias, draw)
            length = int(lengths[word])
            while left > settled and length <= _SHORT_CLUSTER:
                copy16(sites, end - left, words, word)
                left -= length
                draw, state = step(state)
                word = choose(alias, draw)
                length = int(lengths[word])
            draw, state = step(state)
            if length > left or uniform(draw) * U[np.uint64(left)] >= U[np.uint64(left - length)]:
                draw, state = step(state)
                length = _left_out(c, U, left, uniform(draw))
            elif length <= _SHORT_CLUSTER:
                copy16(sites, end - left, words, word)
                left -= length
                continue
            if length:
                state = _walk_cluster(sites, end - left, length, walk, state)
                left -= length
        for site in range(head):
            sites[end + site] = saved[site]
    stream[0], stream[1], stream[2], stream[3] = state


@inlined
def _left_out(c: Array, U: Array, n: int, u: float) -> int:
    """Draw ℓ ∝ c_ℓ max(U_{n−ℓ} − Uₙ, 0), or return 0 where rounding has left nothing."""
    longest, whole = min(n, len(c) - 1), 0.0
    for length in range(1, longest + 1):
        whole += c[length] * max(U[n - length] - U[n], 0.0)
    partial = 0.0
    for length in range(1, longest + 1):
        partial += c[length] * max(U[n - length] - U[n], 0.0)
        if partial > u * whole:
            return length
    return 0


@inlined
def _walk_cluster(sites: Sites, start: int, length: int, walk: Array, state: Any) -> Any:
    """Write one cluster of a given length, from right to left, and return the stream's state."""
    counter, cap = 0, walk.shape[1] - 1
    for site in range(length - 1, 0, -1):
        draw, state = step(state)
        u, k, n = uniform(draw), np.uint64(site - 1), np.uint64(counter)
        sites[np.uint64(start + site)] = PLUS + (MINUS - PLUS) * (u >= walk[k, n, 1])
        counter = min(counter + (u >= walk[k, n, 2]) - (u < walk[k, n, 0]), cap)
    sites[start] = HOLE
    return state
