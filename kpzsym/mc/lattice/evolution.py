"""Continuous-time dynamics of strips of rings, one bit for each ring.

The rings of a strip share one sequence of bonds, yet each alone is exactly the Markov process.
Shared bonds would correlate their results, and four devices that leave each ring's law alone
undo that:

- each ring makes its own Poisson number of the attempts, and sits out the rest (`quotas.py`);
- rings differ in the number that picks the move (`draws.py`);
- random subsets of the rings are rotated now and then, and rotated back before a measurement;
- before an early measurement attempts come faster, and each ring accepts a smaller share.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.streams import Words
from ..jit.vectors import aligned, inlined
from ..runs.engine import Poll
from .circuit import Circuit
from .draws import PHASES, Places, draw, empty_tables, offset_places
from .loops import Loops, call_general, call_plain, loops_of
from .quotas import attempt_counts, stretches
from .rotation import TURN, turn
from .strips import STRIPS, WORDS
from .tallies import LARGEST_COUNT, SLOTS, empty_counters, empty_into

_GATES_PER_CALL = 2**26  # at most a tenth of a second or so
_CACHED = 2**14  # planes of sites, past which they are fetched in advance
# These three are set by measurement, with benchmarks/variance.py.
_THINNED_UNTIL = 40  # Λt, and also the fewest sweeps of attempts before most measurements
_ROTATIONS = 32  # before a measurement
_FEWEST_TURNS = 3  # in a leg
SCATTERING_TURNS = 6  # each has four outcomes, so a strip's rings are spread over 4096 places
_MOST_ATTEMPTS = 1e15

# `advance` names their parts. They are plain tuples, since numba is slow to take in named ones.
Schedule = tuple[NDArray[np.int64], Words, NDArray[np.int64], Words, Words, Words]
Scratch = tuple[Words, Places, Words, Words]


@dataclass(frozen=True, eq=False)
class Leg:
    """The evolution from one measurement to the next."""

    attempts: float  # the mean number
    levels: Words
    due: NDArray[np.int64]  # the attempts before which rings are rotated, or rotated back


def leg_of(levels: list[Fraction], L: int, start: float, end: float) -> Leg:
    """Return the leg between two times, for the levels of a circuit."""
    rate = max(levels)
    if float(rate) * float(end) * L > _MOST_ATTEMPTS:
        raise LimitError(
            f"the time {end:g} on L = {L} sites at the rate {float(rate):g} would take "
            f"months for a single batch; L × time × rate must be at most {_MOST_ATTEMPTS:g}"
        )
    thinning = max(1, _THINNED_UNTIL / max(float(rate) * end, _THINNED_UNTIL / PHASES))
    attempts = float(rate) * (end - start) * thinning * L
    # A rotation costs a third of a sweep of attempts, so it comes at most once in a sweep.
    wanted = min(_ROTATIONS * (1 - start / end), attempts / max(L, 8)) if end else 0
    return Leg(attempts, level_words(levels, thinning), _turns_due(attempts, int(wanted / 2)))


def level_words(levels: list[Fraction], thinning: float = 1) -> Words:
    """Return the levels as parts of the attempt rate, in units of 2⁻⁶³."""
    unit = max(levels) * Fraction(thinning) / 2**63
    return np.array([round(level / unit) for level in levels], np.uint64)


def _turns_due(attempts: float, turns: int) -> NDArray[np.int64]:
    """Space some turns, and then their undoing, evenly over a leg.

    If they are too few, more are made before the first attempt and undone after the last, or else
    short legs would all meet in one alignment.
    """
    spaced = np.arange(1, 2 * turns + 1) * (int(attempts) // (2 * turns + 1))
    return _with_outer_turns(spaced, max(0, _FEWEST_TURNS - turns))


def scattered(leg: Leg) -> Leg:
    """Return a leg that first moves each ring to a random place, and moves it back at the end.

    Rings that start alike and meet the same attempts at the same sites would stay alike.
    """
    return replace(leg, due=_with_outer_turns(leg.due, SCATTERING_TURNS))


def _with_outer_turns(due: NDArray[np.int64], turns: int) -> NDArray[np.int64]:
    return np.concatenate([np.full(turns, 0), due, np.full(turns, np.iinfo(np.int64).max)])


def evolve(
    strips: Words,
    circuit: Circuit,
    leg: Leg,
    random: np.random.Generator,
    poll: Poll,
    totals: NDArray[np.int64],
) -> None:
    """Advance the strips through one leg, and add any tallies to ``totals[strip, tally, ring]``."""
    ends, makers = stretches(attempt_counts(random, leg.attempts, len(strips)))
    last = int(ends[-1])
    turns = random.bit_generator.random_raw((len(strips), len(leg.due) // 2, TURN))
    stream = random.bit_generator.random_raw((4, 8))
    schedule = ends, makers, np.minimum(leg.due, last), turns, stream, leg.levels
    loops, scratch = loops_of(circuit), scratch_for(circuit, len(strips))
    stride = _GATES_PER_CALL // (len(strips) * (len(circuit.moves) + 8))
    for start in range(0, last + 1, stride):
        poll()
        advance(strips, start, min(start + stride, last + 1), loops, schedule, scratch, totals)
        if circuit.tallies:
            for counters, total in zip(scratch[-1], totals, strict=True):
                empty_into(counters, total)


def scratch_for(circuit: Circuit, strips: int) -> Scratch:
    """Return the room that `advance` works in. The last array is its counters."""
    tallies = len(circuit.tallies)
    made = aligned((SLOTS * tallies + 1, WORDS), np.uint64)
    return *empty_tables(circuit), made, empty_counters(strips, tallies)


@kernel(allocates=False)
def advance(
    strips: Words,
    start: int,
    stop: int,
    loops: Loops,
    schedule: Schedule,
    scratch: Scratch,
    totals: NDArray[np.int64],
) -> None:
    """Make the attempts from `start` to `stop` in each strip, and the turns before them.

    The last moves are left in the counters.
    """
    general_loop, plain_loop, series, top = loops
    ends, makers, due, turns, stream, levels = schedule
    below, places, made, counters = scratch
    words, own = strips[0].size, places[2]
    is_far, is_thinned = words > _CACHED * WORDS, not levels[top] >> np.uint64(63)
    is_plain = plain_loop != 0 and not (is_far or is_thinned)
    # If rings accept few of the attempts, even sharing how many would correlate a whole batch.
    is_sparse = not levels[top] >> np.uint64(62)
    emptied = start
    for begun in range(start, stop, series):
        size = min(series, stop - begun)
        for strip in range(len(strips)):
            if strip == 0 or (is_sparse and strip % STRIPS == 0):
                draw(size, strips, stream, levels, below, places)
            offset_places(size, strip, words, places)
            sites, at = strips[strip], 0  # `at` and `end` count from the start of the series
            next_turn, stretch = _count_below(due, begun), 0
            while at < size:
                while next_turn < len(due) and due[next_turn] == begun + at:
                    turn(sites, turns[strip], next_turn)
                    next_turn += 1
                if begun + at == ends[-1]:  # only the last turns were left
                    break
                while ends[stretch] <= begun + at:
                    stretch += 1
                end = min(size, ends[stretch] - begun)
                if next_turn < len(due):
                    end = min(end, due[next_turn] - begun)
                if is_plain and stretch == 0 and end - at >= 4:
                    end -= (end - at) % 4
                    call_plain(plain_loop, (sites, own, below, at, end, made, counters[strip]))
                else:
                    row = sites, own, below, at, end, made, counters[strip]
                    call_general(general_loop, row + (makers[strip, stretch], is_far))
                at = end
        might_overflow = begun + size + series - emptied > LARGEST_COUNT
        if might_overflow:
            emptied = begun + size
            for strip in range(len(strips)):
                empty_into(counters[strip], totals[strip])


@inlined
def _count_below(rising: NDArray[np.int64], limit: int) -> int:
    index = 0
    while index < len(rising) and rising[index] < limit:
        index += 1
    return index
