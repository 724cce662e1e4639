"""kpzsym's formulas for general q, as rational functions of x, y and the derivatives of log F.

The symbols f1, f2, f11, … are the derivatives of f = log F in log x (1) and log y (2). They are
free, so what reduces to zero here holds for any F, and with it for all α, β and q.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import sympy

import kpzsym as kz
from kpzsym.theory.factoring import factor

model = kz.AHR()
x, y = model.coordinates
F = sympy.Symbol("F")
ORDERS = [(i, j) for i in range(4) for j in range(4 - i)]


def f(i: int, j: int) -> sympy.Symbol:
    """The derivative of log F, i times in log x and j times in log y."""
    return sympy.Symbol("f" + "1" * i + "2" * j)


def d(expression: sympy.Expr, axis: int) -> sympy.Expr:
    """The total derivative in log x (axis 0) or log y (axis 1)."""
    slopes = {(x, y)[axis]: (x, y)[axis], F: F * f(1 - axis, axis)}
    slopes |= {f(i, j): f(i + 1 - axis, j + axis) for i, j in ORDERS if i + j}
    return factor(sum(expression.diff(symbol) * slope for symbol, slope in slopes.items()))


def unfolding(known: Mapping[sympy.Expr, sympy.Expr]) -> Callable[[Any], Any]:
    """Return a function that unfolds every named stage, down to the ones that are `known`."""

    @cache
    def value(stage: sympy.Function) -> sympy.Expr:
        if stage in known:
            return known[stage]
        definition = stage.doit()
        if definition == stage:
            raise ValueError(f"{stage} is neither known nor defined by earlier stages")
        return unfold(definition)

    def unfold(expression: Any) -> Any:
        if expression.is_Matrix:
            return expression.applyfunc(unfold)
        return factor(expression.xreplace({s: value(s) for s in expression.atoms(sympy.Function)}))

    return unfold


def _derivatives_of_F() -> dict[sympy.Expr, sympy.Expr]:
    (series,) = model.nu.atoms(kz.F)
    values = {}
    for i, j in ORDERS:
        derivative, value = series, F
        for axis in [0] * i + [1] * j:
            derivative, value = derivative.diff((x, y)[axis]), d(value, axis) / (x, y)[axis]
        values[derivative] = value
    return values


unfold = unfolding(_derivatives_of_F())
