"""Decides exactly whether a family of product measures is stationary.

Give site state s the weight w_s, and let f(a, b) be the net rate at which probability flows into
the pair a b, over w_a w_b. The product measure is stationary on every ring if and only if
f(a, b) = h(a) − h(b) for some h. Then f(a, b) + f(b, a) = 0, which says that w_a w_b is stationary
on the ring of two sites. That is a linear problem, and it fixes w up to the fugacities.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ....common.errors import LimitError
from ...algebra.exact import is_zero
from ...algebra.factoring import factor
from .moves import Charges, Pair, Rates, affine, changes
from .product_measure import monomial

MAX_LINKED_SYMBOLS = 12


def product_measure(rates: Rates, charges: Charges) -> tuple[tuple, tuple[sympy.Expr, ...]]:
    """Return the site weights, and the expressions that must vanish for them to be stationary."""
    count = len(charges)
    shares = _two_site_measure(rates)
    if shares is None:
        return (), (sympy.S.One,)

    def ratio(first: Pair, second: Pair) -> sympy.Expr:
        """w_a w_b of the first pair over that of the second."""
        return shares.get(_unordered(first), 1) / shares.get(_unordered(second), sympy.S.One)

    flow: dict[Pair, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for (before, after), rate in rates.items():
        flow[before] -= rate
        flow[after] += rate * ratio(before, after)
    residuals = [flow[a, b] - flow[a, 0] + flow[b, 0] for a, b in product(range(count), repeat=2)]

    # The ratios are linear equations for log w. Fugacities are chosen so that w = 1 on a basis.
    moves = [move for move in rates if _unordered(move[0]) != _unordered(move[1])]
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
    return tuple(weights), _conditions(residuals, rates)


def _unordered(pair: Pair) -> Pair:
    return min(pair), max(pair)


def _two_site_measure(rates: Rates) -> dict[Pair, sympy.Expr] | None:
    """Return w_a w_b, up to a factor in each set of linked pairs; None if some pair dies out."""
    links: dict[tuple[Pair, Pair], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for move, rate in rates.items():
        if _unordered(move[0]) != _unordered(move[1]):
            links[_unordered(move[0]), _unordered(move[1])] += rate
    pairs = sorted({pair for link in links for pair in link})
    if not pairs:
        return {}
    graph = np.array([[(source, target) in links for target in pairs] for source in pairs])
    classes, labels = connected_components(graph, connection="strong")
    if classes != connected_components(graph, connection="weak")[0]:
        return None
    shares: dict[Pair, sympy.Expr] = {}
    for label in range(classes):
        members = [pair for pair, own in zip(pairs, labels, strict=True) if own == label]
        shares |= _balance(members, {link: r for link, r in links.items() if link[0] in members})
    return shares


def _balance(members: list[Pair], links: dict) -> dict[Pair, sympy.Expr]:
    """Solve for the stationary weights by taking out one member after another."""
    symbols = {symbol for rate in links.values() for symbol in rate.free_symbols}
    if len(symbols) > MAX_LINKED_SYMBOLS:
        raise LimitError(
            f"rates has {len(symbols)} symbols in moves between pairs of one total charge; "
            f"the limit is {MAX_LINKED_SYMBOLS}. Put numbers for some of them"
        )
    inflows = {}
    for gone in reversed(members[1:]):
        out = {target: rate for (source, target), rate in links.items() if source == gone}
        into = {source: rate for (source, target), rate in links.items() if target == gone}
        inflows[gone] = {source: factor(rate / sum(out.values())) for source, rate in into.items()}
        links = {link: rate for link, rate in links.items() if gone not in link}
        for source, target in product(into, out):
            if source != target:
                detour = inflows[gone][source] * out[target]
                links[source, target] = factor(links.get((source, target), 0) + detour)
    shares = {members[0]: sympy.S.One}
    for pair in members[1:]:
        shares[pair] = factor(sum(shares[source] * k for source, k in inflows[pair].items()))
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
