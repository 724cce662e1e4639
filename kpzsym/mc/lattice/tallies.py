"""Counts the moves of 256 rings at once. Plane d of a counter holds digit d of each count."""

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import Lanes, aligned, inlined, load32, store
from .strips import WORDS

SLOTS = 64  # attempts that are counted together
DIGITS = 15
LARGEST_COUNT = 2**DIGITS - 1  # so the counters must be emptied after so many attempts


def empty_counters(strips: int, tallies: int) -> Words:
    counters = aligned((strips, tallies, DIGITS, WORDS), np.uint64)
    counters.fill(0)
    return counters


@inlined
def add_bits(a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    """Return the lower and the upper digit of the sum of three bits."""
    odd = a ^ b
    return odd ^ c, (a & b) | (odd & c)


@inlined
def _add_four(made: Words, at: int, step: int, ones: Lanes, twos: Lanes) -> tuple:
    ones, first = add_bits(load32(made, at), load32(made, at + step), ones)
    ones, second = add_bits(load32(made, at + 2 * step), load32(made, at + 3 * step), ones)
    twos, carry = add_bits(first, second, twos)
    return ones, twos, carry


@inlined
def count(made: Words, used: int, tallies: int, counters: Words) -> None:
    """Add the first `used` rows of ``made[slot, tally]``, by Harley and Seal's tree of adders."""
    zero = load32(made, 0) & 0
    for index in range(used * tallies, SLOTS * tallies):
        store(made, index, zero)
    for tally in range(tallies):
        at = tally * DIGITS
        ones, twos, fours = load32(counters, at), load32(counters, at + 1), load32(counters, at + 2)
        eights = load32(counters, at + 3)
        d16 = load32(counters, at + 4)
        d32 = load32(counters, at + 5)
        carry = zero  # out of these six digits; 64 attempts can give it only once
        for slot in range(0, SLOTS, 8):
            ones, twos, first = _add_four(made, slot * tallies + tally, tallies, ones, twos)
            ones, twos, second = _add_four(made, (slot + 4) * tallies + tally, tallies, ones, twos)
            fours, up = add_bits(first, second, fours)
            eights, up = eights ^ up, eights & up
            d16, up = d16 ^ up, d16 & up
            d32, carry = d32 ^ up, carry | (d32 & up)
        for digit, plane in enumerate((ones, twos, fours, eights, d16, d32)):
            store(counters, at + digit, plane)
        for digit in range(6, DIGITS):
            plane = load32(counters, at + digit)
            store(counters, at + digit, plane ^ carry)
            carry = plane & carry


@kernel(allocates=False)
def empty_into(counters: Words, totals: NDArray[np.int64]) -> None:
    """Add one strip's counters to ``totals[tally, ring]``, and set them to zero."""
    for tally in range(len(counters)):
        for digit in range(DIGITS):
            for word in range(WORDS):
                bits, rings = counters[tally, digit, word], totals[tally, 64 * word :]
                counters[tally, digit, word] = 0
                if bits:
                    for ring in range(64):
                        rings[ring] += np.int64(bits >> np.uint64(ring) & np.uint64(1)) << digit
