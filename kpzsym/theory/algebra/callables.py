"""The one place where SymPy expressions become callables, for NumPy and for mpmath."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from types import FunctionType
from typing import Any, ClassVar, TypeAlias

import numpy as np
import sympy
from sympy.printing.numpy import NumPyPrinter

from .precision import Context

# A value at a point: a float, an array of doubles or double-doubles, or a number of mpmath.
Value: TypeAlias = Any

_IN_SCIPY = (sympy.gamma, sympy.loggamma, sympy.polygamma, sympy.erf, sympy.erfc)


class PointFunction(sympy.Function):
    """A SymPy function of `own_variables` that works out its value itself."""

    own_variables: ClassVar[tuple[sympy.Symbol, ...]] = ()
    label: ClassVar[str] = "a function"  # its name in print

    @classmethod
    def value_at(cls, point: "Point") -> Value:
        """Return the value at a point whose symbols are `own_variables`."""
        raise NotImplementedError

    def unfolded(self, *forms: Any) -> sympy.Expr | None:
        """Return the expression that this stands for, or None if it is a special function.

        `forms` names the kinds of expression that are preferred, if there are several.
        """
        return None

    def positive_arguments(self) -> tuple[sympy.Expr, ...]:
        """Return the arguments that are positive wherever the function has a meaning."""
        return ()

    def derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        """Return the derivative if there is a shorter one than the chain rule gives."""
        return None


class Point:
    """Values for some symbols, at which expressions are evaluated stage by stage.

    A named function (see `named`) is evaluated once at a point, however often it occurs.

    Parameters
    ----------
    symbols, values
        The values are floats or arrays, or else numbers of the context `ctx`.
    ctx
        An mpmath context, or None for doubles.
    order
        The highest derivative that special functions will be asked for. They work out all
        derivatives up to it in one pass.
    """

    def __init__(
        self, symbols: Sequence[sympy.Symbol], values: Sequence, ctx: Context = None, order: int = 3
    ) -> None:
        self.symbols, self.values = tuple(symbols), tuple(values)
        self.ctx, self.order = ctx, order
        self.memo: dict[object, Value] = {}

    def __call__(self, expression: sympy.Expr | tuple[sympy.Expr, ...]) -> Value:
        """Return the value of an expression, or a list of values for a tuple of them."""
        if isinstance(expression, tuple):
            return [self(entry) for entry in expression]
        if isinstance(expression, PointFunction):
            return self._named(expression)
        if expression in self.symbols:
            return self.values[self.symbols.index(expression)]
        module = "numpy" if self.ctx is None else "mpmath"
        function, named = _compiled(self.symbols, expression, module)
        arguments = (*self.values, *map(self._named, named))
        if self.ctx is None:
            return function(*arguments)
        return self.ctx.convert(_in_context(function, self.ctx)(*arguments))

    def value(self, function: type[PointFunction]) -> Value:
        """Return the value of a named function whose variables are this point's symbols."""
        if function not in self.memo:
            self.memo[function] = function.value_at(self)
        return self.memo[function]

    def _named(self, applied: PointFunction) -> Value:
        key = (applied.own_variables, applied.args)
        if key == (self.symbols, self.symbols):
            return self.value(applied.func)
        if key not in self.memo:
            self.memo[key] = Point(applied.own_variables, self(applied.args), self.ctx, self.order)
        return self.memo[key].value(applied.func)


def to_numpy(symbols: Sequence[sympy.Symbol], expressions: Sequence) -> Callable[..., list]:
    """Return a function of floats or arrays, one for each symbol, that lists the values."""
    outputs = tuple(sympy.sympify(entry, strict=True) for entry in expressions)
    return lambda *values: Point(symbols, [np.asarray(v, float) for v in values])(outputs)


class _Products(NumPyPrinter):
    """Writes small powers as products, which NumPy does some ten times faster."""

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        base, exponent = power.args
        if base.is_Symbol and exponent.is_Integer and 2 <= abs(exponent) <= 6:
            product = "*".join([self._print(base)] * abs(int(exponent)))
            return f"({product})" if exponent > 0 else f"(1/({product}))"
        return super()._print_Pow(power, rational)

    def _print_gamma(self, applied: sympy.Function) -> str:
        return f"{applied.func}({', '.join(map(self._print, applied.args))})"

    # NumPy's printer would take these from `math`, which has no arrays.
    _print_loggamma = _print_polygamma = _print_erf = _print_erfc = _print_gamma

    def _print_Integer(self, integer: sympy.Integer) -> str:
        # NumPy would hold a longer integer as a Python object.
        return str(integer) if abs(integer) < 2**53 else repr(float(integer))


@lru_cache(maxsize=20_000)
def _compiled(symbols: tuple, expression: sympy.Expr, module: str) -> tuple[FunctionType, list]:
    """Return a function of the symbols and of the named functions, and the list of those."""
    named = outermost_named(expression)
    slots = [sympy.Symbol(f"_{index}") for index in range(len(symbols) + len(named))]
    plain = expression.xreplace(dict(zip([*symbols, *named], slots, strict=True)))
    printer = _Products({"fully_qualified_modules": False}) if module == "numpy" else None
    modules: list = [module]
    if module == "numpy" and plain.has(*_IN_SCIPY):
        import scipy.special

        modules.insert(0, {str(each): getattr(scipy.special, str(each)) for each in _IN_SCIPY})
    function = sympy.lambdify(
        slots, plain, modules, printer, use_imps=False, cse=_shared, docstring_limit=0
    )
    return function, named


def _shared(expression: sympy.Expr) -> tuple[list, sympy.Expr]:
    """Give each repeated subexpression a name."""
    if expression.has(sympy.Piecewise):
        return [], expression  # a branch must not be evaluated outside its condition
    steps, (result,) = sympy.cse([expression], order="none")
    return steps, result


def outermost_named(expression: sympy.Expr) -> list[PointFunction]:
    """List the named functions in an expression, but not those in their arguments."""
    found: dict[sympy.Expr, None] = {}
    walk = sympy.preorder_traversal(expression)
    for part in walk:
        if isinstance(part, PointFunction):
            found[part] = None
            walk.skip()
    return list(found)


@lru_cache(maxsize=20_000)
def _in_context(function: FunctionType, ctx: Context) -> Callable:
    """Rebind lambdified code from mpmath's global context to a private one."""
    names = {name: getattr(ctx, name) for name in function.__code__.co_names if hasattr(ctx, name)}
    return FunctionType(function.__code__, names)
