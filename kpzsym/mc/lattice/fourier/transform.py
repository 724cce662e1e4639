"""A Fourier transform of many signals at once.

An entry holds several complex numbers, as `jit/complexes.py` describes. The transform is written
by hand because libraries take one signal at a time, and are several times slower on short ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...jit.cache import kernel
from ...jit.complexes import load, plus_and_minus, times_i
from ...jit.vectors import Lanes, inlined, store

Reals = NDArray[np.floating]  # singles or doubles

_COS_5 = math.cos(2 * math.pi / 5), math.cos(4 * math.pi / 5)
_SIN_5 = math.sin(2 * math.pi / 5)
_SINES = math.sin(4 * math.pi / 5) / _SIN_5
_SIN_3 = math.sin(2 * math.pi / 3)


class Transform(NamedTuple):
    """A plan. Point i starts as the signal's ``order[i]``, and wavenumber k ends in ``places[k]``.

    Each step splits a block of entries into a few parts. Its row in `steps` has their number, the
    block's first entry, the entries in a part, and the root that part 1 is first multiplied by.
    """

    steps: NDArray[np.int64]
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
    passes, part = [np.empty((0, 4), np.int64)], length
    numbers = np.arange(length)
    order, places = np.zeros((2, length), np.int64)
    for radices in (_radices(length, 4, 2), _radices(length, 3), _radices(length, 5)):
        known = np.zeros(1, np.int64)  # in each block of this axis, the wavenumber's low digits
        for radix in radices:
            starts = np.arange(0, length, part) * width
            part //= radix
            first_roots = np.resize(known * (length // (radix * len(known))), len(starts))
            columns = np.broadcast_arrays(radix, starts, part * width, first_roots)
            passes.append(np.column_stack(columns))
            known = np.add.outer(known, len(known) * np.arange(radix)).ravel()
        size = len(known)
        order += numbers * pow(length // size, -1, size) % size * part
        places += known.argsort()[numbers % size] * part
    # Depth first, so that a block is finished while it is in the cache.
    steps = np.concatenate(passes)
    steps = steps[steps[:, 1].argsort(kind="stable")]
    angles = numbers * (-2 * np.pi / length)
    roots = np.column_stack([np.cos(angles), np.sin(angles)]).astype(dtype)
    return Transform(steps, roots, order.argsort(), places)


def _radices(length: int, *choices: int) -> list[int]:
    found = []
    for radix in choices:
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return found


@kernel(allocates=False)
def transform(data: Reals, steps: NDArray[np.int64], roots: Reals) -> None:
    """Replace the points z_j by Σⱼ z_j exp(−2πi jk / N)."""
    for step in range(len(steps)):
        radix, start, gap, root = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        # With a constant 0, the compiler leaves out the products.
        if root == 0:
            _split(data, radix, start, gap, roots, 0, False)
        else:
            _split(data, radix, start, gap, roots, root, True)


@inlined
def _split(
    data: Reals, radix: int, start: int, gap: int, roots: Reals, root: int, turns: bool
) -> None:
    if radix == 2:
        for at in range(start, start + gap):
            _butterfly_2(data, at, gap, roots, root, turns)
    elif radix == 3:
        for at in range(start, start + gap):
            _butterfly_3(data, at, gap, roots, root, turns)
    elif radix == 4:
        for at in range(start, start + gap):
            _butterfly_4(data, at, gap, roots, root, turns)
    else:
        for at in range(start, start + gap):
            _butterfly_5(data, at, gap, roots, root, turns)


@inlined
def _butterfly_2(data: Reals, at: int, gap: int, roots: Reals, root: int, turns: bool) -> None:
    total, difference = _with_turned(load(data, at), load(data, at + gap), roots, root, turns)
    store(data, at, total)
    store(data, at + gap, difference)


@inlined
def _butterfly_3(data: Reals, at: int, gap: int, roots: Reals, root: int, turns: bool) -> None:
    a, b = load(data, at), _turned(load(data, at + gap), roots, root, turns)
    even, odd = _with_turned(b, load(data, at + 2 * gap), roots, 2 * root, turns)
    second, first = plus_and_minus(a - even * 0.5, times_i(odd), _SIN_3)
    store(data, at, a + even)
    store(data, at + gap, first)
    store(data, at + 2 * gap, second)


@inlined
def _butterfly_4(data: Reals, at: int, gap: int, roots: Reals, root: int, turns: bool) -> None:
    a, b = load(data, at), _turned(load(data, at + gap), roots, root, turns)
    ac, ac_odd = _with_turned(a, load(data, at + 2 * gap), roots, 2 * root, turns)
    bd, bd_odd = _with_turned(b, load(data, at + 3 * gap), roots, 3 * root, turns)
    store(data, at, ac + bd)
    store(data, at + gap, ac_odd - times_i(bd_odd))
    store(data, at + 2 * gap, ac - bd)
    store(data, at + 3 * gap, ac_odd + times_i(bd_odd))


@inlined
def _butterfly_5(data: Reals, at: int, gap: int, roots: Reals, root: int, turns: bool) -> None:
    """The order of the lines keeps few values alive at once, so that they fit in 16 registers."""
    b = _turned(load(data, at + gap), roots, root, turns)
    be, be_odd = _with_turned(b, load(data, at + 4 * gap), roots, 4 * root, turns)
    c = _turned(load(data, at + 2 * gap), roots, 2 * root, turns)
    cd, cd_odd = _with_turned(c, load(data, at + 3 * gap), roots, 3 * root, turns)
    first_odd, second_odd = be_odd + cd_odd * _SINES, be_odd * _SINES - cd_odd
    a = load(data, at)
    store(data, at, a + be + cd)
    fourth, first = plus_and_minus(a + be * _COS_5[0] + cd * _COS_5[1], times_i(first_odd), _SIN_5)
    store(data, at + gap, first)
    store(data, at + 4 * gap, fourth)
    third, second = plus_and_minus(a + be * _COS_5[1] + cd * _COS_5[0], times_i(second_odd), _SIN_5)
    store(data, at + 2 * gap, second)
    store(data, at + 3 * gap, third)


@inlined
def _turned(z: Lanes, roots: Reals, root: int, turns: bool) -> Lanes:
    if not turns:
        return z
    return z * roots[np.uint64(root), 0] + times_i(z) * roots[np.uint64(root), 1]


@inlined
def _with_turned(a: Lanes, z: Lanes, roots: Reals, root: int, turns: bool) -> tuple[Lanes, Lanes]:
    """Return a ± z × the root, in as few fused steps as can be."""
    if not turns:
        return a + z, a - z
    total = a + z * roots[np.uint64(root), 0] + times_i(z) * roots[np.uint64(root), 1]
    return total, a * 2 - total
