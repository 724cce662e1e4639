"""Continuous-time dynamics of packs of rings, one bit for each ring.

The rings of a pack share one sequence of bonds, yet each alone is exactly the Markov process.
Shared bonds would correlate their results, and four devices that leave each ring's law alone
undo that:

- each ring makes its own Poisson number of the attempts, and sits out the rest;
- rings differ in the number that picks the move (see `_prepare`);
- random subsets of the rings are rotated now and then, and rotated back before a measurement;
- before an early measurement attempts come faster, and each ring accepts a smaller share.
"""

import functools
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
from ..jit.vectors import Lanes, aligned, inlined, load32, prefetch, store
from .attempts import attempt_of
from .circuit import Circuit, circuit_of
from .rotation import TURN, turn
from .strips import RINGS, STRIP, STRIPS, WORDS
from .tallies import MOST_ATTEMPTS, SLOTS, count, empty_counters, empty_into

PHASES = 64  # rings differ in u by multiples of 1 / PHASES, so they do not all pick the same move
_BLOCK = 256  # attempts whose random numbers are made together
_TABLE = 2**14  # words for the attempts that are prepared together, which both strips then make
_GATES_PER_CALL = 2**25  # at most a tenth of a second or so
_CACHED = 2**14  # planes of sites, past which they are fetched in advance
_AHEAD = 16  # attempts
# These three are set by measurement, with benchmarks/variance.py.
_THINNED_UNTIL = 40  # Λt, and also the fewest sweeps of attempts before most measurements
_ROTATIONS = 64  # before a measurement
_FIRST_TURNS = 3
_MOST_ATTEMPTS = 1e15

_compiling = threading.Lock()
# Each circuit's kernel has its own value of these. A small one is `plain`: it has a second loop,
# without masks or prefetching, for short rings that all make each attempt.
attempt: Any = None
lines, plain, counting = 0, False, False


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


def evolve(
    strips: Words,
    circuit: Circuit,
    leg: Leg,
    random: np.random.Generator,
    stop: Callable[[], bool],
    totals: NDArray[np.int64] | None = None,
) -> bool:
    """Advance the strips through one leg. Return False if `stop` ended it.

    If the circuit has tallies, they are added to ``totals[strip, tally, ring]``.
    """
    packs, tallies = len(strips) // STRIPS, len(circuit.tallies)
    counts = attempt_counts(random, leg.attempts, packs).reshape(-1, STRIP)
    fewest, last = int(counts.min()), int(counts.max())
    # The rings are turned apart at once, so that short legs do not all meet in one alignment.
    first = np.zeros(_FIRST_TURNS, np.int64)
    due = np.concatenate([first, np.minimum(leg.due, last), first + last])
    turns = random.bit_generator.random_raw((packs, due.size // 2, TURN))
    stream = random.bit_generator.random_raw((4, 8))
    stride = _GATES_PER_CALL // (packs * (len(circuit.moves) + 8))
    table = aligned((circuit.levels, _row_of(circuit)), np.uint64)
    active, made = (aligned((rows, WORDS), np.uint64) for rows in (SLOTS + 1, SLOTS * tallies + 1))
    totals = np.zeros((len(strips), 0, STRIP), np.int64) if totals is None else totals
    scratch = table, active, made, empty_counters(STRIPS, tallies), totals
    advance = _kernel_of(circuit)
    for start in range(0, last + 1, stride):
        if stop():
            return False
        numbers = start, min(start + stride, last + 1)
        advance(strips, *numbers, fewest, counts, turns, due, stream, leg.levels, *scratch)
    return True


def attempt_counts(random: np.random.Generator, mean: float, packs: int) -> NDArray[np.int64]:
    """Draw each ring's number of attempts. It is Poisson, since time is continuous."""
    return random.poisson(mean, (packs, RINGS))


def _row_of(circuit: Circuit) -> int:
    """The rows are an odd number of cache lines long, so that they do not evict one another."""
    return max(2, _TABLE // circuit.levels // _BLOCK) * _BLOCK + 24


def _kernel_of(circuit: Circuit) -> Callable[..., None]:
    with _compiling:
        return _specialised(circuit)


@functools.cache
def _specialised(circuit: Circuit) -> Callable[..., None]:
    return specialised(
        _advance,
        repr(circuit),
        attempt=attempt_of(circuit, _row_of(circuit)),
        lines=(circuit.span * circuit.planes + 1) // 2 + 1,
        plain=circuit.is_small,
        counting=bool(circuit.tallies),
    )


def _advance(
    strips: Words,
    start: int,
    stop: int,
    fewest: int,
    counts: NDArray[np.int64],
    turns: Words,
    due: NDArray[np.int64],
    stream: Words,
    levels: Words,
    table: Words,
    active: Words,
    made: Words,
    counters: Words,
    totals: NDArray[np.int64],
) -> None:
    """Make the attempts numbered from `start` to `stop` in each pack."""
    L, planes = strips.shape[1:3]
    is_far, firsts = L * planes > _CACHED, table[0]
    for pack in range(len(turns)):
        begun, emptied = start, start
        while begun < stop:
            ready = _prepare(table, begun, stop, due, stream, levels, L)
            for half in range(STRIPS):
                strip = STRIPS * pack + half
                sites, done, steady, next_turn = strips[strip], begun, begun, _first_due(due, begun)
                while done < ready:
                    while next_turn < len(due) and due[next_turn] == done:
                        turn(sites, half, turns[pack], next_turn)
                        next_turn += 1
                    end = min(ready, due[next_turn]) if next_turn < len(due) else ready
                    is_plain = plain and not is_far and done + SLOTS <= fewest and done + 4 <= end
                    end = min(end, fewest) if is_plain and not counting else min(end, done + SLOTS)
                    # Places are read four attempts early, which nearly doubles the speed on a
                    # processor that makes each load wait for the addresses of the stores before it.
                    at = done - begun
                    a, b, c, d = _four(firsts, at)
                    if is_plain:
                        everyone = load32(active, 0) | -1
                        for k in range(at, end - begun - 3, 4):
                            e, f, g, h = _four(firsts, k + 4)
                            attempt(sites, a, L, table, k, everyone, made, k - at)
                            attempt(sites, b, L, table, k + 1, everyone, made, k + 1 - at)
                            attempt(sites, c, L, table, k + 2, everyone, made, k + 2 - at)
                            attempt(sites, d, L, table, k + 3, everyone, made, k + 3 - at)
                            a, b, c, d = e, f, g, h
                        end -= (end - done) % 4
                    else:
                        if end > steady:
                            steady = _retire(counts[strip], done, end - done, active)
                        changing = np.int64(end > steady)
                        for k in range(at, end - begun):
                            ahead = np.int64(firsts[np.uint64(k + _AHEAD)]) * planes // 2
                            for line in range(lines):
                                prefetch(sites, ahead + line)
                            mask = load32(active, (k - at) * changing)
                            attempt(sites, a, L, table, k, mask, made, k - at)
                            a, b, c, d = b, c, d, firsts[np.uint64(k + 4)]
                    if counting:
                        count(made, end - done, counters[half])
                    done = end
            begun = ready
            if counting and (begun == stop or begun - emptied > MOST_ATTEMPTS - len(firsts)):
                emptied = begun
                for half in range(STRIPS):
                    empty_into(counters[half], totals[STRIPS * pack + half])


@inlined
def _four(row: Words, start: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return (
        row[np.uint64(start)],
        row[np.uint64(start + 1)],
        row[np.uint64(start + 2)],
        row[np.uint64(start + 3)],
    )


@inlined
def _first_due(due: NDArray[np.int64], attempt: int) -> int:
    index = 0
    while index < len(due) and due[index] < attempt:
        index += 1
    return index


@kernel(allocates=False)
def _prepare(
    table: Words,
    start: int,
    stop: int,
    due: NDArray[np.int64],
    stream: Words,
    levels: Words,
    L: int,
) -> int:
    """Draw the attempts from `start` on, as many as the table holds; return the next one's number.

    Row 0 gets each attempt's first site. What is left of its draw is u, which ring r takes as
    u + (r mod PHASES) / PHASES, modulo 1. Row i marks the rings for which that is below level i.
    """
    done, next_turn = start, _first_due(due, start)
    length, low_half = L & 0xFFFFFFFF, 0xFFFFFFFF
    while done < stop and done - start + _BLOCK + _AHEAD + 8 <= table.shape[1]:
        while next_turn < len(due) and due[next_turn] == done:
            next_turn += 1
        size = min(_BLOCK, stop - done, due[next_turn] - done if next_turn < len(due) else _BLOCK)
        firsts, last_row = table[0, done - start :], table[-1, done - start :]
        fill(last_row, size, stream)
        vectors = (size + 3) // 4
        for k in range(vectors):  # draw × L in 128 bits
            draw = load32(last_row, k)
            low = (draw & low_half) * length
            high = (draw >> 32) * length + (low >> 32)
            store(firsts, k, high >> 32)
            store(last_row, k, (high << 32) | (low & low_half))
        for level in range(1, len(levels)):  # the last row holds u until its own turn
            row, end = table[level, done - start :], levels[level]
            if end >> np.uint64(63):  # every u is below it
                for k in range(vectors):
                    store(row, k, load32(row, k) | -1)
                continue
            for k in range(vectors):
                u = load32(last_row, k)
                store(row, k, _parities(u - end) ^ _parities(u))
        done += size
    return done


@inlined
def _parities(u: Lanes) -> Lanes:
    """Return the parity of ⌊u + r / PHASES⌋ in bit r, or its opposite, for u in units of 2⁻⁶³.

    That differs between u − level and u just where a ring's own u is below the level.
    """
    return ((u | -1) >> ((u >> 57) & 63)) ^ ((u & 0) - (u >> 63))


@kernel(allocates=False)
def _retire(counts: NDArray[np.int64], done: int, size: int, active: Words) -> int:
    """Mark the rings that make each of some attempts; return when the first mark expires."""
    for row in range(size + 1):
        store(active, row, load32(active, row) & 0)
    # Without its sign, the wait of a ring that has finished is huge.
    wait = np.uint64(2**62)
    for ring in range(STRIP):
        wait = min(wait, np.uint64(counts[ring] - done - 1))
    for bit in range(64):
        for word in range(WORDS):
            row = min(max(counts[64 * word + bit] - done, 0), size)
            active[np.uint64(row), word] |= np.uint64(1) << bit
    mask = load32(active, 0) | -1
    for row in range(size):
        mask = mask ^ load32(active, row)
        store(active, row, mask)
    return done + 1 + int(np.int64(wait))
