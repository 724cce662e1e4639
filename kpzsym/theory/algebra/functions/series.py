"""Power series of named functions, for SymPy's `series` and `limit`.

Where a function is regular, its series is Taylor's. A stage that is singular, as most are at zero
density, is written out, and the series of its parts are combined. Powers may be negative or
fractions. What has no such series raises NotImplementedError, which SymPy passes on; after a
ValueError it would guess.
"""

import math
from functools import lru_cache, reduce
from operator import mul

import sympy

from ....common.errors import Refusal
from ..calculus import differentiate
from ..callables import PointFunction, outermost_named
from ..factoring import FEW_TERMS, factor
from .coefficient import Coefficient, sample_value, vanishes
from .truncated import Cancelled, TruncatedSeries

_STEP = sympy.Dummy("step", positive=True)
_MOST_LOST_POWERS = 6  # to cancellation, before a series is given up
_SHORT = 40  # operations in a coefficient that is better written out than named
_PROBE = sympy.Rational(1, 10**12)  # the step at which a series is checked against the function


class _Series(TruncatedSeries):
    """A series in the step, whose coefficients are factored and known not to be zero."""

    @staticmethod
    def total(coefficients: list[sympy.Expr]) -> sympy.Expr:
        value = factor(sympy.Add(*coefficients), FEW_TERMS)
        return sympy.S.Zero if vanishes(value) else value


def up_to(function: PointFunction, x: sympy.Symbol, n: sympy.Expr, from_below: bool) -> sympy.Expr:
    """Return the series about x = 0, with the remainder O(xⁿ)."""
    step = -x if from_below else x
    terms = _expanded(function, x, from_below, n).terms
    known = [Coefficient(c) * step**power for power, c in terms.items() if power < n]
    return sympy.Add(*known) + sympy.Order(x**n, x)


def leading_term(function: PointFunction, x: sympy.Symbol, from_below: bool) -> sympy.Expr:
    """Return the first term that is not zero."""
    series = _expanded(function, x, from_below, None)
    if not series.terms:
        return sympy.S.Zero
    return Coefficient(series.terms[series.lowest]) * (-x if from_below else x) ** series.lowest


def _expanded(
    function: PointFunction, x: sympy.Symbol, from_below: bool, order: sympy.Expr | None
) -> _Series:
    """Keep ever more powers, until `order` is reached or, without one, a term is found."""
    moved = function.xreplace({x: -_STEP if from_below else _STEP})
    forth, back = _in_positive_symbols(moved)
    moved = moved.xreplace(forth)
    first = max(1, math.ceil(order or 1))
    for depth in range(first, first + _MOST_LOST_POWERS + 1):
        try:
            series = _series(moved, depth)
        except Cancelled:
            continue
        enough = bool(series.terms) if order is None else series.order >= order
        if enough:
            _check(moved, series)
            terms = {power: c.xreplace(back) for power, c in series.terms.items()}
            return _Series(terms, depth, series.order)
        if not series.terms and vanishes(moved):
            return _Series({}, depth)
    raise NotImplementedError(f"the series of {function.label} cancels too far here")


def _in_positive_symbols(function: PointFunction) -> tuple[dict, dict]:
    """Return a change to positive symbols, in which √((α + β)²) is α + β, and the way back."""
    forth: dict[sympy.Symbol, sympy.Expr] = {}
    back: dict[sympy.Symbol, sympy.Expr] = {}
    for argument in function.positive_arguments():
        for symbol in argument.free_symbols - {_STEP} - forth.keys():
            dummy = _positive(symbol)
            if (argument / symbol).is_positive:
                forth[symbol], back[dummy] = dummy, symbol
            elif argument == 1 - symbol:
                forth[symbol], back[dummy] = 1 - dummy, argument
    return forth, back


@lru_cache(maxsize=256)
def _positive(symbol: sympy.Symbol) -> sympy.Dummy:
    return sympy.Dummy(symbol.name, positive=True)


def _check(function: sympy.Expr, series: _Series) -> None:
    """Refuse a series that does not describe the function on this side, as at a jump."""
    try:
        value = sample_value(function.xreplace({_STEP: _PROBE}), 19)
        terms = [sample_value(c, 19) * _PROBE**power for power, c in series.terms.items()]
    except Refusal as error:
        raise NotImplementedError(f"there is no series here: {error}") from None
    allowed = _PROBE ** min(series.lowest, 100) * 10**6
    if terms:
        allowed = abs(sum(terms)) / 100
    if abs(value - sum(terms)) > allowed:
        raise NotImplementedError(f"{function.label} jumps here, or has no power series")


@lru_cache(maxsize=4096)
def _series(expression: sympy.Expr, depth: int, written_out: bool = False) -> _Series:
    """Expand each part to `depth` powers beyond its first, with no stage if it is `written_out`."""
    if expression == _STEP:
        return _Series({sympy.S.One: sympy.S.One}, depth)
    is_opened = written_out and expression.has(PointFunction)
    if not expression.has(_STEP) and not is_opened:
        return _constant(expression, depth)
    if expression.is_Add:
        first, *others = (_series(term, depth, written_out) for term in expression.args)
        return first.plus(others)
    if expression.is_Mul:
        return reduce(mul, (_series(part, depth, written_out) for part in expression.args))
    if expression.is_Pow and expression.exp.is_Rational:
        return _series(expression.base, depth, written_out) ** expression.exp
    if not isinstance(expression, PointFunction):
        return _elementary(expression, depth)
    unfolded = expression.unfolded("short")
    if (unfolded is None or not written_out) and (taylor := _taylor(expression, depth)) is not None:
        return taylor
    if unfolded is not None:
        return _series(unfolded, depth, True)
    raise NotImplementedError(f"{expression.label} has no power series at this point")


def _constant(value: sympy.Expr, depth: int) -> _Series:
    return _Series({}, depth).constant(value)


def _taylor(function: PointFunction, depth: int) -> _Series | None:
    """Return Taylor's series, or None if the function or a derivative is singular here."""
    centre, shifts = {}, {}
    for variable, argument in zip(function.own_variables, function.args, strict=True):
        inner = _series(argument, depth)
        if inner.lowest < 0:
            return None
        centre[variable] = inner.terms.get(sympy.S.Zero, sympy.S.Zero)
        if argument.has(_STEP):
            rest = {power: c for power, c in inner.terms.items() if power}
            shifts[variable] = _Series(rest, depth, inner.order)

    # Each entry is a derivative, and the product of the shifts' powers over their factorials.
    entries = [(function.func(*function.own_variables), _constant(sympy.S.One, depth))]
    for variable, shift in shifts.items():
        for derivative, weight in entries[:]:
            for count in range(1, math.ceil(depth / shift.lowest)):
                weight = weight * shift * sympy.Rational(1, count)
                if weight.lowest < depth:
                    derivative = differentiate(derivative, variable)
                    entries.append((derivative, weight))
    parts = []
    for derivative, weight in entries:
        value = _rational_if_possible(derivative.xreplace(centre))
        try:
            if not sample_value(value, 19).is_finite:
                return None
        except Refusal:
            return None
        parts.append(weight * value)
    order = min([depth, *(shift.order for shift in shifts.values())])
    return _Series({}, depth, order).plus(parts)


@lru_cache(maxsize=4096)
def _rational_if_possible(value: sympy.Expr) -> sympy.Expr:
    """Work out each stage that is a short fraction here, as many are at zero density."""
    fractions = {}
    for function in outermost_named(value):
        may_close = function.is_number or 0 in function.args[:2]
        if may_close and (unfolded := function.unfolded()) is not None:
            inner = _rational_if_possible(unfolded)
            is_fraction = not inner.has(PointFunction, sympy.nan, sympy.zoo)
            if is_fraction and sympy.count_ops(inner := factor(inner, FEW_TERMS)) <= _SHORT:
                fractions[function] = inner
    return value.xreplace(fractions)


def _elementary(expression: sympy.Expr, depth: int) -> _Series:
    """Leave a function such as exp to SymPy."""
    parts = []
    for term in sympy.Add.make_args(expression.series(_STEP, 0, depth).removeO()):
        coefficient, power = term.as_coeff_exponent(_STEP)
        if coefficient.has(_STEP) or not power.is_Rational:
            raise NotImplementedError(f"{expression.func} has no power series here")
        parts.append((power, coefficient))
    return _Series({}, depth).summed(parts, sympy.Integer(depth))
