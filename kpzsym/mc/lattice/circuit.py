"""The kernel generator: from a rate table to the Boolean circuit of one attempt on one bond.

A site's state is its number in binary, one plane for each digit, and each bit of a plane belongs
to another ring. Bonds are attempted at the rate Λ, the largest total rate of any pair. An attempt
draws u from [0, 1), and each move of a pair owns an interval of u, of length rate / Λ. The ends of
those intervals are run-time data; only the pattern in which they coincide is compiled.
"""

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from llvmlite import ir
from numba import types

from ...common.errors import InputError
from ...theory.models.lattice import Lattice
from ..jit.cache import CodeContext, Signature
from ..jit.vectors import KernelType, Lanes, address, intrinsic, repeated

RINGS = 512  # in one pack, so that one plane of one site fills a cache line
WORDS = RINGS // 64
# Rings differ in u by multiples of 1 / PHASES, so that they do not all pick the same move.
_PHASE_BITS = 6
PHASES = 2**_PHASE_BITS

Pair = tuple[int, int]


@dataclass(frozen=True)
class Circuit:
    """Each move is (before, after, low, high), and is made if level[low] ≤ u < level[high]."""

    states: int
    moves: tuple[tuple[Pair, Pair, int, int], ...]

    @property
    def planes(self) -> int:
        return max(1, (self.states - 1).bit_length())

    @property
    def levels(self) -> int:
        return 1 + max(high for *_, high in self.moves)

    def apply(
        self, left: Sequence[Lanes], right: Sequence[Lanes], edges: Sequence[Lanes], active: Lanes
    ) -> list[Lanes]:
        """Return the planes of the left site and then of the right one, after an attempt.

        The arguments are anything with the operators &, |, ^ and ~. A bit of ``edges[i] ^
        edges[j]`` is set if that ring's u lies between level i and level j.
        """
        planes = [*left, *right]
        holds = [[self._holds(site, s) for s in range(self.states)] for site in (left, right)]
        gates = {(low, high) for *_, low, high in self.moves}
        opened = {(low, high): (edges[low] ^ edges[high]) & active for low, high in sorted(gates)}
        # Moves that flip the same digits are joined first, so that each costs the same few gates.
        by_flips = defaultdict(list)
        for before, after, low, high in self.moves:
            flips = (before[0] ^ after[0]) | (before[1] ^ after[1]) << self.planes
            by_flips[flips].append(opened[low, high] & holds[0][before[0]] & holds[1][before[1]])
        for flips, made in by_flips.items():
            any_made = functools.reduce(operator.or_, made)
            planes = [p ^ any_made if flips >> i & 1 else p for i, p in enumerate(planes)]
        return planes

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


def circuit_of(lattice: Lattice) -> tuple[Circuit, list[Fraction]]:
    """Return a model's circuit, and its levels as exact rates: the first is 0, the largest Λ."""
    if not any(move.rate for move in lattice.moves):
        raise InputError("every rate is zero, so there is nothing to simulate")
    levels = {Fraction(0): 0}
    reached: dict[Pair, Fraction] = defaultdict(Fraction)
    moves = []
    for move in sorted(lattice.moves, key=lambda move: (move.before, move.after)):
        low = levels[reached[move.before]]
        reached[move.before] += Fraction(move.rate)
        high = levels.setdefault(reached[move.before], len(levels))
        moves.append((move.before, move.after, low, high))
    return Circuit(len(lattice.charges), tuple(moves)), list(levels)


@dataclass(frozen=True)
class _Wire:
    """A plane in LLVM, whose operators emit instructions."""

    builder: ir.IRBuilder
    value: ir.Value

    def __and__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.builder, self.builder.or_(self.value, other.value))

    def __xor__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.builder, self.builder.xor(self.value, other.value))

    def __invert__(self) -> "_Wire":
        return _Wire(self.builder, self.builder.not_(self.value))


def attempt_of(circuit: Circuit) -> Callable:
    """Return ``attempt(sites, left, right, u, levels, phases, active)`` for use in a kernel.

    u and the levels count in units of 2⁻⁶³. Ring r uses u + (r mod PHASES) / PHASES, modulo 1.
    ``phases[m]`` holds the parity of ⌊(m + r mod PHASES) / PHASES⌋ for each ring, so that it
    differs between u − level and u just where a ring's own u is below the level.
    """

    @intrinsic
    def attempt(
        typing: CodeContext,
        sites: KernelType,
        left: KernelType,
        right: KernelType,
        u: KernelType,
        levels: KernelType,
        phases: KernelType,
        active: KernelType,
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> None:
            ring, *bond, draw, ends, table, mask = values
            word, plane = draw.type, mask.type

            def edge(level: int) -> _Wire:
                end = builder.load(address(context, builder, levels, ends, word(level), word))
                row = builder.lshr(
                    builder.sub(draw, end) if level else draw, word(63 - _PHASE_BITS)
                )
                bits = builder.load(address(context, builder, phases, table, row, word))
                return _Wire(builder, repeated(builder, bits, WORDS))

            site = ir.ArrayType(plane, circuit.planes)
            pointers = [
                builder.gep(
                    address(context, builder, sites, ring, at, site), [word(0), word(digit)]
                )
                for at in bond
                for digit in range(circuit.planes)
            ]
            old = [_Wire(builder, builder.load(pointer, align=64)) for pointer in pointers]
            edges = [edge(level) for level in range(circuit.levels)]
            halves = old[: circuit.planes], old[circuit.planes :]
            new = circuit.apply(*halves, edges, _Wire(builder, mask))
            for pointer, wire in zip(pointers, new, strict=True):
                builder.store(wire.value, pointer, align=64)

        arguments = sites, types.intp, types.intp, types.uint64, levels, phases, active
        return types.void(*arguments), emit

    return attempt
