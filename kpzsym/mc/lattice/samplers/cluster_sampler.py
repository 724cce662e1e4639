"""Samples AHR's stationary ring, one cluster after another."""

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array
from ....theory.models.ahr.clusters import HOLE, MINUS, PLUS, ClusterMeasure
from ...jit.cache import kernel
from ...jit.streams import Words, alias_table, choose, fill, step, uniform
from ...jit.vectors import Lanes, copy16, inlined, scaled
from .renewal import renewal
from .sampler import WORD, Sampler, Sites

_SHORT_CLUSTER = 13  # sites; all clusters up to this length are listed, in 2¹³ words
_ROUNDING = 2.0**-48
_PROPOSALS = 512  # clusters that are drawn together


def cluster_sampler(measure: ClusterMeasure, L: int) -> Sampler:
    """List each short cluster as a word, and each longer length as one entry without a word."""
    law = renewal(measure, L)
    longest = len(law.c) - 1
    short = [_words(law.walk, length) for length in range(1, min(longest, _SHORT_CLUSTER) + 1)]
    shares = [share for _, share in short] + [np.ones(1)] * (longest - len(short))
    lengths = np.repeat(np.arange(1, longest + 1, dtype=np.int32), list(map(len, shares)))
    alias = alias_table(law.c[lengths] * np.concatenate(shares))
    words = np.concatenate([words for words, _ in short])
    # With more sites left than this, U rises by no more than its own rounding errors, and so every
    # short proposal is kept.
    rises = np.flatnonzero(np.diff(law.U) > _ROUNDING * law.U[1:])
    settled = int(rises.max(initial=-1)) + 1 + _SHORT_CLUSTER
    tables = alias, words, lengths, law.c, law.U, law.walk, law.origin, settled
    return Sampler(L, law.probabilities, _fill_clusters, tables)


def _words(walk: Array, length: int) -> tuple[Sites, Array]:
    """Return all clusters of one length, and their probabilities among those."""
    words = np.full((1, WORD), HOLE, np.uint8)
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
    """Propose each cluster from c_ℓ, which is right far from the ring's end.

    Keeping ℓ with the probability U_{n−ℓ} / Uₙ, and otherwise drawing from what that leaves out,
    makes it exact. One random number serves all those decisions up to the first refusal.
    """
    streams, proposals = np.empty(32, np.uint64), np.empty(_PROPOSALS, np.uint64)
    for k in range(len(streams)):
        streams[k] = _bits(stream)
    used, covering = _PROPOSALS, np.empty(len(origin), np.uint8)
    for ring in range(count):
        # The cluster that covers the origin has its tail at the start, and its head at the end.
        first, target = 1, uniform(_bits(stream)) * origin[-1]
        while origin[first] <= target:
            first += 1
        _walk_cluster(covering, 0, first, walk, stream)
        head, _ = scaled(_bits(stream), first)
        for site in range(first - head):
            sites[np.uint64(ring * L + site)] = covering[np.uint64(head + site)]
        end, left = (ring + 1) * L - head, L - first
        all_kept, target = 1.0, uniform(_bits(stream))
        while left:
            if used == _PROPOSALS:
                _propose(alias, streams, proposals)
                used = 0
            if left > settled:
                used, left = _copy_short(sites, end, left, settled, proposals, used, words, lengths)
                if used == _PROPOSALS:
                    continue
            word = proposals[np.uint64(used)]
            length, used = int(lengths[word]), used + 1
            if length <= left:
                all_kept *= min(1.0, U[np.uint64(left - length)] / U[np.uint64(left)])
            if length > left or all_kept <= target:
                length = _left_out(c, U, left, uniform(_bits(stream)))
                all_kept, target = 1.0, uniform(_bits(stream))
            elif length <= _SHORT_CLUSTER:
                copy16(sites, end - left, words, word)
                left -= length
                continue
            if length:
                _walk_cluster(sites, end - left, length, walk, stream)
                left -= length
        for site in range(head):
            sites[np.uint64(end + site)] = covering[site]


@inlined
def _bits(stream: Words) -> Lanes:
    bits, state = step((stream[0], stream[1], stream[2], stream[3]))
    stream[0], stream[1], stream[2], stream[3] = state
    return bits


@kernel(allocates=False)
def _propose(alias: Words, streams: Words, proposals: Words) -> None:
    fill(proposals, len(proposals), streams)
    for k in range(len(proposals)):
        proposals[k] = choose(alias, proposals[k])


@inlined
def _copy_short(
    sites: Sites,
    end: int,
    left: int,
    settled: int,
    proposals: Words,
    used: int,
    words: Sites,
    lengths: NDArray[np.int32],
) -> tuple[int, int]:
    """Keep proposals while they are short and none can be refused; return `used` and `left`."""
    at, limit = end - left, end - settled
    while at < limit and used < _PROPOSALS:
        word = proposals[np.uint64(used)]
        length = lengths[word]
        if length > _SHORT_CLUSTER:
            break
        copy16(sites, at, words, word)
        at, used = at + length, used + 1
    return used, end - at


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
def _walk_cluster(sites: Sites, start: int, length: int, walk: Array, stream: Words) -> None:
    """Write one cluster of a given length, from right to left."""
    counter, cap = 0, walk.shape[1] - 1
    state = stream[0], stream[1], stream[2], stream[3]
    for site in range(length - 1, 0, -1):
        bits, state = step(state)
        u, k, n = uniform(bits), np.uint64(site - 1), np.uint64(counter)
        sites[np.uint64(start + site)] = PLUS + (MINUS - PLUS) * (u >= walk[k, n, 1])
        counter = min(counter + (u >= walk[k, n, 2]) - (u < walk[k, n, 0]), cap)
    sites[start] = HOLE
    stream[0], stream[1], stream[2], stream[3] = state
