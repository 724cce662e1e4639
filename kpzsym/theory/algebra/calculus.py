"""Quick derivatives of long expressions."""

from functools import lru_cache

import sympy

from .callables import PointFunction


def sign_of(value: sympy.Expr) -> sympy.Expr:
    """Return ±1. SymPy's `sign` would be 0 at 0, and has no plain derivative."""
    return sympy.Piecewise((-1, value < 0), (1, True))


@lru_cache(maxsize=50_000)
def differentiate(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """The same as `diff`, without the checks that would take most of a derivation's time."""
    arguments = expression.args
    if not arguments:
        return sympy.S.One if expression == symbol else sympy.S.Zero
    if isinstance(expression, PointFunction) and (own := expression.derivative(symbol)) is not None:
        return own
    if isinstance(expression, sympy.Piecewise):
        cases = [(differentiate(value, symbol), test) for value, test in arguments]
        return sympy.Piecewise(*cases)
    simple_power = expression.is_Pow and expression.exp.is_Number
    chained = isinstance(expression, PointFunction | sympy.log)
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
