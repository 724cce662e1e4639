"""Series in the temperature T that know how far they are right. Powers may be any fractions."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import sympy

DIGITS = 60  # of coefficients that have no short formula
_ROUNDING = 1e-30  # of its terms, below which a sum of such coefficients is zero


class Cancelled(Exception):
    """A divisor is zero as far as it is known, so more terms are needed."""


@dataclass(frozen=True)
class Series:
    """Σ coefficient × T^power + O(T^order). Each coefficient is a sum of plain products.

    No product is taken more than `depth` powers beyond its first.
    """

    terms: dict[sympy.Rational, sympy.Expr]
    depth: int
    order: sympy.Expr = sympy.oo

    @property
    def lowest(self) -> sympy.Expr:
        return min(self.terms, default=self.order)

    def constant(self, value: "Series | sympy.Expr | int") -> "Series":
        if isinstance(value, Series):
            return value
        return self.summed([(sympy.S.Zero, sympy.sympify(value))], sympy.oo)

    def leading(self) -> "Series":
        """Drop any first terms that are zero in disguise, and factor the first that is not."""
        terms = dict(sorted(self.terms.items()))
        for power in list(terms):
            if (first := tidied(terms[power])) != 0:
                return Series(terms | {power: first}, self.depth, self.order)
            del terms[power]
        return Series({}, self.depth, self.order)

    def __add__(self, other: "Series | sympy.Expr | int") -> "Series":
        other = self.constant(other)
        return self.summed(
            [*self.terms.items(), *other.terms.items()], min(self.order, other.order)
        )

    def __sub__(self, other: "Series | sympy.Expr | int") -> "Series":
        return self + self.constant(other) * -1

    def __mul__(self, other: "Series | sympy.Expr | int") -> "Series":
        other = self.constant(other)
        order = min(self.order + other.lowest, other.order + self.lowest)
        order = min(order, self.lowest + other.lowest + self.depth)
        pairs = product(self.terms.items(), other.terms.items())
        return self.summed(
            [(i + j, times(a, b)) for (i, a), (j, b) in pairs if i + j < order], order
        )

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: sympy.Rational) -> "Series":
        """(c Tᵏ (1 + u))^p = c^p T^(kp) Σ binomial(p, j) uʲ."""
        if exponent.is_Integer and exponent > 0:
            return self if exponent == 1 else self * self ** (exponent - 1)
        base = self.leading()
        if not base.terms:
            if exponent < 0:
                raise Cancelled
            return Series({}, self.depth, base.order * exponent)
        k, c = base.lowest, base.terms[base.lowest]
        rest = [(power - k, times(a, 1 / c)) for power, a in base.terms.items() if power > k]
        u = self.summed(rest, min(base.order - k, sympy.Integer(self.depth)))
        total, power_of_u, j = Series({}, self.depth, u.order), self.constant(1), 0
        while power_of_u.lowest < u.order:
            total += power_of_u * sympy.binomial(exponent, j)
            power_of_u, j = power_of_u * u, j + 1
        return total * Series({k * exponent: c**exponent}, self.depth)

    def summed(self, parts: list[tuple[sympy.Rational, sympy.Expr]], order: sympy.Expr) -> "Series":
        by_power = defaultdict(list)
        for power, coefficient in parts:
            if power < order:
                by_power[power].append(coefficient)
        sums = {power: _total(listed) for power, listed in by_power.items()}
        return Series({power: c for power, c in sums.items() if c != 0}, self.depth, order)


def tidied(value: sympy.Expr) -> sympy.Expr:
    return value if value.has(sympy.Float) else sympy.factor(value)


def _total(parts: list[sympy.Expr]) -> sympy.Expr:
    """Add up, and let terms with rounded factors cancel exactly."""
    total = sympy.Add(*parts)
    if not total.has(sympy.Float):
        return total
    factors = defaultdict(list)
    for term in (term for part in parts for term in sympy.Add.make_args(part.evalf(DIGITS))):
        factor, rest = term.as_coeff_Mul()
        factors[rest].append(factor)
    kept = (rest for rest, f in factors.items() if abs(sum(f)) > _ROUNDING * sum(map(abs, f)))
    return sympy.Add(*(sum(factors[rest]) * rest for rest in kept))


def times(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    """Multiply out two sums, so that equal terms meet. SymPy's `expand` does far more."""
    pairs = product(sympy.Add.make_args(first), sympy.Add.make_args(second))
    return sympy.Add(*(one * other for one, other in pairs))
