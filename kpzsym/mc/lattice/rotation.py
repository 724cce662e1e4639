"""Rotates random subsets of a strip's rings, so that they do not all meet the same attempts."""

import math

import numpy as np

from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import Lanes, inlined, load32, scaled, store
from .strips import WORDS

TURN = 2 * WORDS + 1  # random words: two masks of a strip's rings, and the distance


@kernel(allocates=False)
def turn(sites: Words, turns: Words, number: int) -> None:
    """Make a turn or, once all are made, undo one in the same order."""
    words, (L, planes, _) = turns[number % len(turns)], sites.shape
    shift = 1 + scaled(words[-1], L - 1)[0]
    shift = shift if number < len(turns) else L - shift
    once, twice = load32(words, 0), load32(words, 1)
    cycles = math.gcd(shift, L)
    for cycle in range(cycles):
        for plane in range(0, planes, 2):
            # One call has a constant width, so that the compiler can leave out its second plane.
            if plane + 1 < planes:
                _rotate(sites, cycle * planes + plane, 1, shift, L // cycles, once, twice)
            else:
                _rotate(sites, cycle * planes + plane, 0, shift, L // cycles, once, twice)


@inlined
def _rotate(
    sites: Words, first: int, second: int, shift: int, steps: int, once: Lanes, twice: Lanes
) -> None:
    """Move the rings of one mask to the right by `shift`, and those of the other by 2 × `shift`.

    It works in place, along one cycle of the shift, on the plane `first` and the one `second`
    after it. Each plane carries the three sites that were just passed.
    """
    L, planes = sites.shape[:2]
    size, stride = L * planes, shift * planes
    behind = _around(first, stride, size)
    at = _around(behind, stride, size)
    one = _carried(sites, first, behind, at, once)
    other = _carried(sites, first + second, behind + second, at + second, once)
    for _ in range(steps):
        at = _around(at, stride, size)
        one = _pass(sites, at, one, once, twice)
        if second:
            other = _pass(sites, at + 1, other, once, twice)


@inlined
def _carried(sites: Words, first: int, behind: int, at: int, once: Lanes) -> tuple:
    x, y, z = load32(sites, first), load32(sites, behind), load32(sites, at)
    return z, _blend(x, y, once), _blend(y, z, once)


@inlined
def _pass(sites: Words, at: int, carried: tuple, once: Lanes, twice: Lanes) -> tuple:
    last, moved_before, moved_last = carried
    here = load32(sites, at)
    moved = _blend(last, here, once)
    store(sites, at, _blend(moved_before, moved, twice))
    return here, moved_last, moved


@inlined
def _around(at: int, stride: int, size: int) -> Lanes:
    """Return at + stride modulo size: a negative number is a huge one without its sign."""
    return np.int64(min(np.uint64(at + stride), np.uint64(at + (stride - size))))


@inlined
def _blend(chosen: Lanes, other: Lanes, mask: Lanes) -> Lanes:
    return other ^ ((other ^ chosen) & mask)
