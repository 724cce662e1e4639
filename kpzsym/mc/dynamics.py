"""Continuous-time dynamics of packs of rings, one bit for each ring.

The rings of a pack share one sequence of bonds, yet each alone is exactly the Markov process.
Shared bonds would correlate their results, and four devices that leave each ring's law alone
undo that:

- each ring makes its own Poisson number of the attempts, and sits out the rest;
- rings differ in the number that picks the move (see `logic`);
- a random half of the rings is rotated now and then, and later rotated back;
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

from ..theory.checks import Array
from ..theory.lattice import Lattice
from .cache import kernel, specialised
from .logic import PHASES, RINGS, WORDS, Circuit, attempt_of, circuit_of
from .streams import Words, step
from .vectors import aligned, inlined, load32, load64, scaled, store

_BLOCK = 128  # attempts whose random numbers are made together
_GATES_PER_CALL = 2**27  # a tenth of a second or so
_MOST_ATTEMPTS = 1e15
_compiling = threading.Lock()
attempt: Any = None  # each circuit's kernel has its own


@dataclass(frozen=True, eq=False)
class Leg:
    """The evolution from one measurement to the next."""

    attempts: float  # the mean number
    levels: Words
    turns: int  # rotations, each of which is later undone


def plan(lattice: Lattice, L: int, times: Array) -> tuple[Circuit, list[Leg]]:
    """Return a model's circuit, and the leg that ends at each time."""
    circuit, levels = circuit_of(lattice)
    rate = max(levels)
    if float(rate) * float(times[-1]) * L > _MOST_ATTEMPTS:
        raise ValueError(
            f"the time {times[-1]:g} on L = {L} sites at the rate {float(rate):g} would take months "
            f"for a single batch; L × time × rate must be at most {_MOST_ATTEMPTS:g}"
        )
    legs = []
    for start, end in zip([0.0, *times[:-1]], times, strict=True):
        thinning, slab = _decorrelation(float(rate) * end)
        ends = [round(level / rate * Fraction(2**63, thinning)) for level in levels]
        sweeps = float(rate) * (end - start)
        attempts = sweeps * thinning * L
        turns = int(min(sweeps / slab, attempts / max(L, 8)) / 2 + 0.5) if sweeps else 0
        legs.append(Leg(attempts, np.array(ends, np.uint64), turns))
    return circuit, legs


def _decorrelation(age: float) -> tuple[int, float]:
    """Return the thinning, and the time between rotations, before a measurement at Λt = age."""
    return min(PHASES, math.ceil(16 / (age + 0.5))), age / 64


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
    # A turn is a mask of rings, and a word that gives the distance.
    turns = random.bit_generator.random_raw((packs, leg.turns, WORDS + 1))
    stream = random.bit_generator.random_raw((4, 8))
    period = max(1, int(leg.attempts / (2 * leg.turns + 1)))
    end = max(int(counts.max()), 2 * leg.turns * period + 1)
    stride = _GATES_PER_CALL // (packs * (len(circuit.moves) + 8))
    scratch = aligned((_BLOCK * (1 + WORDS) + WORDS,), np.uint64)
    advance = _kernel_of(circuit)
    for start in range(0, end, stride):
        if stop():
            return False
        span = start, min(start + stride, end)
        advance(rings, *span, counts, turns, period, stream, leg.levels, _phases(), scratch)
    return True


def attempt_counts(random: np.random.Generator, mean: float, packs: int) -> NDArray[np.int64]:
    """Draw each ring's number of attempts. It is Poisson, since time is continuous."""
    return random.poisson(mean, (packs, RINGS))


@functools.cache
def _phases() -> Words:
    parity = (np.arange(2 * PHASES)[:, None] + np.arange(RINGS) % PHASES) // PHASES % 2
    table = aligned((2 * PHASES, WORDS), np.uint64)
    table[:] = np.packbits(parity, axis=1, bitorder="little").view(np.uint64)
    return table


def _kernel_of(circuit: Circuit) -> Any:
    with _compiling:
        return _specialised(circuit)


@functools.cache
def _specialised(circuit: Circuit) -> Any:
    return specialised(_advance, repr(circuit), attempt=attempt_of(circuit))


def _advance(
    rings: Words,
    start: int,
    stop: int,
    counts: NDArray[np.int64],
    turns: Words,
    period: int,
    stream: Words,
    levels: Words,
    phases: Words,
    scratch: Words,
) -> None:
    """Make the attempts numbered from `start` to `stop` in each pack."""
    L = rings.shape[1]
    draws, active = scratch[:_BLOCK], scratch[_BLOCK:]
    for pack in range(len(rings)):
        sites, own, rotations = rings[pack], counts[pack], turns[pack]
        done, steady = start, start
        while done < stop:
            size, steady = _prepare(
                sites, done, stop, steady, own, rotations, period, stream, draws, active
            )
            changing = np.int64(done + size > steady)
            for k in range(size):
                left, u = scaled(draws[np.uint64(k)], L)
                right = left + 1 if left + 1 < L else 0
                attempt(sites, left, right, u, levels, phases, load32(active, k * changing))
            done += size


@kernel
def _prepare(
    sites: Words,
    done: int,
    stop: int,
    steady: int,
    counts: NDArray[np.int64],
    turns: Words,
    period: int,
    stream: Words,
    draws: Words,
    active: Words,
) -> tuple[int, int]:
    """Rotate if that is due, and make the next block's random numbers and masks of active rings.

    Return the block's size, and the attempt up to which the first mask holds.
    """
    slab, size = done // period, min(_BLOCK, stop - done)
    if done == slab * period and 0 < slab <= 2 * len(turns):
        # The first half of the slabs make the turns, and the second undo them in the same order.
        turn, L = turns[(slab - 1) % len(turns)], len(sites)
        shift = 1 + scaled(turn[WORDS], L - 1)[0]
        _rotate(sites, shift if slab <= len(turns) else L - shift, load32(turn, 0))
    if slab < 2 * len(turns):
        size = min(size, (slab + 1) * period - done)
    state = load64(stream, 0), load64(stream, 1), load64(stream, 2), load64(stream, 3)
    for k in range((size + 7) // 8):
        draw, state = step(state)
        store(draws, k, draw)
    for k in range(4):
        store(stream, k, state[k])
    return size, _retire(counts, done, size, active) if done + size > steady else steady


@inlined
def _retire(counts: NDArray[np.int64], done: int, size: int, active: Words) -> int:
    """Mark the rings that make each attempt of a block; return when the first mark expires."""
    for word in range(WORDS * size):
        active[word] = 0
    steady = 2**62
    for ring in range(RINGS):
        row = min(max(counts[ring] - done, 0), size)
        active[np.uint64(WORDS * row + ring // 64)] |= np.uint64(1) << ring % 64
        steady = min(steady, counts[ring] if row else steady)
    mask = load32(active, 0) | -1
    for row in range(size):
        mask = mask ^ load32(active, row)
        store(active, row, mask)
    return steady


@inlined
def _rotate(sites: Words, shift: int, mask: Any) -> None:
    """Move the rings of `mask` to the right by `shift`, in place, along the shift's cycles."""
    L, planes = sites.shape[:2]
    cycles = math.gcd(shift, L)
    for first in range(cycles):
        for plane in range(planes):
            site, carried = first, load32(sites, first * planes + plane)
            for _ in range(L // cycles):
                site = site + shift - (L if site + shift >= L else 0)
                old = load32(sites, site * planes + plane)
                store(sites, site * planes + plane, old ^ ((old ^ carried) & mask))
                carried = old
