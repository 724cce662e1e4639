"""From a snapshot's bits to whole numbers for each ring.

Here a site of a snapshot is read as 8 lanes of 32 bits, and ring 32 i + j is bit j of lane i.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.vectors import load32, store
from .strips import STRIP, Fields, Snapshot

LANES = 8
Integers = NDArray[np.int64]
Int32s = NDArray[np.int32]


def unpacked(digits: Snapshot, fields: Fields) -> Integers:
    """Return the charges as [field, site, ring], which takes 64 times the room."""
    bits = np.unpackbits(digits.view(np.uint8), axis=-1, bitorder="little")
    bits = np.concatenate([*bits.swapaxes(0, 1)], axis=-1).astype(np.int64)  # [digit, site, ring]
    return np.array(
        [
            sum(bits[digit] << digit - low for digit in range(low, high))
            for low, high in zip(fields.starts, fields.starts[1:], strict=False)
        ]
    )


def charges_before(digits: Snapshot, fields: Fields, end: int) -> Integers:
    """Return each ring's charges on the sites before `end`, as [field, ring]."""
    return _charges_before(digits.view(np.int32), fields.starts, end)


@kernel
def _charges_before(digits: Int32s, starts: Integers, end: int) -> Integers:
    charges = np.zeros((len(starts) - 1, digits.shape[1] * STRIP), np.int64)
    lanes = np.zeros(LANES, np.int32)
    for a in range(len(charges)):
        for digit in range(starts[a], starts[a + 1]):
            for strip in range(digits.shape[1]):
                rows = digits[digit, strip]
                for bit in range(32):
                    total = load32(lanes, 0) & 0
                    for site in range(end):
                        total = total + (load32(rows, site) >> bit & 1)
                    store(lanes, 0, total)
                    for lane in range(LANES):
                        ring = strip * STRIP + 32 * lane + bit
                        charges[a, ring] += np.int64(lanes[lane]) << digit - starts[a]
    return charges
