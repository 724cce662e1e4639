"""One window of a segment's time: the ring's kernel, stopped often to add up the charges.

A steady state is also that of the chain of attempts, whatever the times between them. So every
ring makes the same number of attempts here, and none is spent on making it Poisson.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import aligned, load32, store
from ..lattice.circuit import Circuit
from ..lattice.evolution import SCATTERING_TURNS, Schedule, Scratch, advance, scratch_for
from ..lattice.loops import Loops, loops_of
from ..lattice.rotation import TURN, turn
from ..lattice.strips import GROUP, STRIP, WORDS, Fields, Snapshot, snapshot
from ..lattice.tallies import LARGEST_COUNT, add_bits, empty_into

_DEPTH = 9  # binary digits of a count
_TOGETHER = 7  # snapshots that are added at once; their sum has three digits
SNAPSHOTS = 2**_DEPTH - 1  # in a window, and a multiple of _TOGETHER
# Between two snapshots. A site's density is correlated for about this long, and a snapshot with its
# turns costs over a sweep. Set by measurement, with benchmarks/open_speed.py.
SWEEPS = 3


def run_window(
    strips: Words,
    circuit: Circuit,
    levels: Words,
    charges: Fields,
    random: np.random.Generator,
    tallies: NDArray[np.int64],
) -> NDArray[np.int64]:
    """Return how often each binary digit of the charges was set, as [digit, site, lane].

    A lane is 32 rings that follow one another. Their moves are added to `tallies`.
    """
    count, L, digits = len(strips), strips.shape[1], len(charges.masks)
    turns = random.bit_generator.random_raw((count, SCATTERING_TURNS, TURN))
    short_turns = random.bit_generator.random_raw((SNAPSHOTS, count, 1, TURN))
    stream = random.bit_generator.random_raw((4, 8))
    room = aligned((_TOGETHER, digits, count, L, STRIP // GROUP), np.uint16)
    counts = aligned((digits, count, L, _DEPTH, WORDS), np.uint64)
    counts.fill(0)
    # One stretch, which never ends and which all rings make, with no turn inside it.
    everyone = np.full((count, 1, WORDS), ~np.uint64(0))
    never, no_turns = np.array([np.iinfo(np.int64).max]), np.zeros(0, np.int64)
    schedule = never, everyone, no_turns, turns, stream, levels
    loops, scratch = loops_of(circuit), scratch_for(circuit, count)
    _window(strips, short_turns, loops, schedule, scratch, tallies, charges.masks, room, counts)
    lanes = np.bitwise_count(counts.view(np.uint32)).astype(np.int64)
    total = sum(lanes[:, :, :, place] << place for place in range(_DEPTH))
    return np.concatenate([*np.swapaxes(total, 0, 1)], axis=-1)


@kernel(allocates=False)
def _window(
    strips: Words,
    short_turns: Words,
    loops: Loops,
    schedule: Schedule,
    scratch: Scratch,
    tallies: NDArray[np.int64],
    masks: Words,
    room: Snapshot,
    counts: Words,
) -> None:
    """Move each ring to a random place, count there, and move it and its counts back."""
    # A plain 0 or 1 as an argument would have the callee compiled again, for that very value.
    zero, one = np.intp(0), np.intp(1)
    turns, counters = schedule[3], scratch[-1]
    apart, untallied = SWEEPS * strips.shape[1], 0
    for number in range(SCATTERING_TURNS):
        _turn_all(strips, counts, turns, number)
    for number in range(1, SNAPSHOTS + 1):
        # Rings that met the same attempts for long would become alike, wherever their ends are.
        _turn_all(strips, counts[:0], short_turns[number - 1], zero)
        advance(strips, zero, apart, loops, schedule, scratch, tallies)
        _turn_all(strips, counts[:0], short_turns[number - 1], one)
        snapshot(strips, masks, room[number % _TOGETHER])
        if number % _TOGETHER == 0:
            _add_snapshots(room.view(np.uint64), counts)
        untallied += apart
        if untallied + apart > LARGEST_COUNT or number == SNAPSHOTS:
            untallied = 0
            for strip in range(len(strips)):
                empty_into(counters[strip], tallies[strip])
    for number in range(SCATTERING_TURNS, 2 * SCATTERING_TURNS):
        _turn_all(strips, counts, turns, number)


@kernel(allocates=False)
def _turn_all(strips: Words, counts: Words, turns: Words, number: int) -> None:
    """Make or undo one turn of the rings, and of their counts."""
    for strip in range(len(strips)):
        turn(strips[strip], turns[strip], number)
        for digit in range(len(counts)):
            turn(counts[digit, strip], turns[strip], number)


@kernel(allocates=False)
def _add_snapshots(seven: Words, counts: Words) -> None:
    """Add the bits of seven snapshots to their own binary numbers, for 256 rings at once."""
    a, b, c, d, e, f, g = seven[0], seven[1], seven[2], seven[3], seven[4], seven[5], seven[6]
    for row in range(a.size // WORDS):
        at = row * _DEPTH
        ones, first = add_bits(load32(a, row), load32(b, row), load32(c, row))
        ones, second = add_bits(load32(d, row), load32(e, row), ones)
        ones, third = add_bits(load32(f, row), load32(g, row), ones)
        twos, fours = add_bits(first, second, third)
        carry = ones & 0
        for place, addend in enumerate((ones, twos, fours)):
            digit, carry = add_bits(load32(counts, at + place), addend, carry)
            store(counts, at + place, digit)
        for place in range(3, _DEPTH):
            digit = load32(counts, at + place)
            store(counts, at + place, digit ^ carry)
            carry = digit & carry
