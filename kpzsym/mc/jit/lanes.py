"""Operations on each lane of a vector, beyond the operators. They round alike on any processor."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from .cache import CodeContext, Signature, config
from .vectors import KernelType, Vector, intrinsic, repeated


@cache
def vector_bytes() -> int:
    """Return 64 if numba compiles for AVX-512, and otherwise 32, which LLVM splits if it must."""
    features = config.CPU_FEATURES
    if features is None and config.ENABLE_AVX:
        with suppress(RuntimeError):  # LLVM does not know every processor
            features = binding.get_host_cpu_features().flatten()
    return 64 if "+avx512f" in (features or "") else 32


def llvm_call(builder: ir.IRBuilder, name: str, *values: ir.Value) -> ir.Value:
    """Call one of LLVM's own functions of vectors, such as fma or sqrt."""
    kind = values[0].type
    lane = getattr(kind.element, "intrinsic_name", str(kind.element))
    signature = ir.FunctionType(kind, [value.type for value in values])
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{kind.count}{lane}"
    )
    return builder.call(function, values)


def where_set(builder: ir.IRBuilder, bits: ir.Value, value: ir.Value) -> ir.Value:
    """Return a vector with a lane for each bit of an integer: `value` where it is set, else 0."""
    lanes = bits.type.width
    full = repeated(builder, value, lanes)
    chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes))
    return builder.select(chosen, full, ir.Constant(full.type, None))


@intrinsic
def spread(typing: CodeContext, bits: KernelType, value: KernelType) -> tuple[Signature, Callable]:
    """Do as `where_set` in a kernel."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return where_set(builder, *values)

    return Vector(value, bits.bitwidth)(bits, value), emit


@intrinsic
def fma(
    typing: CodeContext, a: KernelType, b: KernelType, c: KernelType
) -> tuple[Signature, Callable]:
    """Return a × b + c, rounded once."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return llvm_call(builder, "fma", *values)

    return a(a, b, c), emit


@intrinsic
def smaller(typing: CodeContext, a: KernelType, b: KernelType) -> tuple[Signature, Callable]:
    """Return the smaller of two integers without a sign."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return llvm_call(builder, "umin", *values)

    return a(a, b), emit


@intrinsic
def as_singles(typing: CodeContext, integers: KernelType) -> tuple[Signature, Callable]:
    singles = Vector(types.float32, integers.lanes)

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return builder.sitofp(values[0], context.get_value_type(singles))

    return singles(integers), emit


@intrinsic
def shifted_down(
    typing: CodeContext, integers: KernelType, digits: KernelType
) -> tuple[Signature, Callable]:
    """Divide 32-bit integers by a power of 2, and round down."""

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        return builder.ashr(values[0], repeated(builder, values[1], integers.lanes))

    return integers(integers, types.int32), emit


@intrinsic
def as_bytes(typing: CodeContext, integers: KernelType) -> tuple[Signature, Callable]:
    """Clip 32-bit integers to the range from −128 to 127."""
    small = Vector(types.int8, integers.lanes)

    def emit(
        context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        low, high = (repeated(builder, ir.IntType(32)(end), integers.lanes) for end in (-128, 127))
        clipped = llvm_call(builder, "smin", llvm_call(builder, "smax", values[0], low), high)
        return builder.trunc(clipped, context.get_value_type(small))

    return small(integers), emit
