"""Arithmetic of series that know how far they are right. Powers may be any fractions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Self

import sympy


class Cancelled(Exception):
    """A divisor is zero as far as it is known, so more terms are needed."""


@dataclass(frozen=True)
class TruncatedSeries:
    """Σ coefficient × s^power + O(s^order).

    No product is taken more than `depth` powers beyond its first. A subclass says in which form
    the coefficients are kept, by `total`, `times` and `leading`.
    """

    terms: dict[sympy.Rational, sympy.Expr]
    depth: int
    order: sympy.Expr = sympy.oo

    @staticmethod
    def total(coefficients: list[sympy.Expr]) -> sympy.Expr:
        return sympy.Add(*coefficients)

    @staticmethod
    def times(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
        return first * second

    def leading(self) -> Self:
        """Return the same series, with a first coefficient that is certain not to be zero."""
        return self

    @property
    def lowest(self) -> sympy.Expr:
        return min(self.terms, default=self.order)

    def summed(self, parts: Iterable[tuple[sympy.Rational, sympy.Expr]], order: sympy.Expr) -> Self:
        """Return the series of this depth that is the sum of these (power, coefficient)."""
        by_power = defaultdict(list)
        for power, coefficient in parts:
            if power < order:
                by_power[power].append(coefficient)
        sums = {power: self.total(listed) for power, listed in by_power.items()}
        return type(self)({power: c for power, c in sums.items() if c != 0}, self.depth, order)

    def constant(self, value: Self | sympy.Expr | int) -> Self:
        if isinstance(value, type(self)):
            return value
        return self.summed([(sympy.S.Zero, sympy.sympify(value))], sympy.oo)

    def plus(self, others: list[Self]) -> Self:
        """Add many at once, so that each coefficient is brought into its form only once."""
        terms = [term for series in (self, *others) for term in series.terms.items()]
        return self.summed(terms, min(series.order for series in (self, *others)))

    def __add__(self, other: Self | sympy.Expr | int) -> Self:
        return self.plus([self.constant(other)])

    def __sub__(self, other: Self | sympy.Expr | int) -> Self:
        return self + self.constant(other) * -1

    def __mul__(self, other: Self | sympy.Expr | int) -> Self:
        other = self.constant(other)
        order = min(self.order + other.lowest, other.order + self.lowest)
        order = min(order, self.lowest + other.lowest + self.depth)
        pairs = product(self.terms.items(), other.terms.items())
        parts = [(i + j, self.times(a, b)) for (i, a), (j, b) in pairs if i + j < order]
        return self.summed(parts, order)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: sympy.Rational) -> Self:
        """(c sᵏ (1 + u))^p = c^p s^(kp) Σ binomial(p, j) uʲ."""
        if exponent.is_Integer and exponent > 0:
            return self if exponent == 1 else self * self ** (exponent - 1)
        base = self.leading()
        if not base.terms:
            if exponent < 0:
                raise Cancelled
            return self.summed([], base.order * exponent)
        k, c = base.lowest, base.terms[base.lowest]
        rest = [(power - k, self.times(a, 1 / c)) for power, a in base.terms.items() if power > k]
        u = self.summed(rest, min(base.order - k, sympy.Integer(self.depth)))
        parts: list[Self] = []
        power_of_u = self.constant(1)
        while power_of_u.lowest < u.order:
            parts.append(power_of_u * sympy.binomial(exponent, len(parts)))
            power_of_u *= u
        factor = type(self)({k * exponent: c**exponent}, self.depth)
        return factor * self.summed([], u.order).plus(parts)
