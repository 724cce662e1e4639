"""The random numbers of a series of attempts, which are drawn once for all strips of a batch.

Each strip adds offsets of its own to the places, a new one for every few attempts. Its places are
then still uniform and independent, and any two strips meet unrelated sequences of them.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.lanes import smaller
from ..jit.streams import Words, fill
from ..jit.vectors import Lanes, aligned, inlined, load32, store
from .circuit import Circuit

PHASES = 64  # rings differ in u by multiples of 1 / PHASES, so they do not all pick the same move
AHEAD = 16  # places past the last attempt's may be read
Places = NDArray[np.uint32]  # each is the number of a site's first word in its strip

_TABLE = 2**14  # words for the attempts that are drawn together
_RUN = 8  # attempts with one offset
_SPARE = 24  # makes a row an odd number of cache lines long, so that rows do not evict one another


def series_of(circuit: Circuit) -> int:
    """Return the number of attempts that are drawn together."""
    return max(2, _TABLE // circuit.levels // 256) * 256


def row_of(circuit: Circuit) -> int:
    return series_of(circuit) + _SPARE


def empty_tables(circuit: Circuit) -> tuple[Words, Places]:
    """Return room for ``below[level, attempt]``, and for the places, offsets and their sums."""
    row = row_of(circuit)
    return aligned((circuit.levels, row), np.uint64), aligned((3, row), np.uint32)


@kernel(allocates=False)
def draw(
    count: int, strips: Words, stream: Words, levels: Words, below: Words, places: Places
) -> None:
    """Draw the places and offsets of some attempts, and mark the rings below each level.

    What is left of a place's draw is u. Ring r takes it as u + (r mod PHASES) / PHASES, modulo 1.
    """
    L, site_words = strips.shape[1], strips.shape[2] * strips.shape[3]
    u = below[0]  # no u is below level 0, so its row is free
    _draw_places(count // _RUN + len(strips), L, site_words, stream, places[1], u)
    _draw_places(count, L, site_words, stream, places[0], u)
    for level in range(1, len(levels)):
        row, end = below[level], levels[level]
        if end >> np.uint64(63):  # every u is below it
            row[:count] = ~np.uint64(0)
            continue
        for k in range((count + 3) // 4):
            store(row, k, _parities(load32(u, k) - end) ^ _parities(load32(u, k)))


@inlined
def _draw_places(
    count: int, L: int, site_words: int, stream: Words, places: Places, rests: Words
) -> None:
    """Split draw × L / 2⁶⁴ into a site and 64 bits of a rest, eight draws at a time."""
    low_half = 0xFFFFFFFF
    length, step = L & low_half, site_words & low_half  # tells the compiler that 32 bits will do
    fill(rests, count, stream)
    for k in range((count + 7) // 8):
        both = load32(rests, 0) & 0
        for half in range(2):
            bits = load32(rests, 2 * k + half)
            low = (bits & low_half) * length
            high = (bits >> 32) * length + (low >> 32)
            store(rests, 2 * k + half, (high << 32) | (low & low_half))
            both = both << 32 | (high >> 32) * step
        store(places, k, both)


@inlined
def _parities(u: Lanes) -> Lanes:
    """Return the parity of ⌊u + r / PHASES⌋ in bit r, or its opposite, for u in units of 2⁻⁶³.

    That differs between u − level and u just where a ring's own u is below the level.
    """
    return ((u | -1) >> ((u >> 57) & 63)) ^ ((u & 0) - (u >> 63))


@kernel(allocates=False)
def offset_places(count: int, strip: int, words: int, places: Places) -> None:
    """Write one strip's places into the last row. The strip is `words` long."""
    shared, offsets, own = places[0], places[1, strip:], places[2]
    for run in range((count + _RUN - 1) // _RUN):
        moved = load32(shared, run) + offsets[np.uint64(run)]
        # Round the ring: without its sign, a negative number is a huge one.
        store(own, run, smaller(moved, moved - words))
