"""exp, log and the circular functions on whole vectors, where the C library takes one number.

Each brings its argument into a short range, exactly, and sums a series there to the last digit.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import sympy
from llvmlite import ir
from numba.core import cgutils

from ..jit.formulas import Values


def horner(coefficients: Sequence[float], x: Values) -> Values:
    """Evaluate a polynomial, whose highest coefficient comes first."""
    total = x.like(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total.times_plus(x, coefficient) if coefficient else total * x
    return total


def _series(coefficients: Sequence[float], x: Values) -> Values:
    """Sum from the lowest power up by Estrin's scheme, in pairs that do not wait for another."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [high.times_plus(x, low) for low, high in pairs] + terms[len(terms) // 2 * 2 :]
        x = x * x
    return terms[0]


def exp(x: Values) -> Values:
    """eˣ = 2ᵏ eʳ with |r| ≤ log 2 / 2. It never overflows."""
    largest, terms = (87, 8) if x.is_single else (708, 14)
    x = x.if_above(largest, largest, x)
    x = x.like(-largest).if_above(x, -largest, x)
    rounder = _rounder(x) + _bias(x)
    shifted = x.times_plus(1 / math.log(2), rounder)
    k, short_log = shifted - rounder, 0.693359375  # so few bits that k times it is exact
    rest_of_log = float(sympy.log(2).evalf(30) - short_log)
    r = k.times_plus(-rest_of_log, k.times_plus(-short_log, x))
    two_to_the_k = _on_bits("shl", shifted, _fraction_bits(x))
    return _series([1 / math.factorial(n) for n in range(terms)], r) * two_to_the_k


def log(x: Values) -> Values:
    """log x = k log 2 + 2 artanh s, with x = 2ᵏ m, √½ ≤ m < √2 and s = (m − 1)/(m + 1)."""
    fraction, root = _fraction_bits(x), _bits_of(math.sqrt(0.5), x)
    # This addition carries into the exponent just if x's own fraction is over √2.
    carried = _on_bits("add", x, _bits_of(1, x) - root)
    m = _on_bits("add", _on_bits("and_", carried, 2**fraction - 1), root)
    # As the lowest bits of a large power of two, the exponent is read as a float.
    raised = _on_bits("or_", _on_bits("lshr", carried, fraction), _bits_of(2.0**fraction, x))
    k, s = raised - (2.0**fraction + _bias(x)), (m - 1) / (m + 1)
    series = _series([2 / (2 * n + 1) for n in range(5 if x.is_single else 11)], s * s)
    return k.times_plus(math.log(2), series * s)


def sine(x: Values, lead: float = 0) -> Values:
    """Return sin(x + lead π) = (−1)ᵏ sin r, with r = x + (lead − k) π and |r| ≤ π/2."""
    shifted = x.times_plus(1 / math.pi, lead) + _rounder(x)
    turns, short_pi = shifted - _rounder(x) - lead, 3.140625
    rest_of_pi = float(sympy.pi.evalf(30) - short_pi)
    r = turns.times_plus(-rest_of_pi, turns.times_plus(-short_pi, x))
    orders = range(7 if x.is_single else 11)
    size = _series([(-1) ** n / math.factorial(2 * n + 1) for n in orders], r * r) * r
    sign = _on_bits("shl", shifted, 31 if x.is_single else 63)  # k's last bit
    return size * x.like(1).call("copysign", sign)


def tanh(x: Values) -> Values:
    return x.like(1) - x.like(2) / (exp(x + x) + 1)


def _hyperbolic(sign: int, x: Values) -> Values:
    half = exp(x) * 0.5
    return half + x.like(sign / 4) / half


def _in_c(name: str, x: Values) -> Values:
    """Call the C library, one lane at a time."""
    builder, kind = x.builder, x.value.type
    signature = ir.FunctionType(kind.element, [kind.element])
    function = cgutils.get_or_insert_function(builder.module, signature, name + "f" * x.is_single)
    result = x.value
    for lane in map(ir.IntType(32), range(kind.count)):
        value = builder.call(function, [builder.extract_element(x.value, lane)])
        result = builder.insert_element(result, value, lane)
    return Values(builder, result)


FUNCTIONS: dict[type, Callable[[Values], Values]] = {
    sympy.exp: exp,
    sympy.log: log,
    sympy.sin: sine,
    sympy.cos: partial(sine, lead=0.5),
    sympy.tan: lambda x: sine(x) / sine(x, 0.5),
    sympy.sinh: partial(_hyperbolic, -1),
    sympy.cosh: partial(_hyperbolic, 1),
    sympy.tanh: tanh,
}
FUNCTIONS |= {
    getattr(sympy, name): partial(_in_c, name)
    for name in ("atan", "asin", "acos", "asinh", "erf", "erfc")
}


def _fraction_bits(x: Values) -> int:
    return 23 if x.is_single else 52


def _bias(x: Values) -> int:
    return 127 if x.is_single else 1023


def _rounder(x: Values) -> float:
    """Adding this rounds to a whole number, which then stands in the lowest bits."""
    return 1.5 * 2 ** _fraction_bits(x)


def _bits_of(number: float, like: Values) -> int:
    real, whole = (np.float32, np.int32) if like.is_single else (np.float64, np.int64)
    return int(np.array(number, real).view(whole))


def _on_bits(instruction: str, x: Values, operand: int) -> Values:
    """Apply an instruction for integers to the bits of floats."""
    builder, lanes = x.builder, x.value.type.count
    integers = ir.VectorType(ir.IntType(32 if x.is_single else 64), lanes)
    bits = builder.bitcast(x.value, integers)
    result = getattr(builder, instruction)(bits, integers([operand] * lanes))
    return Values(builder, builder.bitcast(result, x.value.type))
