"""The innermost loops: one strip makes a row of attempts. They are compiled for each circuit.

Places are read four attempts early. That nearly doubles the speed on a processor that makes each
load wait for the addresses of the stores before it.
"""

import functools
import threading
from collections.abc import Callable

import numpy as np
from numba import types

from ..jit.cache import specialised
from ..jit.calls import address_of, caller_of
from ..jit.streams import Words
from ..jit.vectors import Lanes, inlined, load32, prefetch
from .attempts import attempt_of
from .circuit import Circuit
from .draws import AHEAD, Places, row_of, series_of
from .tallies import SLOTS, count

_LINE = 8  # words in a cache line
_compiling = threading.Lock()

# The types of the arguments of the two loops below.
_PLAIN = (
    types.uint64[:, :, ::1],
    types.uint32[::1],
    types.uint64[:, ::1],
    types.intp,
    types.intp,
    types.uint64[:, ::1],
    types.uint64[:, :, ::1],
)
_GENERAL = (*_PLAIN, types.uint64[::1], types.boolean)
call_plain, call_general = caller_of(_PLAIN), caller_of(_GENERAL)

# All that a kernel needs of a circuit: the addresses of its two loops, the attempts in a series,
# and its top level. A large circuit has 0 for the plain loop, which would take long to compile.
Loops = tuple[int, int, int, int]


def loops_of(circuit: Circuit) -> Loops:
    with _compiling:
        return _compiled(circuit)


@functools.cache
def _compiled(circuit: Circuit) -> Loops:
    general = address_of(_general_loop_of(circuit), _GENERAL)
    plain = address_of(_plain_loop_of(circuit), _PLAIN) if circuit.is_small else 0
    return general, plain, series_of(circuit), circuit.top


def _general_loop_of(circuit: Circuit) -> Callable[..., None]:
    """Only the rings that are marked in `makers` take part. A long strip is fetched in advance."""
    attempt, tallies = attempt_of(circuit, row_of(circuit), thinned=True), len(circuit.tallies)
    lines = (circuit.span * circuit.planes + 1) // 2 + 1  # of the cache, under one attempt

    def general_loop(
        sites: Words,
        places: Places,
        below: Words,
        start: int,
        stop: int,
        made: Words,
        counters: Words,
        makers: Words,
        is_far: bool,
    ) -> None:
        mask = load32(makers, 0)
        while start < stop:
            end = min(start + SLOTS, stop) if tallies else stop
            a, b, c, d = _four(places, start)
            for k in range(start, end):
                if is_far:
                    ahead = np.int64(places[np.uint64(k + AHEAD)]) // _LINE
                    for line in range(lines):
                        prefetch(sites, ahead + line)
                attempt(sites, a, sites.size, below, k, mask, made, k - start)
                a, b, c, d = b, c, d, np.uint64(places[np.uint64(k + 4)])
            count(made, end - start, tallies, counters)
            start = end

    return specialised(general_loop, repr(circuit), from_python=False)


def _plain_loop_of(circuit: Circuit) -> Callable[..., None]:
    """All rings take part, without thinning, in a multiple of four attempts."""
    attempt, tallies = attempt_of(circuit, row_of(circuit), thinned=False), len(circuit.tallies)

    def plain_loop(
        sites: Words,
        places: Places,
        below: Words,
        start: int,
        stop: int,
        made: Words,
        counters: Words,
    ) -> None:
        everyone = load32(sites, 0) | -1
        while start < stop:
            end = min(start + SLOTS, stop) if tallies else stop
            a, b, c, d = _four(places, start)
            for k in range(start, end, 4):
                e, f, g, h = _four(places, k + 4)
                attempt(sites, a, sites.size, below, k, everyone, made, k - start)
                attempt(sites, b, sites.size, below, k + 1, everyone, made, k + 1 - start)
                attempt(sites, c, sites.size, below, k + 2, everyone, made, k + 2 - start)
                attempt(sites, d, sites.size, below, k + 3, everyone, made, k + 3 - start)
                a, b, c, d = e, f, g, h
            count(made, end - start, tallies, counters)
            start = end

    return specialised(plain_loop, repr(circuit), from_python=False)


@inlined
def _four(row: Places, start: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return (
        np.uint64(row[np.uint64(start)]),
        np.uint64(row[np.uint64(start + 1)]),
        np.uint64(row[np.uint64(start + 2)]),
        np.uint64(row[np.uint64(start + 3)]),
    )
