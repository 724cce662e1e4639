"""The hydrodynamics of a lattice gas whose stationary measure is a product."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import sympy
from sympy import ImmutableMatrix as Matrix

from ....common.errors import LimitError
from ...algebra.factoring import factor
from ...algebra.tidy import Naming, Shortener, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import Euler, symmetric
from ...hydro.modes import PLAIN_OPERATIONS, symbolic_modes
from ..lattice import ANY
from .moves import Charges, Rates, shift_of

MAX_FIELDS_IN_FUGACITIES = 8
_PLAIN_DEGREE = 4  # of the charges; past it, formulas are kept in named stages


@dataclass(frozen=True)
class ProductMeasure:
    """Independent sites, with one probability for each site state."""

    kind: ClassVar[str] = "product"
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class SiteMeasure:
    """One site's distribution, in the densities if it and the fugacities are rational in them."""

    coordinates: tuple[sympy.Symbol, ...]
    fugacities: tuple[sympy.Symbol, ...]
    # Each site state's weight, in the fugacities, and its probability, in the coordinates.
    terms: tuple[sympy.Expr, ...]
    probabilities: tuple[sympy.Expr, ...]
    xi: tuple[sympy.Expr, ...]

    @property
    def in_densities(self) -> bool:
        return self.coordinates != self.fugacities


def symbols(letter: str, n: int) -> tuple[sympy.Symbol, ...]:
    """Return rho_1, rho_2, …, or plain rho for one field."""
    return tuple(sympy.Symbol(f"{letter}_{i + 1}" if n > 1 else letter) for i in range(n))


def site_measure(charges: Charges, weights: Sequence[sympy.Expr]) -> SiteMeasure:
    """Weigh each site state by w Π ξ^charge."""
    n = len(charges[0])
    xi, rho = symbols("xi", n), symbols("rho", n)
    terms = tuple(w * monomial(xi, q) for w, q in zip(weights, charges, strict=True))
    solved = _in_densities(charges, weights, xi, rho)
    if solved is not None:
        probabilities = tuple(factor((term / sum(terms)).xreplace(solved)) for term in terms)
        return SiteMeasure(rho, xi, terms, probabilities, tuple(solved.values()))
    if n > MAX_FIELDS_IN_FUGACITIES:
        raise LimitError(
            f"this model has {n} charges, and a site's probabilities are no polynomial in the "
            f"densities; such a model may have at most {MAX_FIELDS_IN_FUGACITIES}"
        )
    return SiteMeasure(xi, xi, terms, tuple(term / sum(terms) for term in terms), xi)


def monomial(bases: Sequence, powers: Sequence) -> sympy.Expr:
    return sympy.Mul(*(base**power for base, power in zip(bases, powers, strict=True)))


def _in_densities(charges: Charges, weights: Sequence, xi: tuple, rho: tuple) -> dict | None:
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
    shares, odds = list(inverse * (Matrix(rho) - empty)), []
    for (_, base), *others in lanes:
        own, shares = shares[: len(others)], shares[len(others) :]
        odds += [p * base / (w * (1 - sum(own))) for p, (_, w) in zip(own, others, strict=True)]
    # Roots would stand in every formula; the fugacities are then the simpler coordinates.
    if not all(power.is_Integer for power in inverse):
        return None
    return {xi[i]: factor(monomial(odds, inverse[:, i])) for i in range(n)}


def mean_charges(charges: Charges, terms: Sequence[sympy.Expr]) -> Matrix:
    """Return ρ for site states of these weights."""
    return Matrix(charges).T * Matrix(terms) / sum(terms)


def derivation(
    measure: SiteMeasure, charges: Charges, rates: Rates, parameters: tuple
) -> Derivation:
    """ρ and C are a site's mean and covariance; J and Γ those of the charge that moves right."""
    n, variables = len(measure.xi), (*measure.coordinates, *parameters)
    fields = [str(field + 1) for field in range(n)]
    degree = max(sum(map(abs, values)) for values in charges)
    plain = measure.in_densities or (n <= 2 and degree <= _PLAIN_DEGREE and len(charges) <= 5)
    shorten: Shortener = factored if plain else Naming(variables)
    p = [shorten("p", "", [str(s + 1)], entry) for s, entry in enumerate(measure.probabilities)]

    sites = list(zip(p, charges, strict=True))
    jumps = [
        (rate * sympy.prod(p[state] for state in move[0] if state != ANY), shift_of(move, charges))
        for move, rate in rates.items()
    ]

    def moment(events: list, *indices: int) -> sympy.Expr:
        return sympy.Add(*(weight * sympy.prod(q[i] for i in indices) for weight, q in events))

    rho = Matrix([shorten("rho", "", [fields[i]], moment(sites, i)) for i in range(n)])
    J = Matrix([shorten("J", "", [fields[i]], moment(jumps, i)) for i in range(n)])

    def matrix(letter: str, events: list, mean: Sequence, i: int, j: int) -> sympy.Expr:
        return shorten(letter, "", (fields[i], fields[j]), moment(events, i, j) - mean[i] * mean[j])

    C = symmetric(n, partial(matrix, "C", sites, rho))
    given = {
        "nu": factor(
            sympy.Add(*measure.terms).xreplace(
                dict(zip(measure.fugacities, measure.xi, strict=True))
            )
        ),
        "xi": Matrix(measure.xi),
        "noise": symmetric(n, partial(matrix, "Gamma", jumps, [0] * n)),
        "probabilities": Matrix(p),
    }

    diagonalise = partial(symbolic_modes, variables, plain, PLAIN_OPERATIONS if plain else 0)
    hydrodynamics = Euler(measure.coordinates, fields, rho, J, C, shorten)
    return Derivation(variables, given, hydrodynamics, diagonalise)
