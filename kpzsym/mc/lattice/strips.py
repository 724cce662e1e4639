"""How rings are held in bits: in strips while they evolve, and in snapshots for measuring.

A strip is ``[site, plane, word]`` for 256 rings, where plane d holds digit d of the site state's
number. A ring of 400 sites then fits the processor's fastest cache. Two strips make a pack.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import aligned, load32, store

STRIP, STRIPS = 256, 2  # the rings in a strip, and the strips in a pack
RINGS, WORDS = STRIPS * STRIP, STRIP // 64
GROUP = 16  # the rings in one word of a snapshot
Snapshot = NDArray[np.uint16]  # [digit of a charge, strip, site, group]
Columns = NDArray[np.uint16]  # [digit of a charge, group, site]

_PIECE = 512  # sites, which stay in the cache as they are turned into columns


def empty_strips(rings: int, L: int, planes: int) -> Words:
    return aligned((rings // STRIP, L, planes, WORDS), np.uint64)


def packed(sites: NDArray[np.uint8], strips: Words, first: int) -> None:
    """Write ``sites[ring, site]`` into the strips from the ring `first` on, 32 rings at a time."""
    _pack(sites, strips.view(np.uint32), first // 32)


@kernel
def _pack(sites: NDArray[np.uint8], strips: NDArray[np.uint32], first: int) -> None:
    L = sites.shape[1]
    bits = np.empty((4, L), np.uint8)
    for group in range(len(sites) // 32):
        strip, word = divmod(first + group, STRIP // 32)
        for plane in range(strips.shape[2]):
            bits.fill(0)
            for ring in range(32):
                row, byte = sites[32 * group + ring], bits[ring // 8]
                bit, digit = np.uint8(1 << ring % 8), np.uint8(1 << plane)
                for site in range(L):
                    byte[site] |= bit if np.uint8(row[site] & digit) else np.uint8(0)
            for site in range(L):
                low = np.uint32(bits[0, site]) | np.uint32(bits[1, site]) << 8
                high = np.uint32(bits[2, site]) | np.uint32(bits[3, site]) << 8
                strips[strip, site, plane, word] = low | high << 16


@dataclass(frozen=True, eq=False)
class Fields:
    """The charges, less their `least` value, in binary.

    ``masks[digit, state]`` has all bits set if that digit is 1 in that site state, and the digits
    of field a are those from ``starts[a]`` to ``starts[a + 1]``.
    """

    least: NDArray[np.int64]
    values: NDArray[np.int64]
    masks: Words
    starts: NDArray[np.int64]


def fields_of(charges: tuple[tuple[int, ...], ...]) -> Fields:
    """Encode ``charges[site state][field]``."""
    least = np.min(charges, axis=0)
    values = np.array(charges, np.int64) - least
    widths = [max(1, int(column.max()).bit_length()) for column in values.T]
    digits = [values[:, a] >> d & 1 for a, width in enumerate(widths) for d in range(width)]
    return Fields(least, values, (-np.array(digits)).view(np.uint64), np.cumsum([0, *widths]))


def empty_snapshots(count: int, fields: Fields, rings: int, L: int) -> Snapshot:
    return aligned((count, len(fields.masks), rings // STRIP, L, STRIP // GROUP), np.uint16)


@kernel(allocates=False)
def snapshot(strips: Words, masks: Words, digits: Snapshot) -> None:
    """Write the charges of all rings into `digits`."""
    count, L, planes = strips.shape[:3]
    for digit in range(len(masks)):
        rows = digits[digit]
        for site in range(count * L):
            at = site * planes
            found = load32(strips, at) & 0
            for state in range(masks.shape[1]):
                if masks[digit, state]:
                    holds = load32(strips, at) ^ ((state & 1) - 1)
                    for plane in range(1, planes):
                        holds = holds & (load32(strips, at + plane) ^ ((state >> plane & 1) - 1))
                    found = found | holds
            store(rows, site, found)


@kernel
def in_columns(digits: Snapshot) -> Columns:
    """Return a snapshot with each group's sites in a row, for code that walks along the rings."""
    count, strips, L, groups = digits.shape
    columns = np.empty((count, strips * groups, L), np.uint16)
    for digit in range(count):
        for strip in range(strips):
            for first in range(0, L, _PIECE):
                rows = digits[digit, strip, first : first + _PIECE]
                for group in range(groups):
                    column = columns[digit, strip * groups + group, first:]
                    for site in range(len(rows)):
                        column[site] = rows[site, group]
    return columns
