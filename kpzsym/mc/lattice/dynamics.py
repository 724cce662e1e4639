"""Continuous-time dynamics of packs of rings, one bit for each ring.

The rings of a pack share one sequence of bonds, yet each alone is exactly the Markov process.
Shared bonds would correlate their results, and four devices that leave each ring's law alone
undo that:

- each ring makes its own Poisson number of the attempts, and sits out the rest;
- rings differ in the number that picks the move (see `logic`);
- random subsets of the rings are rotated now and then, and rotated back before a measurement;
- before an early measurement attempts come faster, and each ring accepts a smaller share.
"""

import functools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ...theory.models.lattice import Lattice
from ..jit.cache import kernel, specialised
from ..jit.streams import Words, fill
from ..jit.vectors import Lanes, aligned, inlined, load64, prefetch, scaled, store
from .circuit import PHASES, RINGS, WORDS, Circuit, attempt_of, circuit_of

_BLOCK = 256  # attempts whose random numbers are made together
_GATES_PER_CALL = 2**25  # at most a tenth of a second or so
_CACHED = 2**13  # planes of sites, past which they are fetched in advance
_AHEAD = 16  # attempts
# These three are set by measurement, with benchmarks/variance.py.
_THINNED_UNTIL = 40  # Λt, and also the fewest sweeps of attempts before most measurements
_ROTATIONS = 64  # before a measurement
_FIRST_TURNS = 3
_MOST_ATTEMPTS = 1e15
_PARITIES = np.packbits(
    np.add.outer(np.arange(2 * PHASES), np.arange(PHASES)) // PHASES % 2, axis=1, bitorder="little"
).view(np.uint64)
_compiling = threading.Lock()
# Each circuit's kernel has its own value of these. A small one is `plain`: it has a second loop,
# without masks or prefetching, for short rings that all make each attempt.
attempt: Any = None
planes, plain = 0, False


@dataclass(frozen=True, eq=False)
class Leg:
    """The evolution from one measurement to the next."""

    attempts: float  # the mean number
    levels: Words
    due: NDArray[np.int64]  # the attempts before which rings are rotated, or rotated back


def plan(lattice: Lattice, L: int, times: Array) -> tuple[Circuit, list[Leg]]:
    """Return a model's circuit, and the leg that ends at each time."""
    circuit, levels = circuit_of(lattice)
    rate = max(levels)
    if float(rate) * float(times[-1]) * L > _MOST_ATTEMPTS:
        raise LimitError(
            f"the time {times[-1]:g} on L = {L} sites at the rate {float(rate):g} would take "
            f"months for a single batch; L × time × rate must be at most {_MOST_ATTEMPTS:g}"
        )
    legs = []
    for start, end in zip([0.0, *times[:-1]], times, strict=True):
        thinning = max(1, _THINNED_UNTIL / max(float(rate) * end, _THINNED_UNTIL / PHASES))
        ends = [round(level / rate * 2**63 / Fraction(thinning)) for level in levels]
        attempts = float(rate) * (end - start) * thinning * L
        # A rotation costs a third of a sweep of attempts, so it comes at most once in a sweep.
        wanted = min(_ROTATIONS * (1 - start / end), attempts / max(L, 8)) if end else 0
        slabs = 1 + 2 * int(wanted / 2)
        due = np.arange(1, slabs) * (int(attempts) // slabs)
        legs.append(Leg(attempts, np.array(ends, np.uint64), due))
    return circuit, legs


def packed(sites: NDArray[np.uint8], rings: Words, first: int) -> None:
    """Write ``sites[ring, site]`` into ``rings[pack, site, plane]``, 32 rings at a time."""
    _pack(sites, rings.view(np.uint32), first // 32)


@kernel
def _pack(sites: NDArray[np.uint8], rings: NDArray[np.uint32], first: int) -> None:
    L = sites.shape[1]
    bits = np.empty(L, np.uint32)
    for group in range(len(sites) // 32):
        pack, word = divmod(first + group, RINGS // 32)
        for plane in range(rings.shape[2]):
            for site in range(L):
                bits[site] = 0
            for ring in range(32):
                row, bit, digit = sites[32 * group + ring], np.uint32(1 << ring), 1 << plane
                for site in range(L):
                    bits[site] |= bit if np.uint8(row[site] & digit) else np.uint32(0)
            for site in range(L):
                rings[pack, site, plane, word] = bits[site]


def evolve(
    rings: Words, circuit: Circuit, leg: Leg, random: np.random.Generator, stop: Callable[[], bool]
) -> bool:
    """Advance ``rings[pack, site, plane]`` through one leg. Return False if `stop` ended it."""
    packs, L = rings.shape[:2]
    counts = attempt_counts(random, leg.attempts, packs)
    fewest, last = int(counts.min()), int(counts.max())
    # The rings are turned apart at once, so that short legs do not all meet in one alignment.
    first = np.zeros(_FIRST_TURNS, np.int64)
    due = np.concatenate([first, np.minimum(leg.due, last), first + last])
    # A turn is two masks of rings, and a word that gives the distance.
    turns = random.bit_generator.random_raw((packs, due.size // 2, 2 * WORDS + 1))
    stream = random.bit_generator.random_raw((4, 8))
    stride = _GATES_PER_CALL // (packs * (len(circuit.moves) + 8))
    scratch = aligned((_BLOCK * (1 + WORDS) + WORDS,), np.uint64)
    advance = _kernel_of(circuit)
    for start in range(0, last + 1, stride):
        if stop():
            return False
        span = start, min(start + stride, last + 1), int(due.searchsorted(start))
        advance(rings, *span, fewest, counts, turns, due, stream, leg.levels, _PARITIES, scratch)
    return True


def attempt_counts(random: np.random.Generator, mean: float, packs: int) -> NDArray[np.int64]:
    """Draw each ring's number of attempts. It is Poisson, since time is continuous."""
    return random.poisson(mean, (packs, RINGS))


def _kernel_of(circuit: Circuit) -> Callable[..., None]:
    with _compiling:
        return _specialised(circuit)


@functools.cache
def _specialised(circuit: Circuit) -> Callable[..., None]:
    names = {"attempt": attempt_of(circuit), "planes": circuit.planes}
    return specialised(_advance, repr(circuit), plain=len(circuit.moves) <= 32, **names)


def _advance(
    rings: Words,
    start: int,
    stop: int,
    first_turn: int,
    fewest: int,
    counts: NDArray[np.int64],
    turns: Words,
    due: NDArray[np.int64],
    stream: Words,
    levels: Words,
    phases: Words,
    scratch: Words,
) -> None:
    """Make the attempts numbered from `start` to `stop` in each pack."""
    L = rings.shape[1]
    far = L * planes > _CACHED
    draws, active = scratch[:_BLOCK], scratch[_BLOCK:]
    for pack in range(len(rings)):
        sites, done, steady, turn = rings[pack], start, start, first_turn
        while done < stop:
            while turn < len(due) and due[turn] == done:
                _turn(sites, turns[pack], turn)
                turn += 1
            size = min(_BLOCK, stop - done, due[turn] - done if turn < len(due) else _BLOCK)
            fill(draws, size, stream)
            if done + size > steady:
                steady = _retire(counts[pack], done, size, active)
            changing = np.int64(done + size > steady)
            # Draws are read four attempts early, which nearly doubles the speed on a processor
            # that makes each load wait for the addresses of all the stores before it.
            a, b, c, d = draws[0], draws[1], draws[2], draws[3]
            if plain and not far and done + size <= fewest:
                for k in range(size):
                    left, right, u = _bond(a, L)
                    a, b, c, d = b, c, d, scratch[np.uint64(k + 4)]
                    attempt(sites, left, right, u, levels, phases, load64(active, 0) | -1)
            else:
                for k in range(-_AHEAD, size):
                    ahead, _, _ = _bond(draws[np.uint64(min(k + _AHEAD, size - 1))], L)
                    for line in range(2 * planes):
                        prefetch(sites, ahead * planes + line)
                    if k >= 0:
                        left, right, u = _bond(a, L)
                        a, b, c, d = b, c, d, scratch[np.uint64(k + 4)]
                        attempt(sites, left, right, u, levels, phases, load64(active, k * changing))
            done += size


@inlined
def _bond(draw: Lanes, L: int) -> tuple[int, int, Lanes]:
    """Return a bond's two sites, and what is left of the draw to pick the move."""
    left, u = scaled(draw, L)
    return left, left + 1 if left + 1 < L else 0, u


@kernel(allocates=False)
def _retire(counts: NDArray[np.int64], done: int, size: int, active: Words) -> int:
    """Mark the rings that make each attempt of a block; return when the first mark expires."""
    for word in range(WORDS * size):
        active[word] = 0
    steady = 2**62
    for ring in range(RINGS):
        row = min(max(counts[ring] - done, 0), size)
        active[np.uint64(WORDS * row + ring // 64)] |= np.uint64(1) << ring % 64
        steady = min(steady, counts[ring] if row else steady)
    mask = load64(active, 0) | -1
    for row in range(size):
        mask = mask ^ load64(active, row)
        store(active, row, mask)
    return steady


@kernel(allocates=False)
def _turn(sites: Words, turns: Words, number: int) -> None:
    """Make a turn or, once all are made, undo one in the same order."""
    turn, L = turns[number % len(turns)], len(sites)
    shift = 1 + scaled(turn[-1], L - 1)[0]
    _rotate(sites, shift if number < len(turns) else L - shift, load64(turn, 0), load64(turn, 1))


@inlined
def _rotate(sites: Words, shift: int, once: Lanes, twice: Lanes) -> None:
    """Move the rings of one mask to the right by `shift`, and those of the other by 2 × `shift`.

    It works in place, along the cycles of the shift, and carries the three sites just passed.
    """
    L, planes = sites.shape[:2]
    cycles, size, stride = math.gcd(shift, L), L * planes, shift * planes
    for first in range(cycles * planes):
        at = _around(first, stride, size)
        x, behind = load64(sites, first), load64(sites, at)
        at = _around(at, stride, size)
        last = load64(sites, at)
        y_before, y_last = _blend(x, behind, once), _blend(behind, last, once)
        for _ in range(L // cycles):
            at = _around(at, stride, size)
            x = load64(sites, at)
            y = _blend(last, x, once)
            store(sites, at, _blend(y_before, y, twice))
            last, y_before, y_last = x, y_last, y


@inlined
def _around(at: int, stride: int, size: int) -> int:
    return at + stride if at < size - stride else at + (stride - size)


@inlined
def _blend(chosen: Lanes, other: Lanes, mask: Lanes) -> Lanes:
    return other ^ ((other ^ chosen) & mask)
