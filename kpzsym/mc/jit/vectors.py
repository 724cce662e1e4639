"""Explicit LLVM vectors for numba kernels.

LLVM splits a vector that is too wide for the processor, so the same code runs everywhere. An
array is addressed as a flat row of vectors, without bounds checks.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba.extending
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from .cache import CodeContext, Signature, if_known

# Types that exist only for the compiler.
Lanes: TypeAlias = Any  # in a kernel, a machine word or a `Vector`
KernelType: TypeAlias = Any  # the type that numba gives an argument

_CACHE_LINE = 64
_I32 = ir.IntType(32)

# numba's own annotation counts the typing context among the caller's arguments.
intrinsic: Any = numba.extending.intrinsic
# For small functions that only kernels call, and that make no array.
_NO_WRAPPERS = if_known(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined: Any = numba.njit(forceinline=True, error_model="numpy", **_NO_WRAPPERS)


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an uninitialised array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % _CACHE_LINE
    return np.ndarray(shape, dtype, raw, start)


class Vector(types.Type):
    """A value of `lanes` numbers. Operators act on each lane, and repeat a scalar on the right."""

    def __init__(self, dtype: KernelType, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.lanes))


def repeated(builder: ir.IRBuilder, value: ir.Value, lanes: int) -> ir.Value:
    """Return the LLVM vector that holds one value in every lane."""
    blank = ir.Constant(ir.VectorType(value.type, lanes), None)
    from_lane_0 = ir.Constant(ir.VectorType(_I32, lanes), [0] * lanes)
    return builder.shuffle_vector(builder.insert_element(blank, value, _I32(0)), blank, from_lane_0)


def _define(function: Callable, on_integers: str, on_floats: str = "") -> None:
    @type_callable(function)
    def _(context: CodeContext) -> Callable:
        def result(left, right):  # type: ignore[no-untyped-def]  # numba rejects annotations here
            fits = isinstance(left, Vector) and (right == left or isinstance(right, types.Number))
            return left if fits else None

        return result

    @lower_builtin(function, Vector, Vector)
    @lower_builtin(function, Vector, types.Number)
    def _(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        (vector, other), (left, right) = signature.args, values
        if other != vector:
            right = repeated(
                builder, context.cast(builder, right, other, vector.dtype), vector.lanes
            )
        if isinstance(vector.dtype, types.Float):
            return getattr(builder, on_floats)(left, right)
        return getattr(builder, on_integers)(left, right)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "sdiv", "fdiv")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


def address(
    context: CodeContext,
    builder: ir.IRBuilder,
    kind: KernelType,
    array: ir.Value,
    index: ir.Value,
    value: ir.Type,
) -> ir.Value:
    """Return the pointer to entry `index` of an array, read as a row of the LLVM type `value`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, value.as_pointer()), [index])


def _loader(size: int) -> Any:
    @intrinsic
    def load(
        typing: CodeContext, array: KernelType, index: KernelType
    ) -> tuple[Signature, Callable]:
        vector = Vector(array.dtype, 8 * size // array.dtype.bitwidth)

        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> ir.Value:
            kind = context.get_value_type(vector)
            return builder.load(
                address(context, builder, array, values[0], values[1], kind), align=1
            )

        return vector(array, types.intp), emit

    return load


# load64(array, i) is the array's i-th vector of 64 bytes.
load32, load64 = _loader(32), _loader(64)


@intrinsic
def store(
    typing: CodeContext, array: KernelType, index: KernelType, vector: KernelType
) -> tuple[Signature, Callable]:
    """Overwrite the array's vector number `index`."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        pointer = address(context, builder, array, values[0], values[1], values[2].type)
        builder.store(values[2], pointer, align=1)

    return types.void(array, types.intp, vector), emit


@intrinsic
def prefetch(
    typing: CodeContext, array: KernelType, line: KernelType
) -> tuple[Signature, Callable]:
    """Start to fetch the array's cache line number `line`, which need not exist."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        byte = ir.IntType(8)
        unit = ir.ArrayType(byte, _CACHE_LINE)
        pointer = address(context, builder, array, values[0], values[1], unit)
        kind = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # To be read, into every level of the cache, as data.
        hints = _I32(0), _I32(3), _I32(1)
        builder.call(function, [builder.bitcast(pointer, byte.as_pointer()), *hints])

    return types.void(array, types.intp), emit


@intrinsic
def copy16(
    typing: CodeContext, target: KernelType, start: KernelType, source: KernelType, row: KernelType
) -> tuple[Signature, Callable]:
    """Copy a row of 16 bytes to ``target[start : start + 16]``."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        word = ir.VectorType(ir.IntType(8), 16)
        value = builder.load(address(context, builder, source, values[2], values[3], word), align=1)
        pointer = address(context, builder, target, values[0], values[1], word.element)
        builder.store(value, builder.bitcast(pointer, word.as_pointer()), align=1)

    return types.void(target, types.intp, source, types.intp), emit


@intrinsic
def scaled(typing: CodeContext, draw: KernelType, count: KernelType) -> tuple[Signature, Callable]:
    """Split draw × count / 2⁶⁴ into a whole part below `count`, and 64 bits of its fraction."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        wide, word = ir.IntType(128), values[0].type
        product = builder.mul(builder.zext(values[0], wide), builder.zext(values[1], wide))
        parts = builder.lshr(product, wide(64)), product
        return cgutils.make_anonymous_struct(builder, [builder.trunc(p, word) for p in parts])

    return types.Tuple([types.int64, types.uint64])(types.uint64, types.int64), emit
