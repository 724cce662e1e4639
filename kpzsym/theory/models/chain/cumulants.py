"""The Gibbs measure's cumulants as SymPy functions of P, β and the potential's parameters."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import ClassVar

import numpy as np
import sympy

from ...algebra.callables import Point, Value
from ...algebra.functions.named import Named, new_function, rebuilt
from ...algebra.precision import Context, context
from ...sheets.program import Statement
from ...sheets.special import Remark, Special
from . import definitions, exported, gibbs
from .closed import closed_cumulant
from .potential import STRETCH, parameters_of, with_values

COORDINATES = pressure, beta = sympy.symbols("pressure beta")


class Cumulant(Special):
    """⟨x; …; x; V; …; V⟩ for the weight exp(−β(V + Px)), or its derivative in V's parameters."""

    potential: ClassVar[sympy.Expr]
    counts: ClassVar[tuple[int, int]]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if argindex > len(COORDINATES):
            return super().fdiff(argindex)
        (j, k), (P, inverse_temperature, *_) = self.counts, self.args
        with_x, with_V = (
            rebuilt((cumulant, (self.potential, *counts)), self.orders)(*self.args)
            for counts in ((j + 1, k), (j, k + 1))
        )
        return -inverse_temperature * with_x if argindex == 1 else -P * with_x - with_V

    @classmethod
    def value_at(cls, point: Point) -> Value:
        V, order = cls.potential, max(2, point.order, sum(cls.counts))
        if any(cls.orders):
            return _in_parameters(point, V, cls.counts, cls.orders[2:], order)
        if cls.counts not in point.memo.get(V, ()):
            if point.ctx is None:
                point.memo[V] = gibbs.many_cumulants(V, point.values, order)
            else:
                point.memo[V] = _precise(V, order, point.ctx, *point.values)
        return point.memo[V][cls.counts]

    def doit(self, **hints: object) -> sympy.Expr:
        """Return the closed form, if there is one."""
        P, inverse_temperature, *values = self.args
        # A derivative in a parameter needs that parameter as a symbol.
        V = self.potential if any(self.orders) else self.V
        if (closed := closed_cumulant(V, self.counts, P, inverse_temperature)) is None:
            return self
        if not any(self.orders):
            return closed
        symbols = self.own_variables[2:]
        derivative = closed.diff(*zip(symbols, self.orders[2:], strict=True))
        return derivative.xreplace(dict(zip(symbols, values, strict=True)))

    def family(self) -> object:
        return self.potential, self.orders

    def definition(self) -> list[Remark]:
        return definitions.definition(self.V, any(self.orders))

    def as_integral(self) -> sympy.Expr | None:
        if any(self.orders):
            return None
        lower = {key: cumulant(self.potential, *key)(*self.args) for key in definitions.FIRST}
        return definitions.integral(self.V, self.args[0], self.args[1], self.counts, lower)

    def routine(self, wanted: Mapping[sympy.Symbol, Special]) -> list[Statement]:
        if any(self.orders):
            return super().routine(wanted)
        counts = {symbol: function.counts for symbol, function in wanted.items()}
        return exported.quadrature(self.V, self.args[0], self.args[1], counts)

    @property
    def V(self) -> sympy.Expr:
        """The potential, with the values that its parameters have here."""
        return self.potential.xreplace(
            dict(zip(self.own_variables[2:], self.args[2:], strict=True))
        )


@cache
def cumulant(V: sympy.Expr, j: int, k: int) -> type[Named]:
    """Return the cumulant of j stretches and k potentials; for none, the log of the integral."""
    letters = [STRETCH.name] * j + ["V"] * k
    tex = rf"\langle {';'.join(letters)} \rangle" if letters else r"\log Z"
    name = f"kappa_{''.join(letters)}" if letters else "log_Z"
    # The derivatives in the parameters are made from the same parent, so it holds V and the counts.
    parent = sympy.FunctionClass(name, (Cumulant,), {"potential": V, "counts": (j, k)})
    variables = (*COORDINATES, *parameters_of(V))
    return new_function(parent, name, variables, tex=tex, recipe=(cumulant, (V, j, k)))


@lru_cache(maxsize=64)
def _precise(
    V: sympy.Expr, order: int, ctx: Context, P: Value, beta: Value, *values: Value
) -> dict:
    # Taken for short decimals, two values a small step apart would be another step apart.
    fractions = [sympy.Rational(sympy.Float(value, precision=ctx.prec)) for value in values]
    return gibbs.cumulants(with_values(V, fractions), P, beta, order, ctx)


def _in_parameters(point: Point, V: sympy.Expr, key: tuple, orders: tuple, order: int) -> Value:
    """Take differences at a higher precision, which also serves if a jump of V moves."""
    outer = point.ctx or context(17)
    ctx = context((outer.dps + 5) * (1 + sum(orders) / 2))
    share = ctx.mpf(2) ** -int(outer.prec / 2 + 8)

    def difference(values: list, steps: list, remaining: list[int]) -> Value:
        if not any(remaining):
            return _precise(V, order, ctx, *values)[key]
        index = next(i for i, count in enumerate(remaining) if count)
        fewer = [count - (i == index) for i, count in enumerate(remaining)]
        above, below = values.copy(), values.copy()
        step = steps[index]
        above[index + 2] += step
        below[index + 2] -= step
        return (difference(above, steps, fewer) - difference(below, steps, fewer)) / (2 * step)

    def derivative(*values: Value) -> Value:
        # Each step is a share of its parameter, whatever the units, and is a power of two.
        steps = [ctx.ldexp(share, ctx.mag(value) if value else 0) for value in values[2:]]
        return outer.mpf(difference([ctx.mpf(value) for value in values], steps, list(orders)))

    if point.ctx is None:
        return np.vectorize(lambda *values: float(derivative(*map(float, values))))(*point.values)
    return derivative(*point.values)
