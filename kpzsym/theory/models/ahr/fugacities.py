"""The AHR model's coordinates x, y as functions of the fugacities."""

from collections.abc import Sequence
from functools import cache
from typing import ClassVar

import numpy as np
import sympy

from ....common.errors import InputError
from ...algebra.callables import Point, Value
from ...algebra.exact import expression
from ...algebra.factoring import factor
from ...algebra.functions.named import Named, new_function
from ...algebra.precision import context
from ...hydro.hydrodynamics import adjugate, determinant
from ...sheets.special import Remark, Special
from . import formulas as ahr
from . import locate
from .exported import DEFINITION

FUGACITIES = (sympy.Symbol("xi_plus"), sympy.Symbol("xi_minus"))


def in_fugacities(rates: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Return x and y: in radicals where F is rational, and otherwise as implicit functions."""
    if ahr.family_of(tuple(rates)) == "general":
        return [_implicit(index)(*FUGACITIES, *rates) for index in range(2)]
    plus, minus = FUGACITIES
    values = dict(zip(ahr.RATES, rates, strict=True))
    # On the ray (x, y) = s (ξ₋, ξ₊), the rational F makes ξ₊ = (1 − q) y F a quadratic in s.
    s = sympy.Dummy()
    series = ahr.nu.xreplace(values | {ahr.x: s * minus, ahr.y: s * plus})
    reciprocal = sympy.cancel((1 + s * minus) * (1 + s * plus) / series)
    quadratic = sympy.Poly(reciprocal - (1 - rates[2]) * s, s)
    linear, square = (sympy.collect(-quadratic.nth(k), FUGACITIES, sympy.factor) for k in (1, 2))
    # The smaller root, in the form that has no 0/0 at a = 0 or b = 0.
    root = 2 / (linear + sympy.sqrt(linear**2 + 4 * square))
    return [root * minus, root * plus]


def growth_rate(rates: Sequence[sympy.Expr]) -> sympy.Expr:
    """Return ν(ξ₊, ξ₋) where F is rational. With f = (1 − q) F, (1 − q) ν = (f + ξ₊)(f + ξ₋)/f."""
    plus, minus = FUGACITIES
    a, b = (
        factor(each.xreplace(dict(zip(ahr.RATES, rates, strict=True)))) for each in (ahr.a, ahr.b)
    )
    linear = 1 - rates[2] + a * minus + b * plus
    if ahr.family_of(tuple(rates)) == "product" or factor(a * b) == 1:
        return 1 + plus / rates[1] + minus / rates[0]
    twice_f = linear + sympy.sqrt(linear**2 - 4 * a * b * plus * minus)
    return (plus + minus + twice_f / 2 + 2 * plus * minus / twice_f) / (1 - rates[2])


class _Implicit(Special):
    """x or y as a function of ξ₊, ξ₋, α, β and q."""

    _index: ClassVar[int]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        inner = [_implicit(index)(*self.args) for index in range(2)]
        values = dict(zip((*ahr.COORDINATES, *ahr.RATES), (*inner, *self.args[2:]), strict=True))
        return _slopes()[self._index, argindex - 1].xreplace(values)

    def definition(self) -> list[Remark]:
        text = (
            "x_xi and y_xi are the x and y at which (1 − q) y F = xi_plus and (1 − q) x F = "
            "xi_minus. They have no formula, so ask for a sheet in x and y."
        )
        tex = r"$x_\xi$ and $y_\xi$ solve $(1-q)\,y F = \xi_+$ and $(1-q)\,x F = \xi_-$."
        return [Remark(text, tex), DEFINITION]

    @classmethod
    def value_at(cls, point: Point) -> Value:
        if _Implicit not in point.memo:
            point.memo[_Implicit] = _located(point) if point.ctx else _many_located(point)
        return point.memo[_Implicit][cls._index]


@cache
def _implicit(index: int) -> type[Named]:
    letter = ahr.COORDINATES[index].name
    tex, recipe = rf"{letter}_{{\xi}}", (_implicit, (index,))
    variables = (*FUGACITIES, *ahr.RATES)
    return new_function(_Implicit, f"{letter}_xi", variables, tex=tex, recipe=recipe, _index=index)


@cache
def _slopes() -> sympy.Matrix:
    """The derivatives of x and y in ξ₊, ξ₋, α, β and q, by the implicit function theorem."""
    jacobian = ahr.xi.jacobian(ahr.COORDINATES)
    inverse = adjugate(jacobian) / factor(determinant(jacobian))
    return inverse.row_join(-inverse * ahr.xi.jacobian(ahr.RATES))


def _located(point: Point) -> list:
    plus, minus, *rates = (expression(value, "an argument") for value in point.values)
    if not (min(plus, minus, *rates[:2]) > 0 and 0 <= rates[2] < 1):
        raise InputError("x and y need xi_plus, xi_minus, alpha and beta above 0, and q in [0, 1)")
    locate.check_fugacities(rates, (plus, minus))
    return [*map(point.ctx.mpf, locate.at_fugacities(rates, (plus, minus), point.ctx.dps))]


def _many_located(point: Point) -> list:
    arrays = np.broadcast_arrays(*point.values)
    flat = [array.ravel() for array in arrays]
    with np.errstate(all="ignore"):
        found, _ = locate.many_at_fugacities(flat[2:], flat[:2])
    for i in np.flatnonzero(np.isnan(found[0])):
        ctx = context(20)
        found[0][i], found[1][i] = _located(Point((), [ctx.mpf(v[i]) for v in flat], ctx))
    return [values.reshape(arrays[0].shape) for values in found]
