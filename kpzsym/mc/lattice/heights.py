"""The heights of a batch's rings, 16 rings at a time and in whole numbers.

From one origin to the next, h_α changes by R_α · [η(x, 0) − η(x + X, t)]. That fixes it up to a
constant for each ring, and its sum over the origins is known from the charges that have moved.
"""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.lanes import as_bytes, as_singles, fma, spread, upper_half
from ..jit.vectors import aligned, load32, load64, store
from ..runs.currents import BINS, HEIGHT_UNIT, Frame, record_currents
from .strips import GROUP, Fields, Snapshot

_FRACTION = 16  # binary digits of a height below one bin
_PIECE = 256  # sites whose sums fit in 32 bits, and keep their digits in single precision
_FARTHEST = 2**12  # bins, past which the fourth power of a height could overflow

Integers = NDArray[np.int64]


def total_charges(digits: Snapshot, fields: Fields) -> Integers:
    """Return each ring's charges, [field, ring]."""
    counts = _count_sites(digits)
    spans = zip(fields.starts, fields.starts[1:], strict=False)
    return np.array([sum(counts[d] << d - low for d in range(low, high)) for low, high in spans])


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
    walk, pairs = aligned((L, GROUP), np.int32), np.empty(BINS**2, np.uint32)
    for mode, X in enumerate(frame.positions(time)):
        weights = np.rint(frame.R[mode] / frame.bin_width * 2**_FRACTION).astype(np.int64)
        widths = zip(weights, np.diff(fields.starts), strict=True)
        steps = np.array([weight << digit for weight, width in widths for digit in range(width)])
        means = np.zeros(rings)
        for a, weight in enumerate(weights):
            means += weight * (
                (moved[a] - X * charges[a]) / L + X * frame.rho[a] - time * frame.J[a]
            )
        if max(np.abs(means).max(), np.abs(steps).max()) > _FARTHEST * 2**_FRACTION:
            raise LimitError("the heights are too far beyond their expected width to be summed")
        moments, counts = np.zeros(4), np.zeros(BINS, np.int64)
        _add_heights(
            first, last, X % L, steps.astype(np.int32), means, walk, pairs, moments, counts
        )
        units = (float(HEIGHT_UNIT << _FRACTION)) ** np.arange(1, 5)
        batch["height_moments"][i, mode] = moments / units / (L * rings)
        batch["height_pdf"][i, mode] = counts / (L * rings * frame.bin_width)


@kernel
def _count_sites(digits: Snapshot) -> Integers:
    counts = np.empty((len(digits), digits.shape[1] * GROUP), np.int64)
    lanes = np.zeros(GROUP, np.int32)
    for digit in range(len(digits)):
        for group in range(digits.shape[1]):
            total = load64(lanes, 0) & 0
            for bits in digits[digit, group]:
                total = total + spread(bits, np.int32(1))
            store(lanes, 0, total)
            for lane in range(GROUP):
                counts[digit, group * GROUP + lane] = lanes[lane]
    return counts


@kernel
def _add_heights(
    first: Snapshot,
    last: Snapshot,
    X: int,
    steps: NDArray[np.int32],
    means: Array,
    walk: NDArray[np.int32],
    pairs: NDArray[np.uint32],
    moments: Array,
    counts: Integers,
) -> None:
    """Add up the powers of h, and count it in bins. Two rings' bins are counted as one pair."""
    L = first.shape[2]
    shifts = np.empty(GROUP, np.int32)
    bins = np.empty(_PIECE * GROUP, np.uint8)
    sums = np.zeros((4, 8), np.float32)
    both = bins.view(np.uint16)
    pairs.fill(0)
    for group in range(first.shape[1]):
        totals = _walk(first, last, group, X, steps, walk)
        for lane in range(GROUP):
            shifts[lane] = np.rint(means[group * GROUP + lane] - totals[lane] / L)
        for start in range(0, L, _PIECE):
            size, piece = min(_PIECE, L - start), walk[start:]
            one = two = three = four = as_singles(load32(shifts, 0) & 0)
            for site in range(size):
                for half in range(2):
                    h = load32(piece, 2 * site + half) + load32(shifts, half)
                    x = as_singles(h)
                    square = x * x
                    one, two = one + x, fma(x, x, two)
                    three, four = fma(square, x, three), fma(square, square, four)
                store(
                    bins,
                    site,
                    as_bytes(upper_half(load64(piece, site) + load64(shifts, 0)) + BINS // 2),
                )
            for order, total in enumerate((one, two, three, four)):
                store(sums, order, total)
                for lane in range(8):
                    moments[order] += sums[order, lane]
            for k in range(size * GROUP // 2):
                pairs[both[k]] += 1
    for upper in range(BINS):
        row, total_in_row = pairs[upper * BINS :], 0
        for lower in range(BINS):
            counts[lower] += row[lower]
            total_in_row += row[lower]
        counts[upper] += total_in_row


@kernel
def _walk(
    first: Snapshot,
    last: Snapshot,
    group: int,
    X: int,
    steps: NDArray[np.int32],
    walk: NDArray[np.int32],
) -> Integers:
    """Write each ring's height less a constant into `walk`, and return its sum over the origins."""
    L = first.shape[2]
    totals, parts = np.zeros(GROUP, np.int64), np.zeros((2, GROUP), np.int32)
    for digit in range(len(steps)):
        before, after, step = first[digit, group], last[digit, group], steps[digit]
        h = load64(parts, 0) & 0
        for begin, end, shift in ((0, L - X, X), (L - X, L, X - L)):
            for site in range(begin, end):
                h = h + (
                    spread(before[np.uint64(site)], step)
                    - spread(after[np.uint64(site + shift)], step)
                )
                store(walk, site, h + load64(walk, site) if digit else h)
    for start in range(0, L, _PIECE):
        # The sum modulo 2³², and the sum of the upper halves, fix the whole sum.
        wrapped = rough = load64(parts, 0) & 0
        for site in range(start, min(start + _PIECE, L)):
            wrapped, rough = wrapped + load64(walk, site), rough + upper_half(load64(walk, site))
        store(parts, 0, wrapped)
        store(parts, 1, rough)
        for lane in range(GROUP):
            upper = np.int64(parts[1, lane]) << 16
            totals[lane] += upper + ((parts[0, lane] - upper) & 0xFFFFFFFF)
    return totals
