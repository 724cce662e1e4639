"""A product measure in the densities, wherever a site's probabilities are rational in those.

Count the charges from one site state, in steps to n others. Then the weights are monomials in the
odds z of those steps, and the densities can be solved for one z after another, if at all.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, islice

import sympy
from sympy import ImmutableMatrix as Matrix

from .....common.errors import InputError
from ....algebra.factoring import factor
from ....algebra.rewriting import rewritten, with_powers_of
from ..moves import Charges
from .family import monomial, symbols

_MOST_BASES = 60  # tried for each site state; the shortest steps come first


def in_densities(expression: sympy.Basic, weights: tuple, charges: Charges) -> sympy.Basic:
    """Rewrite an expression in the fugacities, for site states with these weights."""
    steps, odds = _odds(weights, charges)
    fugacities = symbols("xi", len(odds))
    # ξ is a monomial in roots of the odds.
    inverse = steps.inv()
    order = math.lcm(*(entry.q for entry in inverse))
    roots = [sympy.Dummy() for _ in odds]  # if they were positive, SymPy would split each radicand
    xi = {xi: monomial(roots, order * inverse[:, i]) for i, xi in enumerate(fugacities)}
    radicands = {root: (value, order) for root, value in zip(roots, odds, strict=True)}
    return with_powers_of(rewritten(expression, xi), radicands, {})


@cache
def _odds(weights: tuple, charges: Charges) -> tuple[Matrix, list[sympy.Expr]]:
    """Return the steps as columns, and each one's z = ξ^step as a rational function of ρ."""
    n = len(charges[0])
    z = [sympy.Dummy() for _ in range(n)]
    for origin, steps, powers in _bases(charges):
        total = sympy.Add(*(w * monomial(z, p) for w, p in zip(weights, powers, strict=True)))
        means = steps.inv() * (Matrix(symbols("rho", n)) - origin)
        equations = [factor(z[i] * total.diff(z[i]) / total) - means[i] for i in range(n)]
        if (solution := solved(equations, z)) is not None:
            return steps, [solution[each] for each in z]
    raise InputError(
        "a site's probabilities are not rational in the densities for this gas, so its formulas "
        "stay in the fugacities; at(rho=...) gives numbers"
    )


def _bases(charges: Charges) -> Iterator[tuple[Matrix, Matrix, list[Matrix]]]:
    """Yield an origin and steps from which every charge is a whole number of steps forward."""
    points = [Matrix(values) for values in sorted(set(charges))]
    for origin in points:
        moves = sorted((p - origin for p in points if p != origin), key=lambda m: m.dot(m))
        for chosen in islice(combinations(moves, len(origin)), _MOST_BASES):
            steps = Matrix.hstack(*chosen)
            if steps.det() != 0:
                inverse = steps.inv()
                powers = [inverse * (Matrix(values) - origin) for values in charges]
                if all(entry.is_Integer and entry >= 0 for power in powers for entry in power):
                    yield origin, steps, powers
                    break


def solved(equations: Sequence[sympy.Expr], unknowns: list) -> dict | None:
    """Eliminate one unknown after another, each from an equation that is linear in it."""
    if not unknowns:
        return {}
    for index, equation in enumerate(equations):
        top = sympy.fraction(factor(equation))[0]
        # A factor that is an unknown, or holds no density, has no root with positive odds.
        parts = [part.as_base_exp()[0] for part in sympy.Mul.make_args(top)]
        parts = [part for part in parts if part.has(*unknowns) and _has_a_density(part)]
        for unknown in unknowns if len(parts) == 1 else []:
            if sympy.degree(parts[0], unknown) == 1:
                slope, constant = sympy.Poly(parts[0], unknown).all_coeffs()
                value = factor(-constant / slope)
                others = [
                    e.xreplace({unknown: value}) for i, e in enumerate(equations) if i != index
                ]
                rest = solved(others, [each for each in unknowns if each != unknown])
                return None if rest is None else rest | {unknown: factor(value.xreplace(rest))}
    return None


def _has_a_density(part: sympy.Expr) -> bool:
    return any(symbol.name.startswith("rho") for symbol in part.free_symbols)
