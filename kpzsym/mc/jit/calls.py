"""Lets a kernel call another by its address, so that the caller is compiled once for all callees.

A kernel that calls another by name takes in its code, and is compiled again for each callee.
"""

import functools
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .cache import CodeContext, Compiled, Signature
from .vectors import KernelType, intrinsic

Arguments = tuple[KernelType, ...]


@functools.cache  # which also keeps the callee's code alive
def address_of(callee: Compiled, arguments: Arguments) -> int:
    """Compile a kernel for these types. It must return nothing and raise nothing."""
    compiled = callee.get_compile_result(types.void(*arguments))
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    if not address:
        raise RuntimeError(f"numba has not kept the machine code of {callee.__name__}")
    return address


def caller_of(arguments: Arguments) -> Callable[[int, tuple], None]:
    """Return ``call(address, values)``, for an address that was given for the same types."""

    @intrinsic
    def call(
        typing: CodeContext, address: KernelType, values: KernelType
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, given: list
        ) -> None:
            kind = context.call_conv.get_function_type(types.void, arguments)
            callee = builder.inttoptr(given[0], kind.as_pointer())
            unpacked = cgutils.unpack_tuple(builder, given[1])
            context.call_conv.call_function(builder, callee, types.void, arguments, unpacked)

        return types.void(types.intp, types.Tuple(arguments)), emit

    return call
