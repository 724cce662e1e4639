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
from ..jit.complexes import load, times_i
from ..jit.vectors import Lanes, inlined, store

Reals = NDArray[np.floating]  # singles or doubles

_IN_CACHE = 400  # entries
_COS_5 = math.cos(2 * math.pi / 5), math.cos(4 * math.pi / 5)
_SIN_5 = math.sin(2 * math.pi / 5), math.sin(4 * math.pi / 5)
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


def transform_of(length: int, dtype: DTypeLike) -> Transform:
    """Plan the transform of a length from `smooth_length`.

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
            passes.append((radix, span // radix * inner, inner, length // span))
            span //= radix
    angles = numbers * (-2 * np.pi / length)
    roots = np.column_stack([np.cos(angles), np.sin(angles)]).astype(dtype)
    return Transform(np.array(passes), roots, order.argsort(), places)


def _radices(length: int, *choices: int) -> list[int]:
    found = []
    for radix in choices:
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return found


@kernel(allocates=False)
def transform(data: Reals, first: int, passes: NDArray[np.int64], roots: Reals) -> None:
    """Replace the entries z_j from `first` on by Σⱼ z_j exp(−2πi jk / N).

    It decimates in frequency, depth first, so that a part is finished while it is in the cache.
    """
    length = part = len(roots)
    for radix in passes[:, 0]:
        if part > _IN_CACHE:
            part //= radix
    for start in range(0, length, part):
        for row in range(len(passes)):
            radix, span = passes[row, 0], passes[row, 0] * passes[row, 1]
            if span <= part or start % span == 0:
                begin, end = first + start, first + start + max(span, part)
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
    if sharing == 1:
        for at in range(begin, end, radix * gap):
            _butterfly(data, at, gap, radix, roots, 0, False)
        for j in range(1, gap):
            for at in range(begin + j, end, radix * gap):
                _butterfly(data, at, gap, radix, roots, j * step, True)
        return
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
    elif radix == 4:
        c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
        even, odd = a - c, times_i(b - d)
        store(data, at, (a + c) + (b + d))
        store(data, at + gap, _turned(even - odd, roots, root, turns))
        store(data, at + 2 * gap, _turned((a + c) - (b + d), roots, 2 * root, turns))
        store(data, at + 3 * gap, _turned(even + odd, roots, 3 * root, turns))
    else:
        c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
        e = load(data, at + 4 * gap)
        outer, inner = b + e, c + d
        store(data, at, a + outer + inner)
        even = a + outer * _COS_5[0] + inner * _COS_5[1]
        odd = times_i((b - e) * _SIN_5[0] + (c - d) * _SIN_5[1])
        store(data, at + gap, _turned(even - odd, roots, root, turns))
        store(data, at + 4 * gap, _turned(even + odd, roots, 4 * root, turns))
        even = a + outer * _COS_5[1] + inner * _COS_5[0]
        odd = times_i((b - e) * _SIN_5[1] - (c - d) * _SIN_5[0])
        store(data, at + 2 * gap, _turned(even - odd, roots, 2 * root, turns))
        store(data, at + 3 * gap, _turned(even + odd, roots, 3 * root, turns))


@inlined
def _turned(z: Lanes, roots: Reals, root: int, turns: bool) -> Lanes:
    if not turns:
        return z
    return z * roots[np.uint64(root), 0] + times_i(z) * roots[np.uint64(root), 1]
