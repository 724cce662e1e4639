"""From a rate table to the Boolean circuit of one attempt at one place on the ring.

A site's state is its number in binary, one plane for each digit, and each bit of a plane belongs
to another ring. Places are attempted at a rate Λ. An attempt draws u from [0, 1), and each move
owns an interval of u, of length rate / Λ, apart from those of any move that could fit the same
sites. The ends of the intervals are run-time data; only the pattern in which they coincide, and
which of them is the largest, are compiled.
"""

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...theory.models.gas.moves import Pattern, shift_of
from ...theory.models.lattice import ANY, ANY_BUT_THE_LAST, Rules
from ..jit.vectors import Lanes


@dataclass(frozen=True)
class Circuit:
    """Each move is (before, after, low, high), and is made if level[low] ≤ u < level[high].

    Level number `top` is the largest. Each of the `tallies` is a set of moves, by their numbers,
    that is counted together.
    """

    states: int
    moves: tuple[tuple[Pattern, Pattern, int, int], ...]
    top: int
    tallies: tuple[tuple[int, ...], ...] = ()

    @property
    def planes(self) -> int:
        return max(1, (self.states - 1).bit_length())

    @property
    def span(self) -> int:
        return len(self.moves[0][0])

    @property
    def levels(self) -> int:
        return 1 + max(high for *_, high in self.moves)

    @property
    def is_small(self) -> bool:
        """Tell whether several copies of it compile quickly."""
        return len(self.moves) <= 32

    def apply(
        self, sites: Sequence[Sequence[Lanes]], edges: Sequence[Lanes], active: Lanes
    ) -> tuple[list[Lanes], list[Lanes]]:
        """Return the planes of one site after another after an attempt, and who made each tally.

        The arguments are anything with the operators &, |, ^ and ~. A bit of ``edges[i] ^
        edges[j]`` is set if that ring's u lies between level i and level j.
        """
        planes = [plane for site in sites for plane in site]
        holds = [{s: self._holds(site, s) for s in range(self.states)} for site in sites]
        for tests_of_site in holds:
            tests_of_site[ANY_BUT_THE_LAST] = ~tests_of_site[self.states - 1]
        gates = {(low, high) for *_, low, high in self.moves}
        opened = {(low, high): (edges[low] ^ edges[high]) & active for low, high in sorted(gates)}
        # Moves that flip the same digits are joined first, so that each costs the same few gates.
        made, by_flips = [], defaultdict(list)
        for before, after, low, high in self.moves:
            tests = [holds[site][state] for site, state in enumerate(before) if state != ANY]
            made.append(functools.reduce(operator.and_, tests, opened[low, high]))
            changes = enumerate(zip(before, after, strict=True))
            by_flips[sum((old ^ new) << site * self.planes for site, (old, new) in changes)].append(
                made[-1]
            )
        for flips, some in by_flips.items():
            any_made = functools.reduce(operator.or_, some)
            planes = [p ^ any_made if flips >> i & 1 else p for i, p in enumerate(planes)]
        return planes, [functools.reduce(operator.or_, (made[k] for k in t)) for t in self.tallies]

    def _holds(self, site: Sequence[Lanes], state: int) -> Lanes:
        """Test for one state, on the fewest planes that tell it from the others."""
        others = [other ^ state for other in range(self.states) if other != state]
        digits = next(
            digits
            for count in range(1, self.planes + 1)
            for digits in itertools.combinations(range(self.planes), count)
            if all(any(difference >> d & 1 for d in digits) for difference in others)
        )
        tests = [site[d] if state >> d & 1 else ~site[d] for d in digits]
        return functools.reduce(operator.and_, tests)


def circuit_of(rules: Rules) -> tuple[Circuit, list[Fraction]]:
    """Return a model's circuit, and its levels as exact rates: the first is 0, the largest Λ."""
    if not any(move.rate for move in rules.moves):
        raise InputError("every rate is zero, so there is nothing to simulate")
    span = max(len(move.before) for move in rules.moves)
    levels = {Fraction(0): 0}
    reached: dict[Pattern, Fraction] = defaultdict(Fraction)  # for the sites' states in full
    count = len(rules.charges)
    wildcards = {ANY: range(count), ANY_BUT_THE_LAST: range(count - 1)}
    moves = []
    for move in sorted(rules.moves, key=lambda move: (move.before, move.after)):
        before, after = (side + (ANY,) * (span - len(side)) for side in (move.before, move.after))
        choices = [wildcards.get(state, [state]) for state in before]
        fitting = list(itertools.product(*choices))
        low = max(reached[pattern] for pattern in fitting)
        high = low + Fraction(move.rate)
        reached |= dict.fromkeys(fitting, high)
        moves.append((before, after, levels[low], levels.setdefault(high, len(levels))))
    return Circuit(count, tuple(moves), levels[max(levels)]), list(levels)


def attempt_rate(rules: Rules) -> float:
    """Return Λ, the rate at which each place is attempted."""
    return float(max(circuit_of(rules)[1]))


def with_tallies(circuit: Circuit, shifts: NDArray[np.int64]) -> tuple[Circuit, NDArray[np.int64]]:
    """Return a circuit that counts, and ``weights[tally, field]``.

    With ``shifts[move, field]``, the weighted counts are how far each field's charges have moved.
    """
    weights: dict[tuple[int, ...], NDArray[np.int64]] = {}
    fields = shifts.shape[1]
    for field, sign in itertools.product(range(fields), (1, -1)):
        sizes = (sign * shifts[:, field]).clip(0)
        for digit in range(int(sizes.max()).bit_length()):
            if moves := tuple(np.flatnonzero(sizes >> digit & 1).tolist()):
                weights.setdefault(moves, np.zeros(fields, np.int64))[field] += sign << digit
    counting = replace(circuit, tallies=tuple(weights))
    return counting, np.array(list(weights.values()), np.int64).reshape(-1, fields)


def with_tallies_by_shift(
    circuit: Circuit, charges: NDArray[np.int64]
) -> tuple[Circuit, NDArray[np.int64]]:
    """Return a circuit with a tally for each shift of the charges, and ``shifts[tally, field]``."""
    shifts, kinds = np.unique(shifts_of_moves(circuit, charges), axis=0, return_inverse=True)
    carrying = np.flatnonzero(shifts.any(axis=1))
    tallies = tuple(tuple(np.flatnonzero(kinds == kind).tolist()) for kind in carrying)
    return replace(circuit, tallies=tallies), shifts[carrying]


def shifts_of_moves(circuit: Circuit, charges: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return how far each move carries each field's charge to the right."""
    table = tuple(map(tuple, charges.tolist()))
    return np.array([shift_of((before, after), table) for before, after, *_ in circuit.moves])
