"""SymPy functions that stand for long expressions, and still differentiate, expand and evaluate."""

import pickle
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, SupportsIndex

import sympy
from sympy.printing.printer import Printer

from ....common.names import tex_name
from ..callables import PointFunction, Value
from .hooks import require_hooks
from .numerical import lambdified_value, precise_value
from .series import leading_term, up_to

# A function, and the arguments for which it returns a named function.
Recipe = tuple[Callable, tuple]

_made: Counter[str] = Counter()  # how many functions have each label


class Named(PointFunction):
    """A function whose derivatives are further classes, told apart by their `orders`.

    Most such classes are made at run time, so an expression pickles their `recipe`. Two models may
    have functions of one `label`, which is what prints; their ``__name__`` differs, since
    `sympy.lambdify` tells functions apart by that.
    """

    orders: ClassVar[tuple[int, ...]] = ()
    recipe: ClassVar[Recipe]
    tex: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.label = vars(cls).get("label", cls.__name__)
        if cls.own_variables:
            # `sympy.lambdify` looks for an implementation under this name.
            cls._imp_ = _Implementation(cls)

    @classmethod
    def class_key(cls) -> tuple:
        """Terms are printed in the order of this key."""
        return *super().class_key()[:2], cls.label

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        orders = list(self.orders or [0] * len(self.args))
        orders[argindex - 1] += 1
        return rebuilt(self.recipe, tuple(orders))(*self.args)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols or self.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            return None
        # SymPy asks for many nearby precisions; rounding up lets them share the work.
        digits = 20 * (int(prec * 0.302) // 20 + 1)
        return sympy.Expr._from_mpmath(precise_value(self.func, self.args, digits), prec)

    def series(self, *arguments: Any, **options: Any) -> sympy.Expr:
        require_hooks(self)
        return super().series(*arguments, **options)

    def nseries(self, *arguments: Any, **options: Any) -> sympy.Expr:
        require_hooks(self)
        return super().nseries(*arguments, **options)

    def as_leading_term(self, *arguments: Any, **options: Any) -> sympy.Expr:
        require_hooks(self)
        return super().as_leading_term(*arguments, **options)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: object, cdir: int = 0) -> sympy.Expr:
        return up_to(self, x, n, from_below=cdir == -1)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: object, cdir: int) -> sympy.Expr:
        return leading_term(self, x, from_below=cdir == -1)

    @property
    def differentiated_by(self) -> list[sympy.Symbol]:
        return _differentiated_by(self.own_variables, self.orders)

    def line_name(self) -> str:
        """Return the name of the function's line on a sheet."""
        return self.label

    def symbol_tex(self) -> str:
        """Return the function's symbol in LaTeX, without its arguments."""
        by = " ".join(symbol_tex(symbol.name) for symbol in self.differentiated_by)
        return rf"\partial_{{{by}}} {self.tex}" if by else self.tex

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = self.symbol_tex()
        # The arguments are the same all through a formula; show them once they are not the
        # bare coordinates.
        if not all(argument.is_Symbol for argument in self.args[:2]):
            text += rf"\left({', '.join(map(printer._print, self.args))}\right)"
        if any(self.orders) or exp:
            text = rf"\left({text}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.label}({', '.join(map(printer._print, self.args))})"

    def _pretty(self, printer: Printer) -> object:
        return printer._print(sympy.Function(self.label)(*self.args))

    def _sympyrepr(self, printer: Printer) -> str:
        # The name alone would read back as an undefined function.
        arguments = ", ".join(map(printer._print, self.args))
        return f"__import__('pickle').loads({pickle.dumps(self._imp_)!r}).function({arguments})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple:
        return _applied, (self._imp_, self.args)


@dataclass(frozen=True)
class _Implementation:
    """A named function of numbers. It pickles, so lambdified code can go to other processes."""

    function: type[Named]

    def __call__(self, *values: Value) -> Value:
        return lambdified_value(self.function, values)

    def __reduce__(self) -> tuple:
        return _implementation, (self.function.recipe, self.function.orders)


def symbol_tex(name: str) -> str:
    """Return a coordinate's or a parameter's symbol in LaTeX."""
    return "P" if name == "pressure" else tex_name(name)


def _implementation(recipe: Recipe, orders: tuple[int, ...]) -> _Implementation:
    return rebuilt(recipe, orders)._imp_


def _applied(implementation: _Implementation, arguments: tuple) -> sympy.Expr:
    return implementation.function(*arguments)


def new_function(
    parent: type[Named], name: str, variables: tuple[sympy.Symbol, ...], **members: object
) -> type[Named]:
    """Return a named function of these variables."""
    members |= {"own_variables": variables, "nargs": len(variables), "label": name}
    _made[name] += 1
    unique = name if _made[name] == 1 else f"{name}__{_made[name]}"
    return sympy.FunctionClass(unique, (parent,), members)


def rebuilt(recipe: Recipe, orders: tuple[int, ...]) -> type[Named]:
    """Return a derivative of the function that a recipe makes."""
    make, arguments = recipe
    return _derivative(make(*arguments), orders)


@cache
def _derivative(function: type[Named], orders: tuple[int, ...]) -> type[Named]:
    if not any(orders):
        return function
    by = [variable.name for variable in _differentiated_by(function.own_variables, orders)]
    suffix = "".join(by) if all(len(name) == 1 for name in by) else "_".join(by)
    members = {key: getattr(function, key) for key in ("tex", "recipe")}
    # A sibling, not a child, so that `expression.has(F)` is not true of F's derivatives alone.
    parent, name = function.__bases__[0], f"{function.label}_{suffix}"
    return new_function(parent, name, function.own_variables, orders=orders, **members)


def _differentiated_by(variables: tuple, orders: tuple[int, ...]) -> list[sympy.Symbol]:
    taken = zip(variables, orders, strict=False)
    return [variable for variable, order in taken for _ in range(order)]
