"""The heights of a batch's rings, 8 rings at a time and in whole numbers.

From one origin to the next, h_α changes by R_α · [η(x, 0) − η(x + X, t)]. That fixes it up to a
constant for each ring, and its sum over the origins is known from the charges that have moved.

`mc.probes.heights.plain_heights` is its plain twin. The lanes are those of `totals.py`.
"""

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array
from ....common.errors import LimitError
from ...jit.cache import kernel
from ...jit.lanes import as_bytes, as_singles, fma, shifted_down
from ...jit.vectors import Lanes, aligned, inlined, load32, load64, store
from ...probes.frame import Frame
from ...probes.heights import BINS, HEIGHT_UNIT, ORDERS, Heights
from ...runs.observables import Batch
from ..dynamics import LatticeDynamics, LatticeRings
from ..strips import STRIP
from ..totals import LANES, Int32s, Integers

_FRACTION = 16  # binary digits of a height below one bin
_PIECE = 256  # sites whose sums fit in 32 bits, and keep their digits in single precision
_LAG = 4  # sites by which counting the bins follows writing them
_FARTHEST = 2**12  # bins, past which the fourth power of a height could overflow
_EVEN_BITS = 0x55555555


class LatticeHeights(Heights):
    def __init__(self, dynamics: LatticeDynamics, frame: Frame, bin_width: float) -> None:
        super().__init__(frame, bin_width)
        self.L, self.charges = dynamics.L, dynamics.charges
        self.memory = (64 + dynamics.batch_size // 4) * self.L * (len(self.charges.masks) + 1)
        self.weights = np.rint(frame.R / bin_width * 2**_FRACTION)

    def begin(self, rings: LatticeRings) -> Integers:
        return rings.totals()

    def record(self, totals: Integers, rings: LatticeRings) -> Batch:
        frame, L = self.frame, self.L
        X = frame.positions(rings.time)
        offsets = X[:, None] * (frame.rho - self.charges.least) - rings.time * frame.J
        steps = _steps_of_digits(self.weights, self.charges.starts)
        means = _mean_heights(self.weights, rings.moved(), totals, L, X, offsets)
        if max(np.abs(means).max(), np.abs(steps).max()) > _FARTHEST * 2**_FRACTION:
            raise LimitError("the heights are too far beyond their expected width to be summed")

        first, last = rings.first.view(np.int32), rings.snapshot().view(np.int32)
        moments, counts = np.zeros((len(X), 4)), np.zeros((len(X), BINS), np.int64)
        scratch = aligned((len(first), 2, L, LANES), np.int32), aligned((L, 2, LANES), np.int32)
        for mode in range(len(X)):
            line = X[mode] % L, steps[mode].astype(np.int32), means[mode]
            _add_heights(first, last, *line, *scratch, moments[mode], counts[mode])
        units, samples = float(HEIGHT_UNIT << _FRACTION) ** np.array(ORDERS), L * rings.count
        return {
            "height_moments": moments / units / samples,
            "height_pdf": counts / (samples * self.bin_width),
        }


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
    weights: Array, moved: Array, charges: Integers, L: int, X: Integers, offsets: Array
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
    shifts, totals = np.empty((2, LANES), np.int32), np.empty((2, LANES), np.int64)
    lanes, sums = np.empty((2, 2, LANES), np.int32), np.empty((4, LANES), np.float32)
    bins = np.empty(_PIECE * LANES, np.uint16)
    for strip in range(first.shape[1]):
        for digit in range(len(steps)):
            _changes(first[digit, strip], last[digit, strip], X, changes[digit])
        for bit in range(0, 32, 2):
            if len(steps) == 2:  # the usual case, for which the compiler can unroll a loop
                _walk(changes, bit, (steps[0], steps[1]), walks, lanes, totals)
            else:
                _walk(changes, bit, steps, walks, lanes, totals)
            for odd in range(2):
                for lane in range(LANES):
                    ring = strip * STRIP + 32 * lane + bit + odd
                    shifts[odd, lane] = np.rint(means[ring] - totals[odd, lane] / L)
            for start in range(0, L, _PIECE):
                _add_piece(walks[start : start + _PIECE], shifts, bins, pairs, sums)
                for order in range(4):
                    for lane in range(LANES):
                        moments[order] += sums[order, lane]
    _count_singly(pairs, counts)


@inlined
def _count_singly(pairs: NDArray[np.uint32], counts: Integers) -> None:
    """Add each pair of bins to both of its bins."""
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
        ahead = site + X - (L if site + X >= L else 0)
        old, new = load32(before, site), load32(after, ahead)
        # In two's complement the lower bit says that it is not 0, and the upper that it is −1.
        is_nonzero = old ^ new
        is_negative = is_nonzero & new
        of_even_rings = is_nonzero & _EVEN_BITS | (is_negative & _EVEN_BITS) << 1
        of_odd_rings = is_nonzero >> 1 & _EVEN_BITS | is_negative & ~_EVEN_BITS
        store(changes, site, of_even_rings)
        store(changes, L + site, of_odd_rings)


@inlined
def _change_in(changes: Lanes, bit: int) -> Lanes:
    """Read two bits as −1, 0 or 1: move them to the top, and back down with their sign."""
    return shifted_down(changes << 30 - bit, 30)


@inlined
def _walk(
    changes: Int32s, bit: int, steps: Int32s | tuple, walks: Int32s, lanes: Int32s, totals: Integers
) -> None:
    """Write the heights, less a constant, of the rings in `bit` and the next; and their sums."""
    L = len(walks)
    even = odd = load32(lanes, 0) & 0
    totals[:] = 0
    for start in range(0, L, _PIECE):
        even_sum = odd_sum = even_upper = odd_upper = even & 0
        for site in range(start, min(start + _PIECE, L)):
            for digit in range(len(steps)):
                at, step = 2 * L * digit + site, steps[digit]
                even = even + _change_in(load32(changes, at), bit) * step
                odd = odd + _change_in(load32(changes, at + L), bit) * step
            store(walks, 2 * site, even)
            store(walks, 2 * site + 1, odd)
            even_sum, even_upper = even_sum + even, even_upper + shifted_down(even, 16)
            odd_sum, odd_upper = odd_sum + odd, odd_upper + shifted_down(odd, 16)
        for row, total in enumerate((even_sum, odd_sum, even_upper, odd_upper)):
            store(lanes, row, total)
        for row in range(2):
            for lane in range(LANES):
                totals[row, lane] += _whole_sum(lanes[0, row, lane], lanes[1, row, lane])


@inlined
def _whole_sum(wrapped_sum: int, sum_of_upper_halves: int) -> int:
    """Return a sum that may be past 32 bits, from its value modulo 2³² and a rough one."""
    rough = np.int64(sum_of_upper_halves) << 16
    return rough + ((wrapped_sum - rough) & 0xFFFFFFFF)  # type: ignore[return-value]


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
        whole_bins = shifted_down(load64(walks, site) + all_shifts, _FRACTION)
        store(bins, site, as_bytes(whole_bins))
        if site >= _LAG:
            for lane in range(LANES):
                pairs[bins[np.uint64((site - _LAG) * LANES + lane)]] += 1
    not_yet_counted = bins[max(len(walks) - _LAG, 0) * LANES : len(walks) * LANES]
    for pair in not_yet_counted:
        pairs[pair] += 1
    for order, total in enumerate((one, two, three, four)):
        store(sums, order, total)
