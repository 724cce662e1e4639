"""Series in the temperature T, whose coefficients are sums of plain products."""

from collections import defaultdict
from itertools import product

import sympy

from ....algebra.functions.truncated import TruncatedSeries

DIGITS = 60  # of coefficients that have no short formula
_ROUNDING = 1e-30  # of its terms, below which a sum of such coefficients is zero


def tidied(value: sympy.Expr) -> sympy.Expr:
    return value if value.has(sympy.Float) else sympy.factor(value)


def _total(coefficients: list[sympy.Expr]) -> sympy.Expr:
    """Add up, and let terms with rounded factors cancel exactly."""
    total = sympy.Add(*coefficients)
    if not total.has(sympy.Float):
        return total
    factors = defaultdict(list)
    for term in (term for c in coefficients for term in sympy.Add.make_args(c.evalf(DIGITS))):
        factor, rest = term.as_coeff_Mul()
        factors[rest].append(factor)
    kept = (rest for rest, f in factors.items() if abs(sum(f)) > _ROUNDING * sum(map(abs, f)))
    return sympy.Add(*(sum(factors[rest]) * rest for rest in kept))


def times(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    """Multiply out two sums, so that equal terms meet. SymPy's `expand` does far more."""
    pairs = product(sympy.Add.make_args(first), sympy.Add.make_args(second))
    return sympy.Add(*(one * other for one, other in pairs))


class Series(TruncatedSeries):
    total, times = staticmethod(_total), staticmethod(times)

    def leading(self) -> "Series":
        """Drop any first terms that are zero in disguise, and factor the first that is not."""
        terms = dict(sorted(self.terms.items()))
        for power in list(terms):
            if (first := tidied(terms[power])) != 0:
                return Series(terms | {power: first}, self.depth, self.order)
            del terms[power]
        return Series({}, self.depth, self.order)
