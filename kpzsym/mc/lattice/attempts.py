"""The kernel generator: compiles a circuit to the instructions of one attempt on one strip."""

from collections.abc import Callable
from dataclasses import dataclass

from llvmlite import ir
from numba import types

from ..jit.cache import CodeContext, Signature
from ..jit.vectors import KernelType, address, intrinsic, repeated
from .circuit import Circuit
from .strips import WORDS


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


def attempt_of(circuit: Circuit, row: int, thinned: bool) -> Callable:
    """Return ``attempt(sites, first, words, table, k, active, made, slot)`` for use in a kernel.

    It acts on the sites from the word `first` on, in a strip that is `words` long.
    ``table[level * row + k]`` marks the rings whose u is below a level; unless attempts are
    `thinned`, all are below the top one. The rings that made each tally's moves are written to
    ``made[slot, tally]``.
    """
    site_words = circuit.planes * WORDS

    @intrinsic
    def attempt(
        typing: CodeContext,
        sites: KernelType,
        first: KernelType,
        words: KernelType,
        table: KernelType,
        k: KernelType,
        active: KernelType,
        made: KernelType,
        slot: KernelType,
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> None:
            strip, start, length, edges, number, mask, record, line = values
            word, plane = start.type, mask.type

            def edge(level: int) -> _Wire:
                if level == 0:
                    return _Wire(builder, ir.Constant(plane, None))
                if level == circuit.top and not thinned:
                    return ~edge(0)
                index = builder.add(number, word(level * row))
                bits = builder.load(address(context, builder, table, edges, index, word))
                return _Wire(builder, repeated(builder, bits, WORDS))

            def planes_at(kind: KernelType, array: ir.Value, index: ir.Value, count: int) -> list:
                entry = address(context, builder, kind, array, index, word)
                entry = builder.bitcast(entry, plane.as_pointer())
                return [builder.gep(entry, [word(digit)]) for digit in range(count)]

            def act_on(places: list[ir.Value]) -> None:
                pointers = [planes_at(sites, strip, place, circuit.planes) for place in places]
                old = [[_Wire(builder, builder.load(p, align=32)) for p in ps] for ps in pointers]
                levels = [edge(level) for level in range(circuit.levels)]
                new, tallies = circuit.apply(old, levels, _Wire(builder, mask))
                for pointer, before, after in zip(
                    sum(pointers, []), sum(old, []), new, strict=True
                ):
                    if after is not before:
                        builder.store(after.value, pointer, align=32)
                slots = planes_at(
                    made, record, builder.mul(line, word(len(tallies) * WORDS)), len(tallies)
                )
                for pointer, wire in zip(slots, tallies, strict=True):
                    builder.store(wire.value, pointer, align=32)

            def round_the_ring() -> list[ir.Value]:
                places = [start]
                for _ in range(1, circuit.span):
                    following = builder.add(places[-1], word(site_words))
                    wraps = builder.icmp_unsigned("==", following, length)
                    places.append(builder.select(wraps, word(0), following))
                return places

            if not circuit.is_small:
                act_on(round_the_ring())
                return
            # Nearly all attempts lie inside the ring, and are spared the test at each site.
            last_inside = builder.sub(length, word(circuit.span * site_words))
            fits = builder.icmp_unsigned("<=", start, last_inside)
            with builder.if_else(fits, likely=True) as (inside, at_the_end):
                with inside:
                    steps = (word(site * site_words) for site in range(circuit.span))
                    act_on([builder.add(start, step) for step in steps])
                with at_the_end:
                    act_on(round_the_ring())

        arguments = sites, types.uint64, types.intp, table, types.intp, active, made, types.intp
        return types.void(*arguments), emit

    return attempt
