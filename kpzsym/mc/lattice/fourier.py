"""A Fourier transform along the ring, of many rings at once.

An entry is a vector of 128 bytes: the real parts of several complex numbers, then their imaginary
parts. It is written by hand because library transforms take one ring at a time, and are several
times slower on short ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..jit.cache import kernel
from ..jit.vectors import Lanes, inlined, load128, store, times_i

Reals = NDArray[np.floating]  # singles or doubles

ENTRY = 128
_IN_CACHE = 128  # entries
_COS_5 = math.cos(2 * math.pi / 5), math.cos(4 * math.pi / 5)
_SIN_5 = math.sin(2 * math.pi / 5), math.sin(4 * math.pi / 5)
_SIN_3 = math.sin(2 * math.pi / 3)


class Transform(NamedTuple):
    """The radices of one length, its roots of unity, and where each wavenumber ends up."""

    radices: NDArray[np.int64]
    roots: Reals
    places: NDArray[np.int64]


def smooth_length(minimum: int) -> int:
    """Return the least length from `minimum` on with no prime factors but 2, 3 and 5."""
    powers = range(minimum.bit_length())
    odd = (3**i * 5**j for i in powers for j in powers)
    return min(n << (-(-minimum // n) - 1).bit_length() for n in odd)


def transform_of(length: int, dtype: DTypeLike) -> Transform:
    """Plan the transform of a length from `smooth_length`."""
    radices, rest = [], length
    for radix in (4, 2, 3, 5):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    angles = np.arange(length) * (-2 * np.pi / length)
    roots = np.column_stack([np.cos(angles), np.sin(angles)]).astype(dtype)
    return Transform(np.array(radices), roots, np.arange(length).reshape(radices).T.ravel())


@kernel(allocates=False)
def transform(data: Reals, first: int, radices: NDArray[np.int64], roots: Reals) -> None:
    """Replace the entries z_j from `first` on by Σⱼ z_j exp(−2πi jk / N), in the order `places`.

    It decimates in frequency, depth first, so that a part is finished while it is in the cache.
    """
    length = part = len(roots)
    for radix in radices:
        if part > _IN_CACHE:
            part //= radix
    for start in range(0, length, part):
        span = length
        for radix in radices:
            if span <= part or start % span == 0:
                gap, turn = span // radix, length // span
                for block in range(first + start, first + start + max(span, part), span):
                    _butterflies(data, block, gap, radix, roots, turn)
            span //= radix


@inlined
def _butterflies(data: Reals, block: int, gap: int, radix: int, roots: Reals, turn: int) -> None:
    for j in range(gap):
        at, root = block + j, j * turn
        a, b = load128(data, at), load128(data, at + gap)
        if radix == 2:
            store(data, at, a + b)
            store(data, at + gap, _turned(a - b, roots, root))
        elif radix == 3:
            c = load128(data, at + 2 * gap)
            even, odd = a - (b + c) * 0.5, times_i(b - c) * _SIN_3
            store(data, at, a + (b + c))
            store(data, at + gap, _turned(even - odd, roots, root))
            store(data, at + 2 * gap, _turned(even + odd, roots, 2 * root))
        elif radix == 4:
            c, d = load128(data, at + 2 * gap), load128(data, at + 3 * gap)
            even, odd = a - c, times_i(b - d)
            store(data, at, (a + c) + (b + d))
            store(data, at + gap, _turned(even - odd, roots, root))
            store(data, at + 2 * gap, _turned((a + c) - (b + d), roots, 2 * root))
            store(data, at + 3 * gap, _turned(even + odd, roots, 3 * root))
        else:
            c, d = load128(data, at + 2 * gap), load128(data, at + 3 * gap)
            e = load128(data, at + 4 * gap)
            outer, inner = b + e, c + d
            store(data, at, a + outer + inner)
            even = a + outer * _COS_5[0] + inner * _COS_5[1]
            odd = times_i((b - e) * _SIN_5[0] + (c - d) * _SIN_5[1])
            store(data, at + gap, _turned(even - odd, roots, root))
            store(data, at + 4 * gap, _turned(even + odd, roots, 4 * root))
            even = a + outer * _COS_5[1] + inner * _COS_5[0]
            odd = times_i((b - e) * _SIN_5[1] - (c - d) * _SIN_5[0])
            store(data, at + 2 * gap, _turned(even - odd, roots, 2 * root))
            store(data, at + 3 * gap, _turned(even + odd, roots, 3 * root))


@inlined
def _turned(z: Lanes, roots: Reals, root: int) -> Lanes:
    if root == 0:
        return z
    return z * roots[np.uint64(root), 0] + times_i(z) * roots[np.uint64(root), 1]
