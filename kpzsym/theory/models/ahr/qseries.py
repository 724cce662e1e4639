"""The q-series F of the AHR model, as a SymPy function."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache, partial

import numpy as np
import sympy

from ...algebra.callables import Point, Value
from ...algebra.exact import is_zero
from ...algebra.precision import Context, context
from ...sheets.program import Statement
from ...sheets.special import Remark, Special
from .exported import DEFINITION, summation
from .qsum import taylor

_VARIABLES = x, y, a, b, q = sympy.symbols("x y a b q")


def _series() -> type:
    return F


class _Series(Special):
    """F or one of its derivatives."""

    nargs = 5
    own_variables = _VARIABLES
    recipe = (_series, ())
    tex = "F"

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        orders = cls.orders or (0,) * 5
        values = dict(zip(_VARIABLES, arguments, strict=True))
        if values[q].is_Number and values[q].is_zero:
            return _at_q_zero(orders).xreplace(values)
        if values[y] == 0:
            return _on_the_x_axis(orders).xreplace(values)
        if values[x] == 0:
            mirrored = (orders[1], orders[0], orders[3], orders[2], orders[4])
            return _on_the_x_axis(mirrored).xreplace(
                {x: values[y], a: values[b], b: values[a], q: values[q]}
            )
        # At ab = 1 the sum telescopes, and F does not depend on q.
        if not any(orders[2:4]) and _reciprocal(values[a], values[b]):
            return sympy.S.Zero if orders[4] else _at_q_zero(orders).xreplace(values)
        return None

    def definition(self) -> list[Remark]:
        return [DEFINITION]

    def routine(self, wanted: Mapping[sympy.Symbol, Special]) -> list[Statement]:
        orders = {symbol: function.orders or (0,) * 5 for symbol, function in wanted.items()}
        return summation(orders, self.args)

    @classmethod
    def value_at(cls, point: Point) -> Value:
        i, j, *others = cls.orders or (0,) * 5
        scale = math.factorial(i) * math.factorial(j)
        if any(others):
            return scale * _in_parameters(point, (i, j), others)
        if (i, j) not in point.memo.get(taylor, ()):
            point.memo[taylor] = taylor(*point.values, max(i + j, point.order), point.ctx)  # type: ignore[call-arg]
        return scale * point.memo[taylor][i, j]


class F(_Series):
    """F(x, y, a, b, q) = Σₙ qⁿ (qⁿ⁺¹xy; q)∞ (qⁿ⁺¹; q)∞ / [(qⁿax; q)∞ (qⁿby; q)∞].

    For the AHR model a = (1 − q)/α − 1 and b = (1 − q)/β − 1. F differentiates in all five
    arguments, evaluates to any precision for q ≤ 0.999, and has a series in q. At q = 0, and at
    ab = 1, which is α + β = 1 − q, it reduces to 1/((1 − ax)(1 − by)).

    Parameters
    ----------
    x, y, a, b, q
        Numbers or SymPy expressions, with xy < 1, ax < 1, by < 1 and 0 ≤ q < 1.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.F(0.5, 0.5, 1, 1, 0.3)
    4.00000000000000
    """


@cache
def _reciprocal(first: sympy.Expr, second: sympy.Expr) -> bool:
    return is_zero(first * second - 1)


@cache
def _at_q_zero(orders: tuple[int, ...]) -> sympy.Expr:
    """A derivative at q = 0, from F's series in q, cut after the power that it needs."""
    power = orders[4]
    ring, w, s, t, p = sympy.ring("w s t p", sympy.QQ)

    def tail(n: int) -> sympy.Expr:
        """The factors of the n-th term that hold a positive power of q."""
        product = ring.one
        for k in range(1, power + 1):
            factors = [1 - p**k * w, 1 - p**k] if k > n else []
            if k >= n:
                factors += [sum((p**k * z) ** m for m in range(power // k + 1)) for z in (s, t)]
            for factor in factors:
                product = ring({m: c for m, c in (product * factor).items() if m[3] <= power})
        return (p**n * product).coeff_wrt(p, power).as_expr(x * y, a * x, b * y, q)

    coefficient = tail(0) / ((1 - a * x) * (1 - b * y)) + sum(map(tail, range(1, power + 1)))
    derivative = coefficient.diff(*zip(_VARIABLES[:4], orders, strict=False))
    return math.factorial(power) * (sympy.factor(derivative) if power else derivative)


@cache
def _on_the_x_axis(orders: tuple[int, ...]) -> sympy.Expr:
    """A derivative at y = 0. By the q-binomial theorem, the coefficient of yʲ in F is

    Σ_k [j, k]_q b^(j−k) (−x)^k q^(k(k+1)/2) / (ax; q)_(j+1).
    """
    j = orders[1]
    total, binomial = sympy.S.Zero, sympy.S.One
    for k in range(j + 1):
        total += binomial * b ** (j - k) * (-x) ** k * q ** (k * (k + 1) // 2)
        binomial = sympy.cancel(binomial * (1 - q ** (j - k)) / (1 - q ** (k + 1)))
    coefficient = total / sympy.prod(1 - a * x * q**k for k in range(j + 1))
    others = [
        (variable, order)
        for variable, order in zip(_VARIABLES, orders, strict=True)
        if variable != y
    ]
    return math.factorial(j) * coefficient.diff(*others)


def _in_parameters(point: Point, key: tuple[int, int], orders: list[int]) -> Value:
    """Differentiate in a, b and q by differences, which mpmath takes at a higher precision."""
    ctx = point.ctx or context(20)
    order = max(sum(key), point.order)
    # Every derivative in x and y is differenced at the same places.
    jet = point.memo.setdefault((_in_parameters, order), cache(partial(_jet, order, ctx)))

    def derivative(*values: Value) -> Value:
        first, second, *parameters = map(ctx.convert, values)
        return ctx.diff(
            lambda *moved: jet(ctx.prec, first, second, *moved)[key], parameters, orders
        )

    if point.ctx is None:
        return np.vectorize(lambda *v: float(derivative(*map(float, v))))(*point.values)
    return derivative(*point.values)


def _jet(order: int, ctx: Context, precision: int, *values: Value) -> dict:
    return taylor(*values, order, ctx)  # type: ignore[call-arg]
