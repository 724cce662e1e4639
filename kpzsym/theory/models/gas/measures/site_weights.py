"""Decides exactly whether a family of product measures is stationary.

Give site state s the weight w_s, write all moves on k sites, and let f(s₁ … s_k) be the net rate at
which probability flows into that pattern, over its weight. The product measure is stationary on
every ring if and only if f = h(s₁ … s_{k−1}) − h(s₂ … s_k) for some h. Then it is stationary on the
ring of k sites, whatever the order of the states there. That is a linear problem, and it fixes w up
to the fugacities.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ....algebra.exact import is_zero
from ....algebra.factoring import factor
from ..moves import Charges, Pattern, Rates, affine, changes, in_full
from .family import monomial
from .small_rings import balance


def site_weights(rates: Rates, charges: Charges) -> tuple[tuple, tuple[sympy.Expr, ...]]:
    """Return the site weights, and the expressions that must vanish for them to be stationary."""
    count = len(charges)
    given, rates = rates, in_full(rates, count)
    shares = _small_ring_measure(rates)
    if shares is None:
        return (), (sympy.S.One,)

    def ratio(first: Pattern, second: Pattern) -> sympy.Expr:
        """The weight of the first pattern over that of the second."""
        return shares.get(_unordered(first), 1) / shares.get(_unordered(second), sympy.S.One)

    flow: dict[Pattern, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for (before, after), rate in rates.items():
        flow[before] -= rate
        flow[after] += rate * ratio(before, after)

    @cache
    def h(sites: Pattern) -> sympy.Expr:
        return sum(flow[sites[k:] + (0,) * (k + 1)] for k in range(len(sites)))

    patterns = product(range(count), repeat=len(next(iter(rates))[0]))
    residuals = [flow[each] - h(each[:-1]) + h(each[1:]) for each in patterns]

    # The ratios are linear equations for log w. Fugacities are chosen so that w = 1 on a basis.
    unordered = dict.fromkeys((_unordered(before), _unordered(after)) for before, after in rates)
    moves = [(before, after) for before, after in unordered if before != after]
    order = sorted(range(count), key=lambda state: sum(map(abs, charges[state])))
    basis = [
        order[i] for i in affine(charges).extract(order, range(len(charges[0]) + 1)).T.rref()[1]
    ]
    free = [state for state in range(count) if state not in basis]
    weights = [sympy.S.One] * count
    if free:
        matrix = changes(moves, count)[:, free]
        ratios = [factor(ratio(after, before)) for before, after in moves]
        used = list(matrix.T.to_DM().rref()[1])
        inverse = matrix[used, :].inv()
        for row, state in enumerate(free):
            weights[state] = monomial([ratios[i] for i in used], inverse[row, :])
        for row, powers in enumerate((matrix * inverse).tolist()):
            whole = math.lcm(*(power.q for power in powers))
            implied = monomial([ratios[i] for i in used], [whole * p for p in powers])
            residuals.append(implied / ratios[row] ** whole - 1)
    return tuple(weights), _conditions(residuals, given)


def _unordered(pattern: Pattern) -> Pattern:
    return tuple(sorted(pattern))


def _small_ring_measure(rates: Rates) -> dict[Pattern, sympy.Expr] | None:
    """Return the weights of unordered patterns, up to a factor in each linked set, or None."""
    links: dict[tuple[Pattern, Pattern], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for move, rate in rates.items():
        if _unordered(move[0]) != _unordered(move[1]):
            links[_unordered(move[0]), _unordered(move[1])] += rate
    pairs = sorted({pair for link in links for pair in link})
    if not pairs:
        return {}
    number = {pair: index for index, pair in enumerate(pairs)}
    graph = np.zeros((len(pairs), len(pairs)), bool)
    for source, target in links:
        graph[number[source], number[target]] = True
    classes, labels = connected_components(graph, connection="strong")
    if classes != connected_components(graph, connection="weak")[0]:
        return None
    shares: dict[Pattern, sympy.Expr] = {}
    for label in range(classes):
        members = [pair for pair, own in zip(pairs, labels, strict=True) if own == label]
        shares |= balance(members, {link: r for link, r in links.items() if link[0] in members})
    return shares


def _conditions(residuals: list[sympy.Expr], rates: Rates) -> tuple[sympy.Expr, ...]:
    """Drop residuals that vanish, factors that cannot, and linear combinations of the others."""
    positive = set(map(factor, rates.values()))
    polynomials = []
    for residual in dict.fromkeys(residuals):
        if not is_zero(residual):
            parts = sympy.Mul.make_args(factor(residual).as_numer_denom()[0])
            bases = [part.as_base_exp()[0] if part.is_Pow else part for part in parts]
            kept = [base for base in bases if not base.is_number and base not in positive]
            polynomials.append(sympy.Mul(*kept))
    if any(polynomial.is_number for polynomial in polynomials):
        return (sympy.S.One,)
    terms = [sympy.expand(polynomial).as_coefficients_dict() for polynomial in polynomials]
    monomials = list({monomial for polynomial in terms for monomial in polynomial})
    table = sympy.Matrix([[polynomial[m] for polynomial in terms] for m in monomials])
    return tuple(polynomials[i] for i in table.to_DM().rref()[1]) if terms else ()
