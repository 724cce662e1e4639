"""SymPy functions that stand for long expressions, and still differentiate and evaluate."""

import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy
from sympy.printing.pretty.stringpict import prettyForm

from .callables import Point
from .precision import context, converted, public, settled


class Named(sympy.Function):
    """A function of `_variables` whose value `_value` computes at a `Point`.

    Its derivatives are further classes, told apart by `_orders`. `_origin` is a function and its
    arguments that make the class again, which is how an expression pickles.
    """

    _variables: ClassVar[tuple[sympy.Symbol, ...]]
    _orders: ClassVar[tuple[int, ...]] = ()
    _origin: ClassVar[tuple[Callable, tuple]]
    _tex: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # `sympy.lambdify` looks for an implementation under this name.
        cls._imp_ = staticmethod(lambda *values: _numerical(cls, values))

    @classmethod
    def _value(cls, point: Point) -> Any:
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        orders = list(self._orders or [0] * len(self.args))
        orders[argindex - 1] += 1
        make, arguments = self._origin
        return _derivative(make(*arguments), tuple(orders))(*self.args)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        # SymPy asks for many nearby precisions; rounding up lets them share the work.
        digits = 20 * (int(prec * 0.302) // 20 + 1)
        return sympy.Expr._from_mpmath(_precise(self.func, self.args, digits), prec)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        terms, derivative = [], self
        for power in range(int(sympy.ceiling(n))):
            derivative = derivative.diff(x) if power else derivative
            terms.append(derivative.subs(x, 0) * x**power / sympy.factorial(power))
        return sympy.Add(*terms) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any, cdir: int) -> sympy.Expr:
        return self.subs(x, 0)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        taken = zip(self._variables, self._orders, strict=False)
        by = " ".join(printer._print(variable) for variable, order in taken for _ in range(order))
        text = rf"\partial_{{{by}}} {self._tex}" if by else self._tex
        # The arguments are the same all through a formula; show them once they are not the
        # bare coordinates.
        if not all(argument.is_Symbol for argument in self.args[:2]):
            text += rf"\left({', '.join(map(printer._print, self.args))}\right)"
        if by or exp:
            text = rf"\left({text}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def __reduce_ex__(self, protocol: Any) -> tuple:
        return _unpickled, (self._origin, self._orders, self.args)


class Stage(Named):
    """Stands for a short expression in earlier stages. ``doit()`` unfolds one stage."""

    _formula: ClassVar[sympy.Expr]

    @classmethod
    def _value(cls: Any, point: Point) -> Any:
        return point(_definition(cls))

    def doit(self, **hints: Any) -> sympy.Expr:
        return _definition(self.func).xreplace(dict(zip(self._variables, self.args, strict=True)))


@cache
def stage(name: str, tex: str, variables: tuple, formula: sympy.Expr) -> type[Stage]:
    """Return the function of `variables` that stands for `formula`."""
    origin = (stage, (name, tex, variables, formula))
    members = {"_tex": tex, "_variables": variables, "_formula": formula, "_origin": origin}
    return subclass(Stage, name, members)


def subclass(parent: Any, name: str, members: dict[str, Any]) -> Any:
    """Return a new named function."""
    return type(parent)(name, (parent,), {**members, "nargs": len(members["_variables"])})


class FieldSymbol(sympy.Symbol):
    """A symbol such as xi_plus, which is typeset as ξ₊."""

    def _signed(self) -> sympy.Symbol:
        return sympy.Symbol(self.name.replace("plus", "+").replace("minus", "-"))

    def _latex(self, printer: Any) -> str:
        return printer._print(self._signed())

    def _pretty(self, printer: Any) -> prettyForm:
        return printer._print(self._signed())


@lru_cache(maxsize=50_000)
def differentiate(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """The same as `diff`, without the checks that would take most of a derivation's time."""
    arguments = expression.args
    if not arguments:
        return sympy.S.One if expression == symbol else sympy.S.Zero
    simple_power = expression.is_Pow and expression.exp.is_Number
    chained = isinstance(expression, Named | sympy.log)
    if not (expression.is_Add or expression.is_Mul or simple_power or chained):
        return expression.diff(symbol)
    terms = []
    for index, argument in enumerate(arguments):
        if (inner := differentiate(argument, symbol)) == 0:
            continue
        if expression.is_Mul:
            inner = sympy.Mul(inner, *arguments[:index], *arguments[index + 1 :])
        elif simple_power:
            inner = sympy.Mul(inner, expression.exp, argument ** (expression.exp - 1))
        elif chained:
            inner *= expression.fdiff(index + 1)
        terms.append(inner)
    return sympy.Add(*terms)


@cache
def _derivative(function: Any, orders: tuple[int, ...]) -> Any:
    if not any(orders):
        return function
    taken = zip(function._variables, orders, strict=True)
    by = [variable.name for variable, order in taken for _ in range(order)]
    suffix = "".join(by) if all(len(name) == 1 for name in by) else "_".join(by)
    members = {"_variables": function._variables, "_orders": orders}
    # A sibling, not a child, so that `expression.has(F)` is not true of F's derivatives alone.
    kept = {key: getattr(function, key) for key in vars(function) if key in _INHERITED}
    return subclass(function.__base__, f"{function.__name__}_{suffix}", kept | members)


_INHERITED = ("_tex", "_formula", "_origin")


@cache
def _definition(function: Any) -> sympy.Expr:
    if not any(function._orders):
        return function._formula
    index = max(i for i, order in enumerate(function._orders) if order)
    lower = tuple(order - (i == index) for i, order in enumerate(function._orders))
    make, arguments = function._origin
    below = _definition(_derivative(make(*arguments), lower))
    return differentiate(below, function._variables[index])


def _unpickled(origin: tuple, orders: tuple[int, ...], arguments: tuple) -> sympy.Expr:
    return _derivative(origin[0](*origin[1]), orders)(*arguments)


@lru_cache(maxsize=64)
def _exact_point(variables: tuple, arguments: tuple, ctx: Any) -> Point:
    return Point(variables, [converted(argument, ctx) for argument in arguments], ctx)


@lru_cache(maxsize=4096)
def _precise(function: Any, arguments: tuple, digits: int) -> Any:
    def evaluate(working: int) -> dict[str, list]:
        point = _exact_point(function._variables, arguments, context(working))
        return {"value": [point.value(function)]}

    return public(settled(evaluate, digits)["value"][0])


_last_points: list[list[Point]] = []  # one point, and the same nudged
_LOST = 1e-8


def _numerical(function: Any, values: tuple) -> Any:
    """The value at floats, arrays or mpmath numbers, as lambdified code calls for it."""
    if any(hasattr(value, "_mpf_") for value in values):
        exact = tuple(sympy.sympify(value, strict=True) for value in values)
        return +_precise(function, exact, max(mpmath.mp.dps, 20))
    arrays = [np.array(value, dtype=float) for value in values]
    # One formula calls many stages at the same values, so they share the last point.
    for points in _last_points[:]:
        same = points[0].symbols == function._variables
        if same and all(map(np.array_equal, points[0].values, arrays)):
            break
    else:
        points = [Point(function._variables, [a * f for a in arrays]) for f in (1, 1 - 1e-15)]
        _last_points[:] = [points]
    value, nudged = (np.array(point.value(function), dtype=float) for point in points)
    if not (np.abs(value - nudged) <= _LOST * (1 + np.abs(value))).all():
        warnings.warn(
            "doubles have lost over half their digits at some of these points, as they do near "
            "condensation; use kz.table, model.at or evalf, which raise their precision",
            RuntimeWarning,
            stacklevel=1,
        )
    return value[()]
