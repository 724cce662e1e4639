"""From a snapshot's bits to whole numbers: for each ring, or for each site.

Here a site of a snapshot is read as 8 lanes of 32 bits, and ring 32 i + j is bit j of lane i.
"""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Indices
from ..jit.cache import kernel
from ..jit.vectors import load32, store
from .strips import STRIP, Fields, Snapshot

LANES = 8
Integers = NDArray[np.int64]
Int32s = NDArray[np.int32]

_PIECE = 2**15  # sites, whose running totals add up to less than 2³¹


def of_fields(of_digits: NDArray, fields: Fields) -> Integers:
    """Turn counts of each binary digit, along the first axis, into the charges of each field."""
    return np.array(
        [
            sum(of_digits[digit].astype(np.int64) << digit - low for digit in range(low, high))
            for low, high in zip(fields.starts, fields.starts[1:], strict=False)
        ]
    )


def unpacked(digits: Snapshot, fields: Fields) -> Integers:
    """Return the charges as [field, site, ring], which takes 64 times the room."""
    bits = np.unpackbits(digits.view(np.uint8), axis=-1, bitorder="little")
    return of_fields(np.concatenate([*bits.swapaxes(0, 1)], axis=-1), fields)


def charges_at_sites(digits: Snapshot, fields: Fields) -> Integers:
    """Return the charges of all rings together, as [field, site]."""
    return of_fields(np.bitwise_count(digits.view(np.uint64)).sum(axis=(1, 3)), fields)


def charges_before(digits: Snapshot, fields: Fields, ends: Indices) -> tuple[Integers, Integers]:
    """Return each ring's charges on the sites before each end, as [end, field, ring].

    The second result is the sum of those over all ends from 1 to L, as [field, ring].
    """
    L = digits.shape[2]
    cuts = np.unique(np.array([*ends, *range(0, L, _PIECE), L], np.intp))
    totals, sums_of_totals = _running_totals(digits.view(np.int32), cuts)
    wanted = of_fields(totals, fields)[:, cuts.searchsorted(ends)]
    return wanted.swapaxes(0, 1), of_fields(sums_of_totals, fields)


@kernel
def _running_totals(digits: Int32s, cuts: Indices) -> tuple[Integers, Integers]:
    """Count each digit from site 0, which is the first cut, to each cut."""
    count, strips = digits.shape[:2]
    totals = np.zeros((count, len(cuts), strips * STRIP), np.int64)
    sums_of_totals = np.zeros((count, strips * STRIP), np.int64)
    lanes = np.zeros((2, LANES), np.int32)
    for digit in range(count):
        for strip in range(strips):
            for cut in range(1, len(cuts)):
                rows = digits[digit, strip, cuts[cut - 1] : cuts[cut]]
                for bit in range(32):
                    total = sum_of_totals = load32(lanes, 0) & 0
                    for site in range(len(rows)):
                        total = total + (load32(rows, site) >> bit & 1)
                        sum_of_totals = sum_of_totals + total
                    store(lanes, 0, total)
                    store(lanes, 1, sum_of_totals)
                    for lane in range(LANES):
                        ring = strip * STRIP + 32 * lane + bit
                        earlier = totals[digit, cut - 1, ring]
                        totals[digit, cut, ring] = earlier + lanes[0, lane]
                        sums_of_totals[digit, ring] += earlier * len(rows) + lanes[1, lane]
    return totals, sums_of_totals
