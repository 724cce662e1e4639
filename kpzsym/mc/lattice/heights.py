"""The heights of a batch's rings, 8 rings at a time and in whole numbers.

From one origin to the next, h_α changes by R_α · [η(x, 0) − η(x + X, t)]. That fixes it up to a
constant for each ring, and its sum over the origins is known from the charges that have moved.

Here a site of a snapshot is read as 8 lanes of 32 bits, and ring 32 i + j is bit j of lane i.
"""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.lanes import as_bytes, as_singles, fma, shifted_down
from ..jit.vectors import aligned, inlined, load32, load64, store
from ..runs.currents import BINS, HEIGHT_UNIT, Frame, record_currents
from .strips import STRIP, Fields, Snapshot

_FRACTION = 16  # binary digits of a height below one bin
_LANES = 8
_PIECE = 256  # sites whose sums fit in 32 bits, and keep their digits in single precision
_LAG = 4  # sites by which counting the bins follows writing them
_FARTHEST = 2**12  # bins, past which the fourth power of a height could overflow
_EVEN_BITS = 0x55555555

Integers = NDArray[np.int64]
Int32s = NDArray[np.int32]


def memory_of_heights(fields: Fields, L: int) -> int:
    return 64 * L * (len(fields.masks) + 1)


def total_charges(digits: Snapshot, fields: Fields) -> Integers:
    """Return each ring's charges, [field, ring]."""
    return _total_charges(digits.view(np.int32), fields.starts)


def record(
    batch: dict,
    i: int,
    time: float,
    frame: Frame,
    fields: Fields,
    first: Snapshot,
    last: Snapshot,
    moved: Integers,
    charges: Integers,
) -> None:
    """Fill in time number i. ``moved[field, ring]`` is Σₓ N, and `frame` has the fields' zero."""
    L, rings = first.shape[2], moved.shape[1]
    record_currents(batch, i, time, frame, L, moved.astype(float), charges.astype(float))
    weights = np.rint(frame.R / frame.bin_width * 2**_FRACTION)
    X = frame.positions(time)
    steps = _steps_of_digits(weights, fields.starts)
    means = _mean_heights(weights, moved, charges, L, X, X[:, None] * frame.rho - time * frame.J)
    if max(np.abs(means).max(), np.abs(steps).max()) > _FARTHEST * 2**_FRACTION:
        raise LimitError("the heights are too far beyond their expected width to be summed")
    moments, counts = np.zeros((len(X), 4)), np.zeros((len(X), BINS), np.int64)
    changes = aligned((len(first), 2, L, _LANES), np.int32)
    walks = aligned((L, 2, _LANES), np.int32)
    for mode in range(len(X)):
        _add_heights(
            first.view(np.int32),
            last.view(np.int32),
            X[mode] % L,
            steps[mode].astype(np.int32),
            means[mode],
            changes,
            walks,
            moments[mode],
            counts[mode],
        )
    units = float(HEIGHT_UNIT << _FRACTION) ** np.arange(1, 5)
    batch["height_moments"][i] = moments / units / (L * rings)
    batch["height_pdf"][i] = counts / (L * rings * frame.bin_width)


@kernel
def _total_charges(digits: Int32s, starts: Integers) -> Integers:
    charges = np.zeros((len(starts) - 1, digits.shape[1] * STRIP), np.int64)
    lanes = np.zeros(_LANES, np.int32)
    for a in range(len(charges)):
        for digit in range(starts[a], starts[a + 1]):
            for strip in range(digits.shape[1]):
                rows = digits[digit, strip]
                for bit in range(32):
                    total = load32(lanes, 0) & 0
                    for site in range(len(rows)):
                        total = total + (load32(rows, site) >> bit & 1)
                    store(lanes, 0, total)
                    for lane in range(_LANES):
                        ring = strip * STRIP + 32 * lane + bit
                        charges[a, ring] += np.int64(lanes[lane]) << digit - starts[a]
    return charges


@kernel
def _steps_of_digits(weights: Array, starts: Integers) -> Array:
    """Return what each binary digit of a charge adds to each mode's height."""
    steps = np.empty((len(weights), starts[-1]))
    for mode in range(len(weights)):
        for a in range(len(starts) - 1):
            for digit in range(starts[a], starts[a + 1]):
                steps[mode, digit] = weights[mode, a] * (1 << digit - starts[a])
    return steps


@kernel
def _mean_heights(
    weights: Array, moved: Integers, charges: Integers, L: int, X: Integers, offsets: Array
) -> Array:
    """Return the mean over the origins, [mode, ring]."""
    means = np.zeros((len(weights), moved.shape[1]))
    for mode in range(len(weights)):
        for a in range(len(moved)):
            for ring in range(moved.shape[1]):
                passed = (moved[a, ring] - X[mode] * charges[a, ring]) / L
                means[mode, ring] += weights[mode, a] * (passed + offsets[mode, a])
    return means


@kernel
def _add_heights(
    first: Int32s,
    last: Int32s,
    X: int,
    steps: Int32s,
    means: Array,
    changes: Int32s,
    walks: Int32s,
    moments: Array,
    counts: Integers,
) -> None:
    """Add up the powers of h, and count it in bins. Two rings' bins are counted as one pair."""
    L, pairs = len(walks), np.zeros(BINS * BINS, np.uint32)
    shifts, totals = np.empty((2, _LANES), np.int32), np.empty((2, _LANES), np.int64)
    lanes, sums = np.empty((2, 2, _LANES), np.int32), np.empty((4, _LANES), np.float32)
    bins = np.empty(_PIECE * _LANES, np.uint16)
    for strip in range(first.shape[1]):
        for digit in range(len(steps)):
            _changes(first[digit, strip], last[digit, strip], X, changes[digit])
        for bit in range(0, 32, 2):
            if len(steps) == 2:  # the usual case, for which the compiler can unroll a loop
                _walk(changes, bit, (steps[0], steps[1]), walks, lanes, totals)
            else:
                _walk(changes, bit, steps, walks, lanes, totals)
            for odd in range(2):
                for lane in range(_LANES):
                    ring = strip * STRIP + 32 * lane + bit + odd
                    shifts[odd, lane] = np.rint(means[ring] - totals[odd, lane] / L)
            for start in range(0, L, _PIECE):
                _add_piece(walks[start : start + _PIECE], shifts, bins, pairs, sums)
                for order in range(4):
                    for lane in range(_LANES):
                        moments[order] += sums[order, lane]
    for upper in range(BINS):
        row, total_in_row = pairs[upper * BINS :], 0
        for lower in range(BINS):
            counts[lower] += row[lower]
            total_in_row += row[lower]
        counts[upper] += total_in_row
    for low in range(BINS // 2):  # as bytes, the negative bins came last
        counts[low], counts[low + BINS // 2] = counts[low + BINS // 2], counts[low]


@inlined
def _changes(before: Int32s, after: Int32s, X: int, changes: Int32s) -> None:
    """Write one digit's change −1, 0 or 1 in two bits, for the even and for the odd rings."""
    L = len(before)
    for site in range(L):
        old, new = load32(before, site), load32(after, site + X - (L if site + X >= L else 0))
        differs, falls = old ^ new, (old ^ new) & new
        store(changes, site, differs & _EVEN_BITS | (falls & _EVEN_BITS) << 1)
        store(changes, L + site, differs >> 1 & _EVEN_BITS | falls & ~_EVEN_BITS)


@inlined
def _walk(
    changes: Int32s, bit: int, steps: Int32s | tuple, walks: Int32s, lanes: Int32s, totals: Integers
) -> None:
    """Write the heights, less a constant, of the rings in `bit` and the next; and their sums."""
    L = len(walks)
    even = odd = load32(lanes, 0) & 0
    totals[:] = 0
    for start in range(0, L, _PIECE):
        # The sum modulo 2³², and the sum of the upper halves, fix the whole sum.
        even_sum = odd_sum = even_upper = odd_upper = even & 0
        for site in range(start, min(start + _PIECE, L)):
            for digit in range(len(steps)):
                at, step = 2 * L * digit + site, steps[digit]
                even = even + shifted_down(load32(changes, at) << 30 - bit, 30) * step
                odd = odd + shifted_down(load32(changes, at + L) << 30 - bit, 30) * step
            store(walks, 2 * site, even)
            store(walks, 2 * site + 1, odd)
            even_sum, even_upper = even_sum + even, even_upper + shifted_down(even, 16)
            odd_sum, odd_upper = odd_sum + odd, odd_upper + shifted_down(odd, 16)
        for row, total in enumerate((even_sum, odd_sum, even_upper, odd_upper)):
            store(lanes, row, total)
        for row in range(2):
            for lane in range(_LANES):
                upper = np.int64(lanes[1, row, lane]) << 16
                totals[row, lane] += upper + ((lanes[0, row, lane] - upper) & 0xFFFFFFFF)


@inlined
def _add_piece(
    walks: Int32s,
    shifts: Int32s,
    bins: NDArray[np.uint16],
    pairs: NDArray[np.uint32],
    sums: NDArray[np.float32],
) -> None:
    """Count the bins while the powers are summed, since the two use different parts of a core."""
    all_shifts, halves = load64(shifts, 0), (load32(shifts, 0), load32(shifts, 1))
    one = two = three = four = as_singles(halves[0] & 0)
    for site in range(len(walks)):
        for half in range(2):
            h = as_singles(load32(walks, 2 * site + half) + halves[half])
            square = h * h
            one, two = one + h, two + square
            three, four = fma(square, h, three), fma(square, square, four)
        store(bins, site, as_bytes(shifted_down(load64(walks, site) + all_shifts, _FRACTION)))
        if site >= _LAG:
            for lane in range(_LANES):
                pairs[bins[np.uint64((site - _LAG) * _LANES + lane)]] += 1
    for pair in bins[max(len(walks) - _LAG, 0) * _LANES : len(walks) * _LANES]:
        pairs[pair] += 1
    for order, total in enumerate((one, two, three, four)):
        store(sums, order, total)
