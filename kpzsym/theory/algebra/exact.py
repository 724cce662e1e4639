"""Turns what users pass for a rate, a density or a potential into exact SymPy objects."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ...common.checks import shown
from ...common.errors import InputError, LimitError
from .factoring import factor
from .parser import MAX_DECIMAL_EXPONENT, parse, substitute

_SMALL_DENOMINATOR = 10**5
_INFINITIES = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def expression(value: Any, name: str) -> sympy.Expr:
    """Return a number, text or SymPy expression with every float in it made exact."""
    if isinstance(value, str):
        return parse(value, name)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return value.xreplace({number: _rational(number) for number in value.atoms(sympy.Float)})
    numeric = isinstance(value, int | float | Fraction | Decimal | np.integer | np.floating)
    if isinstance(value, bool) or not (numeric or hasattr(value, "_mpf_")):
        raise InputError(f"{name} = {shown(value)} must be a real number, a formula or a symbol")
    return _rational(value)


def formula(value: Any, name: str) -> sympy.Expr:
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


def number(value: Any, name: str) -> sympy.Expr:
    """Return a finite real number."""
    result = formula(value, name)
    if not result.is_number:
        raise InputError(f"{name} = {shown(value)} must be a number, with no symbol in it")
    return result


def positive(value: Any, name: str) -> sympy.Expr:
    """Return a number above zero."""
    result = number(value, name)
    if not result > 0:
        raise InputError(f"{name} = {brief(result)} must be greater than 0")
    return result


def entries(values: Any, name: str, count: int) -> list[Any]:
    """Return one entry for each of `count` fields. A lone number serves for a lone field."""
    listed = hasattr(values, "__len__") and np.ndim(values) > 0
    items = list(values) if listed else [values]
    if len(items) != count:
        raise InputError(f"{name} = {shown(values)} must hold {count} value(s), one for each field")
    return items


def symbols_in(expressions: Mapping[Any, sympy.Expr]) -> dict[Any, sympy.Expr]:
    """Make symbols of one name the same symbol, keeping the one that has assumptions."""
    found = {symbol for value in expressions.values() for symbol in value.free_symbols}
    chosen = {s.name: s for s in sorted(found, key=lambda symbol: len(symbol.assumptions0))}
    same = {symbol: chosen[symbol.name] for symbol in found}
    return {key: value.xreplace(same) for key, value in expressions.items()}


def resolved(values: Mapping[Any, sympy.Expr]) -> dict[Any, sympy.Expr]:
    """Put named values into one another, as q = 0.3 into alpha = 1 − q. A circle stays as it is."""
    result = dict(values)
    waiting = {str(key): key for key, value in values.items() if str(value) != str(key)}
    while ready := [k for k, key in waiting.items() if not names_in(result[key]) & waiting.keys()]:
        known = {name: result[waiting.pop(name)] for name in ready}
        for name, key in waiting.items():
            used = {s: known[s.name] for s in result[key].free_symbols if s.name in known}
            result[key] = formula(substitute(result[key], used, name), name)
    return result


def names_in(value: sympy.Expr) -> set[str]:
    return {symbol.name for symbol in value.free_symbols}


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
    if hasattr(value, "_mpf_") and value._mpf_[3] > 53:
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
    """Return text that `expression` reads back: exactly or, failing that, to 60 digits."""
    try:
        parse(str(value), "")
    except ValueError:
        if value.is_number:
            return str(value.evalf(60))
    return str(value)


def is_zero(value: sympy.Expr) -> bool:
    """Decide whether an expression vanishes identically."""
    if value.is_Atom:
        return value == 0
    # Roots and functions can hide a zero from `factor`, as in (1 + √2)² − 3 − 2√2.
    parts = sympy.Mul.make_args(factor(value).as_numer_denom()[0])
    return any(sympy.expand(p) == 0 or (p.is_number and p.equals(0) is True) for p in parts)
