"""Product measures, in which the sites are independent."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import sympy
from sympy import ImmutableMatrix as Matrix

from .....common.errors import LimitError
from ....algebra.callables import Point
from ....algebra.factoring import factor
from ....algebra.rewriting import rewritten
from ....hydro.derivation import Derivation
from ...lattice import ANY
from ..moves import Charges, Rates
from . import odds
from .family import Family, Terms, moment, monomial

MAX_FIELDS_IN_FUGACITIES = 8
_PLAIN_DEGREE = 4  # of the charges; past it, formulas are kept in named stages


@dataclass(frozen=True)
class ProductMeasure:
    """Independent sites, with one probability for each site state."""

    kind: ClassVar[str] = "product"
    probabilities: tuple[float, ...]


class ProductFamily(Family):
    """Each site state has the weight w Π ξ^charge.

    The coordinates are the densities if the fugacities are rational in them, and else those.
    """

    def __init__(
        self, charges: Charges, rates: Rates, parameters: tuple, weights: Sequence[sympy.Expr]
    ) -> None:
        super().__init__(charges, rates, parameters)
        n, self.weights = len(self.fields), tuple(weights)
        pairs = zip(weights, charges, strict=True)
        self.terms = tuple(w * monomial(self.fugacities, q) for w, q in pairs)
        total = sympy.Add(*self.terms)
        if solved := _lanes(charges, weights, self.fugacities, self.densities):
            self.coordinates, self.xi, self.is_plain = self.densities, tuple(solved.values()), True
            self.probabilities = [factor((term / total).xreplace(solved)) for term in self.terms]
        elif n <= MAX_FIELDS_IN_FUGACITIES:
            self.coordinates = self.xi = self.fugacities
            self.probabilities = [term / total for term in self.terms]
            degree = max(sum(map(abs, values)) for values in charges)
            self.is_plain = n <= 2 and degree <= _PLAIN_DEGREE and len(charges) <= 5
        else:
            raise LimitError(
                f"this model has {n} charges, and a site's probabilities are no polynomial in the "
                f"densities; such a model may have at most {MAX_FIELDS_IN_FUGACITIES}"
            )
        self.nu = factor(total.xreplace(solved or {}))

    @cached_property
    def derivation(self) -> Derivation:
        """ρ and C are the mean and the covariance of one site."""
        numbered = enumerate(self.probabilities, 1)
        p = [self.shorten("p", "", [str(state)], entry) for state, entry in numbered]
        of_a_site = partial(moment, p, self.charges)
        rho = self.column("rho", of_a_site)
        C = self.matrix("C", lambda i, j: of_a_site(i, j) - rho[i] * rho[j])

        def mean(terms: Terms) -> sympy.Expr:
            chances = (sympy.prod(p[s] for s in pattern if s != ANY) for pattern, _ in terms)
            return sympy.Add(*(c * value for c, (_, value) in zip(chances, terms, strict=True)))

        return self.completed(rho, C, mean, probabilities=Matrix(p))

    def sampled(self, point: Point) -> ProductMeasure:
        return ProductMeasure(tuple(map(float, point(self.derivation.entries("probabilities")))))

    def domain(self) -> Sequence[sympy.Expr]:
        return self.probabilities if self.coordinates == self.densities else self.fugacities

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        if self.coordinates == self.fugacities:
            return self.fugacities
        return [*map(factor, Matrix(self.charges).T * Matrix(self.terms) / sum(self.terms))]

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        if self.coordinates == self.densities:
            return rewritten(expression, dict(zip(self.fugacities, self.xi, strict=True)))
        return odds.in_densities(expression, self.weights, self.charges)


def _lanes(charges: Charges, weights: Sequence, xi: tuple, rho: tuple) -> dict | None:
    """Return ξ(ρ) if a site is a set of independent lanes, each with no more states than it needs.

    Then the partition function is a product over the lanes, and the probabilities of each lane's
    states are linear in the densities.
    """
    n, lowest = len(xi), [min(column) for column in zip(*charges, strict=True)]
    merged: dict[tuple, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for values, weight in zip(charges, weights, strict=True):
        merged[tuple(q - low for q, low in zip(values, lowest, strict=True))] += weight
    lanes = [list(merged.items())]
    if len(merged) > n + 1 and max(map(sum, merged)) <= 2 * _PLAIN_DEGREE:
        whole = factor(sum(w * monomial(xi, powers) for powers, w in merged.items()))
        parts = [part for part in sympy.Mul.make_args(whole) if part.has(*xi)]
        lanes = [sympy.Poly(part, *xi).terms() for part in parts]
    steps = [Matrix(powers) - Matrix(lane[0][0]) for lane in lanes for powers, _ in lane[1:]]
    if len(steps) != n:
        return None
    inverse = Matrix.hstack(*steps).inv()
    empty = sum((Matrix(lane[0][0]) for lane in lanes), Matrix(lowest))
    shares, ratios = list(inverse * (Matrix(rho) - empty)), []
    for (_, base), *others in lanes:
        own, shares = shares[: len(others)], shares[len(others) :]
        ratios += [p * base / (w * (1 - sum(own))) for p, (_, w) in zip(own, others, strict=True)]
    # Roots would stand in every formula; the fugacities are then the simpler coordinates.
    if not all(power.is_Integer for power in inverse):
        return None
    return {xi[i]: factor(monomial(ratios, inverse[:, i])) for i in range(n)}
