"""Turns what users pass for a rate, a density or a potential into exact SymPy objects."""

import math
from collections.abc import Sized
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ...common.checks import Number, is_mpmath_real, shown, unwrapped
from ...common.errors import InputError, LimitError, Refusal
from .factoring import factor
from .parser import MAX_DECIMAL_EXPONENT, parse

_SMALL_DENOMINATOR = 10**5
_LONGEST_TEXT = 14_000  # bits; Python neither writes nor reads whole numbers of over 4300 digits
_INFINITIES = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def expression(value: Number, name: str) -> sympy.Expr:
    """Return a number, text or SymPy expression with every float in it made exact."""
    value = unwrapped(value)
    if isinstance(value, str):
        return parse(value, name)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value.xreplace({number: _rational(number) for number in value.atoms(sympy.Float)})
    numeric = isinstance(value, int | float | Fraction | Decimal | np.integer | np.floating)
    if isinstance(value, bool) or not (numeric or is_mpmath_real(value)):
        raise InputError(f"{name} = {shown(value)} must be a real number, a formula or a symbol")
    return _rational(value)


def formula(value: Number, name: str) -> sympy.Expr:
    """Return a finite real number, or an expression with symbols."""
    result = expression(value, name)
    if result.has(*_INFINITIES, sympy.I) or (result.is_number and result.is_real is False):
        raise InputError(f"{name} = {shown(value)} must be a finite real number")
    if result.is_number and result != 0 and abs(decimal_exponent(result)) > MAX_DECIMAL_EXPONENT:
        raise LimitError(
            f"{name} = {shown(result.evalf(6))} must be 0, or between "
            f"1e-{MAX_DECIMAL_EXPONENT} and 1e{MAX_DECIMAL_EXPONENT} in size"
        )
    return result


def number(value: Number, name: str) -> sympy.Expr:
    """Return a finite real number."""
    result = formula(value, name)
    if not result.is_number:
        raise InputError(f"{name} = {shown(value)} must be a number, with no symbol in it")
    return result


def positive(value: Number, name: str) -> sympy.Expr:
    """Return a number above zero."""
    result = number(value, name)
    if not result > 0:
        raise InputError(f"{name} = {brief(result)} must be greater than 0")
    return result


def entries(values: Any, name: str, count: int) -> list[Number]:
    """Return one entry for each of `count` fields. A lone number serves for a lone field."""
    listed = np.ndim(values) > 0 and isinstance(values, Sized)
    items = list(values) if listed else [values]
    if len(items) != count:
        raise InputError(f"{name} = {shown(values)} must hold {count} value(s), one for each field")
    return items


def brief(value: sympy.Expr) -> str:
    """Return a value as people write it: 0.3, 2/3 or sqrt(2)."""
    if value.is_Rational and (value.q > 1000 or 1000 % value.q == 0):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def decimal_exponent(value: sympy.Expr) -> int:
    """Return about log₁₀ |value|, and 0 for 0."""
    _, mantissa, exponent, bits = sympy.Float(abs(value.evalf(5)))._mpf_
    return int((exponent + bits) * math.log10(2)) if mantissa else 0


def _rational(value: Any) -> sympy.Expr:
    """A float stands for the short fraction or decimal that rounds to it: 0.4 is 2/5."""
    if isinstance(value, int | Fraction | np.integer):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if (is_mpmath_real(value) or isinstance(value, sympy.Float)) and value._mpf_[3] > 53:
        return sympy.Rational(sympy.Float._new(value._mpf_, value._mpf_[3]))
    if not math.isfinite(value):
        return sympy.sympify(float(value))
    if isinstance(value, Decimal | np.float32 | np.float16):
        return sympy.Rational(str(value))
    double = float(value)
    simple = Fraction(double).limit_denominator(_SMALL_DENOMINATOR)
    exact = simple if float(simple) == double and abs(double) < 1e5 else Fraction(repr(double))
    return sympy.Rational(exact.numerator, exact.denominator)


def text(value: sympy.Expr) -> str:
    """Return text that `from_text` reads back: exactly or, failing that, to 60 digits."""
    return str(value.evalf(60)) if value.is_number and not reads_back(value) else str(value)


def from_text(stored: str, name: str) -> sympy.Expr:
    """Return the value that `text` wrote down."""
    return parse(stored, name, stored=True)


def reads_back(value: sympy.Expr) -> bool:
    """Tell whether a value's own text gives exactly that value."""
    if any(max(abs(r.p), r.q).bit_length() > _LONGEST_TEXT for r in value.atoms(sympy.Rational)):
        return False
    try:
        read = from_text(str(value), "V")
    except Refusal:
        return False
    return str(read) == str(value) and read.is_number == value.is_number


def is_zero(value: sympy.Expr) -> bool:
    """Decide whether an expression vanishes identically."""
    if value.is_Atom:
        return value == 0
    value = value.rewrite([sympy.sinh, sympy.cosh, sympy.tanh], sympy.exp)
    # Roots and functions can hide a zero from `factor`, as in (1 + √2)² − 3 − 2√2.
    parts = sympy.Mul.make_args(factor(value).as_numer_denom()[0])
    return any(sympy.expand(p) == 0 or (p.is_number and p.equals(0) is True) for p in parts)
