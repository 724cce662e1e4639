"""Several complex numbers at once: 32 bytes of real parts, and 32 of imaginary ones.

The two stay in registers of their own, so that a product with i costs nothing. The compiler may
fuse a product with a sum, so the last bits depend on the processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from .cache import CodeContext, Signature
from .lanes import llvm_call
from .vectors import KernelType, address, aligned, intrinsic, repeated

ENTRY = 64  # bytes
_FUSED = ("contract",)


class Complexes(types.Type):
    """They can be added, subtracted and multiplied, lane by lane, and multiplied by a real."""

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


def _define(function: Callable, instruction: str, with_reals: bool = False) -> None:
    """Define an operator that acts alike on the real and on the imaginary parts."""

    @type_callable(function)
    def _(context: CodeContext) -> Callable:
        def result(left, right):  # type: ignore[no-untyped-def]  # numba rejects annotations here
            return left if isinstance(left, Complexes) else None

        return result

    @lower_builtin(function, Complexes, types.Number if with_reals else Complexes)
    def _(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        kind, other = signature.args
        if with_reals:
            number = context.cast(builder, values[1], other, kind.dtype)
            rights = 2 * [repeated(builder, number, kind.lanes)]
        else:
            rights = _parts(builder, values[1])
        pairs = zip(_parts(builder, values[0]), rights, strict=True)
        emit = getattr(builder, instruction)
        return cgutils.pack_array(builder, [emit(*pair, flags=_FUSED) for pair in pairs])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul", with_reals=True)


@lower_builtin(operator.mul, Complexes, Complexes)
def _product(
    context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
) -> ir.Value:
    (a, b), (c, d) = _parts(builder, values[0]), _parts(builder, values[1])
    ac, bd, ad, bc = (builder.fmul(*two, flags=_FUSED) for two in ((a, c), (b, d), (a, d), (b, c)))
    parts = [builder.fsub(ac, bd, flags=_FUSED), builder.fadd(ad, bc, flags=_FUSED)]
    return cgutils.pack_array(builder, parts)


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


def _fused(builder: ir.IRBuilder, start: ir.Value, left: ir.Value, right: ir.Value) -> ir.Value:
    return llvm_call(builder, "fmuladd", left, right, start)


@intrinsic
def plus_and_minus(
    typing: CodeContext, total: KernelType, z: KernelType, factor: KernelType
) -> tuple[Signature, Callable]:
    """Return total ± z × a real factor. Left to itself, the compiler would fuse neither."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        plus = repeated(builder, values[2], total.lanes)
        parts = list(zip(_parts(builder, values[0]), _parts(builder, values[1]), strict=True))
        both = [
            cgutils.pack_array(builder, [_fused(builder, *part, signed) for part in parts])
            for signed in (plus, builder.fneg(plus))
        ]
        return cgutils.pack_array(builder, both)

    return types.UniTuple(total, 2)(total, z, total.dtype), emit


@intrinsic
def plus_overlap(
    typing: CodeContext, total: KernelType, z: KernelType, w: KernelType
) -> tuple[Signature, Callable]:
    """Return total + z w*, in four fused steps."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        (real, imaginary), (a, b), (c, d) = (_parts(builder, value) for value in values)
        real = _fused(builder, _fused(builder, real, a, c), b, d)
        imaginary = _fused(builder, _fused(builder, imaginary, b, c), builder.fneg(a), d)
        return cgutils.pack_array(builder, [real, imaginary])

    return total(total, z, w), emit


def as_entries(numbers: NDArray[np.complexfloating], real: type) -> NDArray[np.floating]:
    """Return complex numbers, in their order, as ``[entry, real or imaginary, lane]``."""
    lanes = lanes_of(real)
    entries = aligned((numbers.size // lanes, 2, lanes), real)
    entries[:, 0] = numbers.real.reshape(-1, lanes)
    entries[:, 1] = numbers.imag.reshape(-1, lanes)
    return entries


def lanes_of(real: type) -> int:
    """Return how many complex numbers an entry holds in singles or in doubles."""
    return ENTRY // 2 // np.dtype(real).itemsize
