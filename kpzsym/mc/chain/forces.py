"""A chain's force V′, from SymPy to instructions on a vector of rings."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import sympy
from llvmlite import ir
from numba.core import cgutils

from ...common.errors import InputError
from ...theory.algebra.callables import to_generic
from ...theory.models.chain.potential import STRETCH, pieces
from ...theory.models.chain.system import ChainSystem
from ..jit.lanes import llvm_call

# These have no vector instruction, and go to the C library one lane at a time.
_IN_THE_C_LIBRARY = ("log", "sin", "cos", "tan", "atan", "asin", "acos", "asinh", "erf", "erfc")


@dataclass(frozen=True)
class Force:
    """V′(r) = scale × f(r − centre) + offset, with f given from each of the `edges` upwards.

    Only differences of forces move the chain, so a polynomial is brought to the form with the
    fewest terms.
    """

    edges: tuple[float, ...]
    formulas: tuple[sympy.Expr, ...]
    centre: float = 0
    scale: float = 1
    offset: float = 0

    def emit(self, y: "Values") -> "Values":
        value, *others = (_evaluated(formula, y) for formula in self.formulas)
        for edge, other in zip(self.edges[1:], others, strict=True):
            is_above = y.builder.fcmp_ordered(">", y.value, y.like(edge).value)
            value = Values(y.builder, y.builder.select(is_above, other.value, value.value))
        return value


@lru_cache(maxsize=8)
def force_of(chain: ChainSystem) -> Force:
    parts = pieces(chain.V)
    forces = [piece.V.diff(STRETCH) for piece in parts]
    known = (*_IN_THE_C_LIBRARY, "exp", "sinh", "cosh", "tanh")
    for function in sympy.Tuple(*forces).atoms(sympy.Function):
        if function.func.__name__ not in known and function.has(STRETCH):
            raise InputError(
                f"a force with {function.func.__name__} cannot be simulated; "
                f"it may hold {', '.join(known)}"
            )
    if len(parts) > 1 or not forces[0].is_polynomial(STRETCH) or not forces[0].has(STRETCH):
        formulas = (f.rewrite([sympy.sinh, sympy.cosh, sympy.tanh], sympy.exp) for f in forces)
        return Force(tuple(float(piece.low) for piece in parts), tuple(formulas))
    polynomial = sympy.Poly(forces[0], STRETCH)
    leading, second, *_ = polynomial.all_coeffs()
    # This centre removes the second term, but one far from the stretches would lose digits.
    centre = -second / (leading * polynomial.degree())
    if abs(centre - chain.means[0]) > 3 * math.sqrt(chain.variances[0]):
        centre = sympy.Rational(f"{chain.means[0]:.6g}")
    shifted = sympy.expand(forces[0].subs(STRETCH, STRETCH + centre))
    offset = shifted.subs(STRETCH, 0)
    formula = sympy.expand((shifted - offset) / leading)
    return Force((-math.inf,), (formula,), float(centre), float(leading), float(offset))


@dataclass(frozen=True)
class Values:
    """A vector of floats in LLVM, whose operators emit instructions."""

    builder: ir.IRBuilder
    value: ir.Value

    def like(self, other: "Values | float") -> "Values":
        if isinstance(other, Values):
            return other
        kind = self.value.type
        return Values(self.builder, ir.Constant(kind, [float(other)] * kind.count))

    def _with(self, instruction: str, other: "Values | float") -> "Values":
        emit = getattr(self.builder, instruction)
        return Values(self.builder, emit(self.value, self.like(other).value))

    def __add__(self, other: "Values | float") -> "Values":
        return self._with("fadd", other)

    def __sub__(self, other: "Values | float") -> "Values":
        return self._with("fsub", other)

    def __mul__(self, other: "Values | float") -> "Values":
        return self._with("fmul", other)

    def __truediv__(self, other: "Values | float") -> "Values":
        return self._with("fdiv", other)

    def __rsub__(self, other: float) -> "Values":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Values":
        return self.like(other) / self

    def __neg__(self) -> "Values":
        return Values(self.builder, self.builder.fneg(self.value))

    def __rpow__(self, base: float) -> "Values":
        return _exp(self * math.log(base))

    def __pow__(self, exponent: "Values | float") -> "Values":
        if isinstance(exponent, Values) or 2 * exponent % 1:
            return _exp(_in_c("log", self) * exponent)
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent % 1:
            return self.call("sqrt") ** int(2 * exponent)
        if exponent == 1:
            return self
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    __radd__, __rmul__ = __add__, __mul__

    def call(self, name: str, *others: "Values | float") -> "Values":
        """Call one of LLVM's functions, such as fma, with this as its first argument."""
        values = [self.value, *(self.like(other).value for other in others)]
        return Values(self.builder, llvm_call(self.builder, name, *values))


def _evaluated(formula: sympy.Expr, y: Values) -> Values:
    if formula.is_polynomial(STRETCH):
        return _horner([float(c) for c in sympy.Poly(formula, STRETCH).all_coeffs()], y)
    functions: dict[str, Callable] = {name: partial(_in_c, name) for name in _IN_THE_C_LIBRARY}
    functions |= {"exp": _exp, "sqrt": lambda values: values.call("sqrt")}
    constants = {
        part: part.evalf(17)
        for part in sympy.preorder_traversal(formula)
        if isinstance(part, sympy.Expr) and part.is_number and not part.is_Rational
    }
    return to_generic(STRETCH, formula.xreplace(constants), functions)(y)


def _horner(coefficients: list[float], y: Values) -> Values:
    total = y.like(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total.call("fma", y, coefficient) if coefficient else total * y
    return total


def _exp(x: Values) -> Values:
    """eˣ = 2ᵏ eʳ with |r| ≤ log 2 / 2, where Taylor's series converges fast. It never overflows."""
    builder, is_single = x.builder, isinstance(x.value.type.element, ir.FloatType)
    bits, fraction, largest, terms = (32, 23, 87, 8) if is_single else (64, 52, 708, 14)
    for comparison, bound in ((">", x.like(largest)), ("<", x.like(-largest))):
        is_beyond = builder.fcmp_ordered(comparison, x.value, bound.value)
        x = Values(builder, builder.select(is_beyond, bound.value, x.value))
    # Adding this rounds to a whole number, and leaves k + the exponent's bias in the lowest bits.
    rounder = 1.5 * 2**fraction + 2 ** (bits - fraction - 2) - 1
    shifted = x.call("fma", 1 / math.log(2), rounder)
    k, short_log = shifted - rounder, 0.693359375
    r = k.call("fma", short_log - math.log(2), k.call("fma", -short_log, x))
    integers = ir.VectorType(ir.IntType(bits), x.value.type.count)
    exponent = builder.shl(
        builder.bitcast(shifted.value, integers), integers([fraction] * integers.count)
    )
    series = _horner([1 / math.factorial(n) for n in reversed(range(terms))], r)
    return series * Values(builder, builder.bitcast(exponent, x.value.type))


def _in_c(name: str, x: Values) -> Values:
    builder, kind = x.builder, x.value.type
    name += "f" if isinstance(kind.element, ir.FloatType) else ""
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(kind.element, [kind.element]), name
    )
    result = x.value
    for lane in map(ir.IntType(32), range(kind.count)):
        result = builder.insert_element(
            result, builder.call(function, [builder.extract_element(x.value, lane)]), lane
        )
    return Values(builder, result)
