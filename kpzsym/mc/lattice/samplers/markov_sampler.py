"""Samples a Markov chain along the ring, conditioned to close.

With r sites left to the ring's first state f, the state s is followed by t with a probability in
proportion to P(s, t) Pʳ(t, f). Far from the end Pʳ has forgotten t, so whole words are drawn there.
"""

import numpy as np

from ....common.checks import Array
from ....common.errors import InputError
from ....common.resources import require_memory
from ....theory.models.gas.measures.markov import MarkovMeasure
from ...jit.cache import kernel
from ...jit.streams import Words, alias_table, choose, step, uniform
from ...jit.vectors import copy16, inlined
from .sampler import WORD, Sampler, Sites

_MOST_WORDS = 4096  # after all site states together, so that they stay in the processor's cache
_ROUNDING = 2.0**-48


def markov_sampler(measure: MarkovMeasure, L: int) -> Sampler:
    if measure.shortest > L:
        raise InputError(
            f"L = {L} must be at least {measure.shortest}: this gas's Markov measure is stationary "
            "only on rings that are longer than its moves"
        )
    steps = np.array(measure.steps)
    powers = _powers(steps, L)
    closing = powers[-1].diagonal()
    if not closing.any():
        raise InputError(f"no ring of L = {L} sites has only the neighbours that this gas allows")
    count = len(steps)
    size = max(size for size in range(1, WORD) if count ** (size + 1) <= _MOST_WORDS)
    sites = np.indices((count,) * size).reshape(size, -1)
    words = np.zeros((count**size, WORD), np.uint8)
    words[:, :size] = sites.T
    inner = steps[sites[:-1], sites[1:]].prod(axis=0)
    alias = np.array([alias_table(row[sites[0]] * inner) for row in steps])
    tables = alias, words, size, steps, powers
    return Sampler(L, closing / closing.sum(), _fill_markov, tables)


def _powers(steps: Array, L: int) -> Array:
    """Return P⁰ … Pᴸ, or only those up to the first whose rows are all alike."""
    powers = np.array([np.eye(len(steps)), steps])
    while len(powers) <= L and not _has_forgotten(powers[-1]):
        require_memory(4 * powers.nbytes, f"a ring of L = {L} sites at this correlation length")
        # Written out, since BLAS rounds differently on each processor.
        more = sum(powers[1:, :, [k]] * powers[-1, k] for k in range(len(steps)))
        powers = np.concatenate([powers, more / np.sum(more, axis=-1, keepdims=True)])
    forgotten = np.flatnonzero(_has_forgotten(powers))
    return powers[: forgotten.min(initial=L) + 1].copy()


def _has_forgotten(powers: Array) -> np.ndarray:
    return (np.ptp(powers, axis=-2) <= _ROUNDING * powers.max(axis=-2)).all(axis=-1)


@kernel
def _fill_markov(
    sites: Sites,
    L: int,
    count: int,
    stream: Words,
    alias: Words,
    words: Sites,
    size: int,
    steps: Array,
    powers: Array,
) -> None:
    state = stream[0], stream[1], stream[2], stream[3]
    last, weights = len(powers) - 1, np.empty(len(steps))
    for ring in range(count):
        start, end = ring * L, (ring + 1) * L
        for t in range(len(steps)):
            weights[t] = powers[last, t, t]
        draw, state = step(state)
        first = _pick(weights, uniform(draw))
        sites[start], site = first, start + 1
        while end - (site + size - 1) >= last:
            draw, state = step(state)
            copy16(sites, site, words, choose(alias[sites[site - 1]], draw))
            site += size
        while site < end:
            before, left = sites[site - 1], min(end - site, last)
            for t in range(len(steps)):
                weights[t] = steps[before, t] * powers[left, t, first]
            draw, state = step(state)
            sites[site] = _pick(weights, uniform(draw))
            site += 1
    stream[0], stream[1], stream[2], stream[3] = state


@inlined
def _pick(weights: Array, share: float) -> int:
    """Return the index at which the weights add up to a share of their sum; never one of zero."""
    total = 0.0
    for weight in weights:
        total += weight
    left, picked = share * total, 0
    for index in range(len(weights)):
        if left >= 0 and weights[index] > 0:
            picked = index
        left -= weights[index]
    return picked
