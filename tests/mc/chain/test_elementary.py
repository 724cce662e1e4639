"""The vector functions, compiled by LLVM alone, against NumPy's."""

import ctypes

import numpy as np
import pytest
import sympy
from llvmlite import binding, ir

from kpzsym.mc.chain.elementary import FUNCTIONS
from kpzsym.mc.jit.formulas import Evaluation, Place

x = sympy.Symbol("x")
LANES = 8


def evaluated(formula, values):
    element = ir.FloatType() if values.dtype == np.float32 else ir.DoubleType()
    module, vector = ir.Module(), ir.VectorType(element, LANES)
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [vector.as_pointer()]), "f")
    builder = ir.IRBuilder(function.append_basic_block())
    place = Place(builder, function.args[0])
    place.set(Evaluation({x: place.get()}, FUNCTIONS)(formula))
    builder.ret_void()
    features = binding.get_host_cpu_features().flatten()
    machine = binding.Target.from_default_triple().create_target_machine(features=features)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    in_place = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address("f"))
    results = values.reshape(-1, LANES).copy()
    for row in results:
        in_place(row.ctypes.data)
    return results.ravel()


@pytest.mark.parametrize("real", [np.float32, np.float64])
@pytest.mark.parametrize(
    "text, low, high, size",
    [
        ("exp(x)", -80, 80, 0),
        ("log(x)", 1e-30, 1e30, 0),
        ("log(x)", 0.5, 2, 0),
        ("sin(x)", -300, 300, 1),
        ("cos(x)", -300, 300, 1),
        ("tan(x)", -1.2, 1.2, 1),
        ("tanh(x)", -200, 200, 1),
        ("sinh(x) + 3*cosh(x)", -20, 20, 0),
        ("x**(5/2) + x**(-3/2) + x**-7 + pi*x**3 + x**(1/3) + 2**x + x**x", 0.5, 2, 0),
    ],
)
def test_each_is_right_to_a_few_roundings(text, low, high, size, real):
    """An error counts against the value, or against a `size` if that is larger."""
    formula = sympy.sympify(text)
    values = (np.geomspace if low > 0 else np.linspace)(low, high, 100 * LANES).astype(real)
    exact, few = sympy.lambdify(x, formula)(values.astype(float)), 6 * np.finfo(real).eps
    np.testing.assert_allclose(evaluated(formula, values), exact, few, few * size)
