"""A Fourier transform along the ring, of many rings at once.

An entry holds several complex numbers, as `jit/complexes.py` describes. It
is written by hand because library transforms take one ring at a time, and are several
times slower on short ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..jit.cache import kernel
from ..jit.complexes import load, plus_and_minus, times_i
from ..jit.vectors import Lanes, inlined, store

Reals = NDArray[np.floating]  # singles or doubles

_IN_CACHE = 400  # entries
_SIN_5 = math.sin(2 * math.pi / 5)
_SINES = math.sin(4 * math.pi / 5) / _SIN_5
_COSINES = (math.cos(2 * math.pi / 5) - math.cos(4 * math.pi / 5)) / 2
_SIN_3 = math.sin(2 * math.pi / 3)


class Transform(NamedTuple):
    """A plan. Entry i starts as the site ``order[i]``, and wavenumber k ends in ``places[k]``.

    Each row of `passes` has a radix, the gap between a butterfly's entries, the number of
    neighbouring butterflies that share their roots, and the step from those to the next roots.
    """

    passes: NDArray[np.int64]
    roots: Reals
    order: NDArray[np.int64]
    places: NDArray[np.int64]


def smooth_length(minimum: int) -> int:
    """Return the least length from `minimum` on with no prime factors but 2, 3 and 5."""
    powers = range(minimum.bit_length())
    odd = (3**i * 5**j for i in powers for j in powers)
    return min(n << (-(-minimum // n) - 1).bit_length() for n in odd)


def transform_of(length: int, width: int, dtype: DTypeLike) -> Transform:
    """Plan the transform of a length from `smooth_length`, with `width` entries at each point.

    The powers of 2, 3 and 5 in it are the axes of a grid, between which no roots are needed
    (Good and Thomas).
    """
    passes, inner = [], length
    numbers = np.arange(length)
    order, places = np.zeros((2, length), np.int64)
    for radices in (_radices(length, 4, 2), _radices(length, 3), _radices(length, 5)):
        size = span = math.prod(radices)
        inner //= size
        order += numbers * pow(length // size, -1, size) % size * inner
        places += np.arange(size).reshape(radices).T.ravel()[numbers % size] * inner
        for radix in radices:
            passes.append((radix, span // radix * inner * width, inner * width, length // span))
            span //= radix
    angles = numbers * (-2 * np.pi / length)
    roots = np.column_stack([np.cos(angles), np.sin(angles)]).astype(dtype)
    return Transform(np.array(passes, np.int64).reshape(-1, 4), roots, order.argsort(), places)


def _radices(length: int, *choices: int) -> list[int]:
    found = []
    for radix in choices:
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return found


@kernel(allocates=False)
def transform(data: Reals, passes: NDArray[np.int64], roots: Reals) -> None:
    """Replace the entries z_j by Σⱼ z_j exp(−2πi jk / N).

    It decimates in frequency, depth first, so that a part is finished while it is in the cache.
    """
    entries = part = len(data)
    for radix in passes[:, 0]:
        if part > _IN_CACHE:
            part //= radix
    for start in range(0, entries, part):
        for row in range(len(passes)):
            radix, span = passes[row, 0], passes[row, 0] * passes[row, 1]
            if span <= part or start % span == 0:
                begin, end = start, start + max(span, part)
                # The radix is a constant in each call, so that each gets a loop of its own.
                if radix == 4:
                    _butterflies(data, begin, end, 4, passes[row], roots)
                elif radix == 5:
                    _butterflies(data, begin, end, 5, passes[row], roots)
                elif radix == 2:
                    _butterflies(data, begin, end, 2, passes[row], roots)
                else:
                    _butterflies(data, begin, end, 3, passes[row], roots)


@inlined
def _butterflies(
    data: Reals, begin: int, end: int, radix: int, row: NDArray[np.int64], roots: Reals
) -> None:
    gap, sharing, step = row[1], row[2], row[3]
    for block in range(begin, end, radix * gap):
        for at in range(block, block + sharing):
            _butterfly(data, at, gap, radix, roots, 0, False)
        for j in range(1, gap // sharing):
            for at in range(block + j * sharing, block + (j + 1) * sharing):
                _butterfly(data, at, gap, radix, roots, j * step, True)


@inlined
def _butterfly(
    data: Reals, at: int, gap: int, radix: int, roots: Reals, root: int, turns: bool
) -> None:
    if radix == 5:
        _radix_five(data, at, gap, roots, root, turns)
        return
    a, b = load(data, at), load(data, at + gap)
    if radix == 2:
        store(data, at, a + b)
        store(data, at + gap, _turned(a - b, roots, root, turns))
    elif radix == 3:
        c = load(data, at + 2 * gap)
        even, odd = a - (b + c) * 0.5, times_i(b - c) * _SIN_3
        store(data, at, a + (b + c))
        store(data, at + gap, _turned(even - odd, roots, root, turns))
        store(data, at + 2 * gap, _turned(even + odd, roots, 2 * root, turns))
    else:
        c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
        even, odd = a - c, times_i(b - d)
        store(data, at, (a + c) + (b + d))
        store(data, at + gap, _turned(even - odd, roots, root, turns))
        store(data, at + 2 * gap, _turned((a + c) - (b + d), roots, 2 * root, turns))
        store(data, at + 3 * gap, _turned(even + odd, roots, 3 * root, turns))


@inlined
def _radix_five(data: Reals, at: int, gap: int, roots: Reals, root: int, turns: bool) -> None:
    """The order of the steps keeps few values alive at once, so that they fit in 16 registers."""
    b, e = load(data, at + gap), load(data, at + 4 * gap)
    outer, outer_odd = b + e, times_i(b - e)
    c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
    inner, inner_odd = c + d, times_i(c - d)
    total, difference = outer + inner, outer - inner
    a = load(data, at)
    store(data, at, a + total)
    first, second = plus_and_minus(a - total * 0.25, difference, _COSINES)
    first_odd, second_odd = outer_odd + inner_odd * _SINES, outer_odd * _SINES - inner_odd
    fourth, first = plus_and_minus(first, first_odd, _SIN_5)
    store(data, at + gap, _turned(first, roots, root, turns))
    store(data, at + 4 * gap, _turned(fourth, roots, 4 * root, turns))
    third, second = plus_and_minus(second, second_odd, _SIN_5)
    store(data, at + 2 * gap, _turned(second, roots, 2 * root, turns))
    store(data, at + 3 * gap, _turned(third, roots, 3 * root, turns))


@inlined
def _turned(z: Lanes, roots: Reals, root: int, turns: bool) -> Lanes:
    if not turns:
        return z
    return z * roots[np.uint64(root), 0] + times_i(z) * roots[np.uint64(root), 1]
