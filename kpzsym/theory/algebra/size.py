"""Tells, before SymPy works it out, whether a formula would grow too large."""

import math
from collections.abc import Callable, Sequence

import sympy

from ...common.errors import LimitError

MAX_EXPONENT = 100  # of a power of a symbol
MAX_TERMS = 2000
# exp of this is 1e608, so that a factor of 1e-300 can bring it back among the numbers allowed.
MAX_EXPONENTIAL = 1400
_MAX_FACTORIAL = 1000  # SymPy works out gamma of a whole number exactly
_MAX_BITS = 20_000


def check_function(function: Callable, arguments: Sequence[sympy.Expr]) -> None:
    """Refuse a power, an exponential or a factorial whose exact value would be too long."""
    if function is sympy.Pow:
        _check_power(*arguments)
    elif function in (sympy.exp, sympy.sinh, sympy.cosh):
        _check_exponential(arguments[0])
    elif function in (sympy.gamma, sympy.loggamma):
        number = arguments[0]
        if number.is_number and _size(number) > _MAX_FACTORIAL:
            raise LimitError(f"has {function} of a number beyond the limit of ±{_MAX_FACTORIAL}")


def _check_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    # SymPy takes a numeric factor or term out of an exponent and works it out.
    numbers = [term.as_coeff_Mul()[0] for term in sympy.Add.make_args(exponent)]
    size = max(map(_size, [*numbers, exponent] if exponent.is_number else numbers))
    inner = max([1, *(abs(power.exp) for power in base.atoms(sympy.Pow) if power.exp.is_Number)])
    if not base.is_Rational and size * inner > MAX_EXPONENT:
        raise LimitError(f"has an exponent beyond the limit of ±{MAX_EXPONENT}")
    bits = [max(abs(number.p), number.q).bit_length() for number in base.atoms(sympy.Rational)]
    if max(bits, default=0) * size > _MAX_BITS:
        raise LimitError("has a power whose exponent makes too long a number")


def _check_exponential(argument: sympy.Expr) -> None:
    """exp(−5800/T) stays as it is, but SymPy makes x¹⁰⁰⁰ of exp(1000 log x)."""
    for term in sympy.Add.make_args(argument):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            _check_power(rest.args[0], coefficient)
    if argument.is_number and _size(argument) > MAX_EXPONENTIAL:
        raise LimitError(f"has an exponential whose exponent is beyond ±{MAX_EXPONENTIAL}")


def _size(number: sympy.Expr) -> sympy.Expr:
    size = abs(number)
    return size if size.is_finite else sympy.oo


def terms(expression: sympy.Basic) -> int:
    """Bound the number of terms that the expression would have if it were multiplied out.

    A root or a function counts as one more symbol, and what stands in it is bounded by itself.
    """
    count, _, symbols = _as_polynomial(expression)
    return max([count, *(terms(inner) for symbol in symbols for inner in symbol.args)])


def _as_polynomial(part: sympy.Basic) -> tuple[int, int, frozenset[sympy.Basic]]:
    """Return bounds on the number of terms and on the degree, and the symbols."""
    if part.is_Number:
        return 1, 0, frozenset()
    if part.is_Add or part.is_Mul:
        counts, degrees, sets = zip(*map(_as_polynomial, part.args), strict=True)
        count = sum(counts) if part.is_Add else math.prod(counts)
        degree = max(degrees) if part.is_Add else sum(degrees)
        symbols = frozenset().union(*sets)
    elif part.is_Pow and part.exp.is_Rational and abs(part.exp) >= 1:
        count, degree, symbols = _as_polynomial(part.base)
        power = int(abs(part.exp))
        count, degree = math.comb(count + power - 1, power), degree * power
    else:
        return 1, 1, frozenset([part])
    monomials = math.comb(degree + len(symbols), degree)
    return min(count, monomials, MAX_TERMS + 1), degree, symbols
