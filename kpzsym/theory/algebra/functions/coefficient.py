"""Coefficients of series, whose sums SymPy can tell from zero.

SymPy takes a sum for non-zero unless it can simplify it, and it cannot see into named functions. So
it would find the limit of G¹₂₂/q to be infinite, since G¹₂₂ at q = 0 is a long sum that vanishes.
A `Coefficient` takes in the numbers that it is multiplied by or added to, and each such sum is
tested numerically.
"""

from functools import lru_cache

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer

from ....common.errors import Refusal
from ..callables import Point, PointFunction, Value, outermost_named


class Coefficient(PointFunction):
    """Equals its argument, and prints as it."""

    own_variables = (sympy.Symbol("value"),)

    @classmethod
    def eval(cls, value: sympy.Expr) -> sympy.Expr | None:
        return None if value.has(PointFunction) else value

    @classmethod
    def value_at(cls, point: Point) -> Value:
        return point.values[0]

    def unfolded(self, *forms: object) -> sympy.Expr:
        return self.args[0]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.One

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return self.args[0]._evalf(prec)

    def _eval_power(self, exponent: sympy.Expr) -> sympy.Expr | None:
        return Coefficient(self.args[0] ** exponent) if exponent.is_number else None

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: object, cdir: int = 0) -> sympy.Expr:
        return self.args[0].nseries(x, n=n, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: object, cdir: int) -> sympy.Expr:
        return self.args[0].as_leading_term(x, logx=logx, cdir=cdir)

    def _printed(self, printer: Printer) -> str:
        return printer.parenthesize(self.args[0], PRECEDENCE["Pow"])

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return self._printed(printer) + (f"^{{{exp}}}" if exp else "")

    _sympystr = _pythoncode = _numpycode = _mpmathcode = _lambdacode = _printed


def _folded(expression: sympy.Expr) -> sympy.Expr:
    """Join the coefficients and the numbers in a sum or a product."""
    joined, others = sympy.utilities.iterables.sift(expression.args, _joins, binary=True)
    if len(joined) < 2:
        return expression
    inner = expression.func(*(part.replace(Coefficient, sympy.Id) for part in joined))
    if expression.is_Add and vanishes(inner):
        inner = sympy.S.Zero
    return expression.func(Coefficient(inner), *others)


def _joins(part: sympy.Expr) -> bool:
    return isinstance(part, Coefficient) or bool(part.is_number and part.is_finite)


# SymPy applies these to each sum or product that it builds with an instance of the class in it.
# Should it drop this table, `hooks.py` refuses series, and all else still works.
_postprocessors = getattr(sympy.Basic, "_constructor_postprocessor_mapping", {})
_postprocessors[Coefficient] = {"Add": [_folded], "Mul": [_folded]}


@lru_cache(maxsize=4096)
def vanishes(expression: sympy.Expr) -> bool:
    """Decide whether an expression is zero: if so, its digits change with the precision."""
    if expression.is_Rational:
        return expression == 0
    try:
        coarse, fine = sample_value(expression, 19), sample_value(expression, 39)
    except Refusal as error:
        raise NotImplementedError(f"cannot tell if a term of the series is zero: {error}") from None
    return fine == 0 or bool(abs(coarse - fine) > abs(fine) * 1e-3)


def sample_value(expression: sympy.Expr, digits: int) -> sympy.Expr:
    """Evaluate with each named function rounded, and with a typical value for each symbol."""
    numeric = expression.xreplace({symbol: _typical(symbol) for symbol in expression.free_symbols})
    values = {named: named.evalf(digits) for named in outermost_named(numeric)}
    return numeric.xreplace(values).evalf(digits, maxn=digits)


def _typical(symbol: sympy.Symbol) -> sympy.Rational:
    """Return a number from 0.2 to 0.3 that is special in no way, and is a valid rate or density."""
    scatter = int.from_bytes(symbol.name.encode()) ** 3 % 1009
    value = sympy.Rational(2018 + scatter, 10091)
    return -value if symbol.is_nonpositive else value
