"""Several complex numbers at once: 32 bytes of real parts, and 32 of imaginary ones.

The two stay in registers of their own, so that a product with i costs nothing. The compiler may
fuse a product with a sum, so the last bits depend on the processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .cache import CodeContext, Signature
from .vectors import KernelType, address, intrinsic, repeated, shuffle

ENTRY = 64  # bytes


class Complexes(types.Type):
    """Operators act on the real and the imaginary parts separately, as they would on one vector."""

    def __init__(self, dtype: KernelType) -> None:
        self.dtype, self.lanes = dtype, 4 * ENTRY // dtype.bitwidth
        super().__init__(f"Complexes({dtype})")


@register_model(Complexes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Complexes) -> None:
        half = ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.lanes)
        super().__init__(manager, kind, ir.ArrayType(half, 2))


def _parts(builder: ir.IRBuilder, value: ir.Value) -> list[ir.Value]:
    return [builder.extract_value(value, part) for part in (0, 1)]


def _define(function: Callable, instruction: str) -> None:
    @type_callable(function)
    def _(context: CodeContext) -> Callable:
        def result(left, right):  # type: ignore[no-untyped-def]  # numba rejects annotations here
            return left if isinstance(left, Complexes) else None

        return result

    @lower_builtin(function, Complexes, Complexes)
    @lower_builtin(function, Complexes, types.Number)
    def _(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        kind, other = signature.args
        if other == kind:
            rights = _parts(builder, values[1])
        else:
            rights = 2 * [
                repeated(builder, context.cast(builder, values[1], other, kind.dtype), kind.lanes)
            ]
        pairs = zip(_parts(builder, values[0]), rights, strict=True)
        emit = getattr(builder, instruction)
        return cgutils.pack_array(builder, [emit(*pair, flags=["contract"]) for pair in pairs])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@intrinsic
def load(typing: CodeContext, array: KernelType, index: KernelType) -> tuple[Signature, Callable]:
    """Return entry number `index` of an array that starts on a cache line."""
    kind = Complexes(array.dtype)

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return builder.load(
            address(context, builder, array, values[0], values[1], context.get_value_type(kind))
        )

    return kind(array, types.intp), emit


@intrinsic
def times_i(typing: CodeContext, z: KernelType) -> tuple[Signature, Callable]:
    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        real, imaginary = _parts(builder, values[0])
        return cgutils.pack_array(builder, [builder.fneg(imaginary), real])

    return z(z), emit


@intrinsic
def from_rows(
    typing: CodeContext, table: KernelType, real: KernelType, imaginary: KernelType
) -> tuple[Signature, Callable]:
    """Take the real parts from one row of 32 bytes, and the imaginary parts from another."""
    kind = Complexes(table.dtype)

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        half = context.get_value_type(kind).element
        rows = [address(context, builder, table, values[0], row, half) for row in values[1:]]
        return cgutils.pack_array(builder, [builder.load(row) for row in rows])

    return kind(table, types.intp, types.intp), emit


def _halves(builder: ir.IRBuilder, value: ir.Value) -> list[ir.Value]:
    lanes, middle = range(value.type.count), value.type.count // 2
    return [shuffle(builder, value, value, half) for half in (lanes[:middle], lanes[middle:])]


def _neighbours_added(builder: ir.IRBuilder, left: ir.Value, right: ir.Value, run: int) -> ir.Value:
    """Add neighbouring runs of lanes, and alternate those of `left` with those of `right`."""
    lanes = left.type.count
    order = [i // (2 * run) * 2 * run + i % run + i // run % 2 * lanes for i in range(lanes)]
    evens, odds = (shuffle(builder, left, right, [i + gap for i in order]) for gap in (0, run))
    return builder.fadd(evens, odds)


@intrinsic
def add_totals(
    typing: CodeContext, array: KernelType, index: KernelType, terms: KernelType
) -> tuple[Signature, Callable]:
    """Sum all parts of each of two or four `terms`; add the sums to doubles, from a pair on."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        sums = [builder.fadd(*_parts(builder, z)) for z in cgutils.unpack_tuple(builder, values[2])]
        count, run = len(sums), 1
        # Once they are interleaved, one series of halvings serves all.
        while len(sums) > 1:
            pairs = zip(sums[::2], sums[1::2], strict=True)
            sums, run = [_neighbours_added(builder, *pair, run) for pair in pairs], 2 * run
        (joined,) = sums
        while joined.type.count > count:
            joined = builder.fadd(*_halves(builder, joined))
        pair, doubles = (ir.VectorType(ir.DoubleType(), size) for size in (2, count))
        pointer = address(context, builder, array, values[0], values[1], pair)
        pointer = builder.bitcast(pointer, doubles.as_pointer())
        total = builder.fadd(builder.load(pointer, align=8), builder.fpext(joined, doubles))
        builder.store(total, pointer, align=8)

    return types.void(array, types.intp, terms), emit
