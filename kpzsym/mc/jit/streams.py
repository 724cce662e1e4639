"""Random numbers inside kernels: xoshiro256++ (Blackman and Vigna), and Walker's alias method."""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from .vectors import Lanes, inlined, load64, scaled, store

Words = NDArray[np.uint64]
StreamState = tuple[Lanes, Lanes, Lanes, Lanes]

LOW_HALF = np.uint64(2**32 - 1)


def generator(seed: int, *key: int) -> np.random.Generator:
    """Return the stream of a seed and a key. It seeds the streams inside kernels."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


@inlined
def step(state: StreamState) -> tuple[Lanes, StreamState]:
    """Return 64 random bits and the next state, for a state of four words or four vectors."""
    a, b, c, d = state
    both = a + d
    draw = ((both << 23) | (both >> 41)) + a
    c, d = c ^ a, d ^ b
    return draw, (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19))


@inlined
def fill(draws: Words, count: int, stream: Words) -> None:
    """Make `count` draws, rounded up to a multiple of 8, from eight streams side by side."""
    state = load64(stream, 0), load64(stream, 1), load64(stream, 2), load64(stream, 3)
    for k in range((count + 7) // 8):
        draw, state = step(state)
        store(draws, k, draw)
    for k in range(4):
        store(stream, k, state[k])


@inlined
def uniform(draw: Lanes) -> np.floating:
    """Turn 64 random bits into a float in [0, 1)."""
    return np.int64(draw >> 11) * 2.0**-53


def alias_table(weights: Array) -> Words:
    """Return the table from which `choose` draws an index in proportion to its weight.

    Row i holds the chance, in units of 2⁻⁶⁴, of keeping i. Its second word has i in its upper half,
    and the index to take otherwise in its lower half.
    """
    shares = (weights * (weights.size / np.cumsum(weights)[-1])).tolist()
    table = [(0, index) for index in range(len(shares))]
    small = [index for index, share in enumerate(shares) if share < 1]
    large = [index for index, share in enumerate(shares) if share >= 1]
    # What is left over at the end is full up to rounding, so no weight of zero may be left.
    small.sort(key=shares.__getitem__, reverse=True)
    while small and large:
        index, donor = small.pop(), large[-1]
        table[index] = int(shares[index] * 2.0**64), donor
        shares[donor] = max(shares[donor] - 1 + shares[index], 0.0)
        if shares[donor] < 1:
            small.append(large.pop())
    rows = [(chance, index << 32 | other) for index, (chance, other) in enumerate(table)]
    return np.array(rows, np.uint64)


@inlined
def choose(table: Words, draw: Lanes) -> Lanes:
    """Return the index that 64 random bits pick from an alias table."""
    index, fraction = scaled(draw, len(table))
    chance, both = table[np.uint64(index), 0], table[np.uint64(index), 1]
    # A shift in place of a branch, which no processor could predict.
    return (both >> np.uint64(32) * np.uint64(fraction < chance)) & LOW_HALF
