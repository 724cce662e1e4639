"""kpzsym's formulas for general q, as rational functions of x, y and the derivatives of log F.

The symbols f1, f2, f11, … are the derivatives of f = log F in log x (1) and log y (2). They are
free, so what reduces to zero here holds for any F, and with it for all α, β and q.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import sympy
from page import without_roots

import kpzsym as kz
from kpzsym.theory.algebra.factoring import factor

model = kz.AHR()
x, y = model.coordinates
alpha, beta, q = model.parameters
(series,) = model.nu.atoms(kz.F)

# The two families on which F is rational, with a and b in the place of α and β.
a, b = sympy.symbols("a b")
q_zero = kz.AHR(alpha=1 / (1 + a), beta=1 / (1 + b), q=0)
product_line = kz.AHR(alpha=(1 - q) / (1 + a), beta=(1 - q) * a / (1 + a))

F = sympy.Symbol("F")
ORDERS = [(i, j) for i in range(4) for j in range(4 - i) if i + j]


def f(i: int, j: int) -> sympy.Symbol:
    """The derivative of log F, i times in log x and j times in log y."""
    return sympy.Symbol("f" + "1" * i + "2" * j)


def d(expression: Any, axis: int) -> Any:
    """The total derivative in log x (axis 0) or log y (axis 1)."""
    if expression.is_Matrix:
        return expression.applyfunc(lambda entry: d(entry, axis))
    slopes = {(x, y)[axis]: (x, y)[axis], F: F * f(1 - axis, axis)}
    slopes |= {f(i, j): f(i + 1 - axis, j + axis) for i, j in ORDERS}
    used = expression.free_symbols & {*slopes}
    return factor(sympy.Add(*(expression.diff(s) * slopes[s] for s in used)))


def jacobian(column: Iterable[sympy.Expr]) -> sympy.Matrix:
    """The total derivatives in log x and log y, a row for each entry."""
    return sympy.Matrix([[d(entry, 0), d(entry, 1)] for entry in column])


def derivatives(function: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """Map kpzsym's F and its derivatives in x and y to those of another function."""
    values = {(0, 0): function}
    for i, j in ORDERS:
        values[i, j] = d(values[i, j - 1], 1) / y if j else d(values[i - 1, j], 0) / x
    return {series.diff(x, i, y, j, simplify=False): value for (i, j), value in values.items()}


def unfolding(known: Mapping, inside: Mapping | None = None) -> Callable[[Any], Any]:
    """Return a function that unfolds every named stage, down to the ones that are `known`.

    `known` may hold values for symbols too. Roots of squares get their sign at `inside`.
    """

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
        stages = {stage: value(stage) for stage in expression.atoms(sympy.Function)}
        result = expression.xreplace({**known, **stages})
        return factor(without_roots(result, inside) if inside else result)

    return unfold


unfold = unfolding(derivatives(F))
