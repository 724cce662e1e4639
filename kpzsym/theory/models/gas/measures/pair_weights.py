"""Decides exactly whether measures with a weight on each pair of neighbours are stationary.

Small rings suggest the weights W(s, s′): which pairs are never seen, and the ratios of the others.
Then write all moves on k sites, and let f(s₀ … s_{k+1}) be the net rate at which probability flows
into that pattern by moves of its inner sites, over its weight. The measure is stationary on every
ring of more than k sites if f = h(s₀ … s_k) − h(s₁ … s_{k+1}) for some h, and no move makes a pair
of weight zero.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations, pairwise, permutations, product

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from sympy import ImmutableMatrix as Matrix

from .....common.checks import Indices
from ....algebra.exact import is_zero
from ....algebra.factoring import factor
from ..moves import Charges, Pattern, Rates, in_full
from .family import monomial
from .small_rings import balance, classes_of, configurations, links_of

# Six sites, which show the weights for moves on four, then have 46656 configurations.
MAX_MARKOV_STATES = 6
_LONGEST_RING = {2: 10, 3: 7}  # for so many site states, and otherwise 6
_MOST_MEMBERS = 24  # of a class whose stationary weights are worked out
_FEW_SYMBOLS = 8  # up to which a condition on the rates is looked for

Allowed = NDArray[np.bool_]  # [site state, next site state]


def can_be_markov(charges: Charges) -> bool:
    """Tell whether each site state but one has a fugacity of its own, and they are not too many."""
    return len(charges[0]) + 1 == len(charges) <= MAX_MARKOV_STATES


def pair_weights(rates: Rates, charges: Charges) -> Matrix | None:
    """Return the weights of a stationary Markov measure, or None."""
    for weights in _suggested(rates, charges):
        if all(map(is_zero, _residuals(rates, weights))):
            return weights
    return None


def markov_condition(rates: Rates, charges: Charges) -> sympy.Expr | None:
    """Return an expression in the rates whose vanishing gives a Markov measure, if one will do."""
    free = {symbol for rate in rates.values() for symbol in rate.free_symbols}
    span = max(len(before) for before, _ in rates)
    if not 0 < len(free) <= _FEW_SYMBOLS or len(charges) ** (span + 2) > 100:
        return None
    positive = set().union(*map(_factors, rates.values()))
    for weights in _suggested(rates, charges):
        residuals = [each for each in set(_residuals(rates, weights)) if not is_zero(each)]
        common = reduce(set.intersection, map(_factors, residuals)) if residuals else set()
        # A sum of rates cannot vanish.
        signed = [part for part in common if any(t.could_extract_minus_sign() for t in part.args)]
        if signed := [part for part in signed if part not in positive]:
            return sympy.Mul(*signed)
    return None


def _factors(expression: sympy.Expr) -> set[sympy.Expr]:
    parts = sympy.Mul.make_args(sympy.fraction(factor(expression))[0])
    sums = [base for base, _ in (part.as_base_exp() for part in parts) if base.is_Add]
    return {-base if base.could_extract_minus_sign() else base for base in sums}


def reference_state(allowed: Allowed, charges: Charges) -> int:
    """Return the site state with the most neighbours, and of those with the least charge."""
    neighbours = allowed.sum(axis=0) + allowed.sum(axis=1)
    return min(range(len(charges)), key=lambda s: (-neighbours[s], sum(map(abs, charges[s]))))


def cycle_means(allowed: Allowed, charges: Charges) -> list[tuple[sympy.Rational, ...]]:
    """Return the densities of the shortest repeating patterns. All others are mixtures of them."""
    states, means = range(len(charges)), set()
    for size in range(1, len(charges) + 1):
        for first, *others in combinations(states, size):
            # States that can each fill the ring alone have no corner between them.
            if size > 1 and allowed.diagonal()[[first, *others]].all():
                continue
            cycles = ([first, *order, first] for order in permutations(others))
            if any(all(allowed[pair] for pair in pairwise(cycle)) for cycle in cycles):
                totals = np.sum([charges[s] for s in (first, *others)], axis=0).tolist()
                means.add(tuple(sympy.Rational(total, size) for total in totals))
    return sorted(means)


@dataclass(frozen=True)
class _Ring:
    """A small ring, on which configurations that differ by a rotation count as one.

    `pairs` counts each pair of neighbours, as [configuration, pair], and `rotations` the distinct
    rotations. Each of the `classes` lists configurations that reach each other, and no others.
    """

    pairs: Indices
    rotations: Indices
    links: list[tuple[Indices, sympy.Expr]]
    classes: list[Indices]
    is_moving: NDArray[np.bool_]

    def stationary_weights(self, members: Indices) -> list[sympy.Expr]:
        """Return the weight of one rotation of each member of a class."""
        flows: dict[tuple, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for links, rate in self.links:
            for source, target in links[:, np.isin(links[0], members)].T.tolist():
                if source != target:
                    flows[source, target] += rate
        shares = balance(members.tolist(), dict(flows))
        return [shares[member] / int(self.rotations[member]) for member in members.tolist()]


def _ring(rates: Rates, count: int, L: int) -> _Ring:
    sites, digits = configurations(count, L), count ** np.arange(L)[::-1]
    lowest = np.min([digits @ np.roll(sites, shift, axis=0) for shift in range(L)], axis=0)
    kept, number, rotations = np.unique(lowest, return_inverse=True, return_counts=True)
    links = []
    for move, rate in rates.items():
        source, target = links_of(move, sites[:, kept], count)
        links.append((np.array([source, number[kept[source] + target - source]]), rate))
    labels, is_closed = classes_of((pairs for pairs, _ in links), kept.size)
    by_label = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    classes = sorted((by_label[k] for k in np.flatnonzero(is_closed)), key=lambda m: (len(m), m[0]))
    neighbours = count * sites[:, kept] + np.roll(sites[:, kept], -1, axis=0)
    pairs = (neighbours[..., None] == np.arange(count**2)).sum(axis=0)
    is_moving = np.isin(np.arange(kept.size), np.hstack([pairs[0] for pairs, _ in links]))
    return _Ring(pairs, rotations, links, classes, is_moving)


def _suggested(rates: Rates, charges: Charges) -> Iterator[Matrix]:
    """Yield the only weights that can be stationary, for each set of pairs that may be allowed."""
    if not can_be_markov(charges):
        return
    count, span = len(charges), max(len(before) for before, _ in rates)
    lengths = range(max(4, span + 1), _LONGEST_RING.get(count, 6) + 1)
    rings = [_ring(rates, count, L) for L in lengths]
    for allowed in _lasting_pairs(rings[-1]):
        allowed = allowed.reshape(count, count)
        if _spans_all_densities(allowed, charges):
            weights = _solved(rings, allowed, reference_state(allowed, charges))
            if weights is not None:
                yield weights


def _lasting_pairs(ring: _Ring) -> Iterator[Allowed]:
    """Yield the largest sets of pairs that allow some motion, and no configuration that is left."""
    has = ring.pairs > 0
    is_left = np.ones(len(has), bool)
    is_left[np.concatenate(ring.classes)] = False
    left = np.unique(has[is_left], axis=0)
    # The classes with few kinds of pairs come first, since a small ring shows those best.
    seen = np.array([has[members].any(axis=0) for members in ring.classes])
    is_moving = ring.is_moving[[members[0] for members in ring.classes]]
    moving, frozen = (
        sorted(np.unique(seen[which], axis=0), key=lambda each: (each.sum(), *~each))
        for which in (is_moving, ~is_moving)
    )

    def lasts(allowed: Allowed) -> bool:
        return bool((left & ~allowed).any(axis=1).all())

    found: list[Allowed] = []
    for allowed in moving:
        if lasts(allowed) and all((allowed & ~earlier).any() for earlier in found):
            for more in moving + frozen:
                allowed = allowed | more if lasts(allowed | more) else allowed
            found.append(allowed)
            yield allowed


def _spans_all_densities(allowed: Allowed, charges: Charges) -> bool:
    if connected_components(allowed, connection="strong")[0] > 1:
        return False
    return Matrix([(1, *mean) for mean in cycle_means(allowed, charges)]).rank() == len(charges)


def _solved(rings: list[_Ring], allowed: Allowed, reference: int) -> Matrix | None:
    """Return the weights that give the ratios within the smallest classes of the rings."""
    count = len(allowed)
    # A factor in a row or a column is a fugacity, so 2 count − 1 weights can be set to 1.
    ones = np.zeros((0, 2 * count))
    unknown = []
    for s, t in sorted(np.argwhere(allowed).tolist(), key=lambda pair: reference not in pair):
        more = np.vstack([ones, np.isin(np.arange(2 * count), [s, count + t])])
        if np.linalg.matrix_rank(more) == len(more):
            ones = more
        else:
            unknown.append(count * s + t)

    powers, ratios = np.zeros((0, len(unknown)), np.int64), []
    classes = [(ring, members) for ring in rings for members in ring.classes]
    for ring, members in sorted(classes, key=lambda each: len(each[1])):
        if len(powers) == len(unknown) or len(members) > _MOST_MEMBERS:
            break
        if ring.pairs[members][:, ~allowed.ravel()].any():
            continue
        shares = None
        for k, row in enumerate((ring.pairs[members] - ring.pairs[members[0]])[:, unknown]):
            if row.any() and np.linalg.matrix_rank(np.vstack([powers, row])) > len(powers):
                shares = shares or ring.stationary_weights(members)
                powers = np.vstack([powers, row])
                ratios.append(factor(shares[k] / shares[0]))
    if len(powers) < len(unknown):
        return None
    entries = [*map(sympy.Integer, allowed.ravel().astype(int).tolist())]
    for index, row in zip(unknown, Matrix(powers).inv().tolist() if unknown else [], strict=True):
        entries[index] = factor(monomial(ratios, row))
    return Matrix(count, count, entries)


def _residuals(rates: Rates, weights: Matrix) -> Iterator[sympy.Expr]:
    """Yield what must vanish, one by one, since the first few usually decide against it."""
    W, states = weights.tolist(), range(weights.rows)
    leaving, arriving = defaultdict(list), defaultdict(list)
    for (before, after), rate in in_full(rates, weights.rows).items():
        leaving[before].append((after, rate))
        arriving[after].append((before, rate))

    @cache
    def weight(pattern: Pattern) -> sympy.Expr:
        return math.prod(W[s][t] for s, t in pairwise(pattern))

    # h is fixed along a tree of the allowed patterns, and must then fit on all other steps.
    patterns = product(states, repeat=len(next(iter(leaving))) + 1)
    queue = [next(pattern for pattern in patterns if weight(pattern) != 0)]
    h = {queue[0]: sympy.S.Zero}
    for start in queue:
        first, inner = start[0], start[1:]
        for last in (state for state in states if W[start[-1]][state] != 0):
            flow = sympy.S.Zero
            for after, rate in leaving[inner]:
                flow -= rate
                if weight((first, *after, last)) == 0:
                    yield rate
            for before, rate in arriving[inner]:
                flow += rate * weight((first, *before, last)) / weight((*start, last))
            end = (*inner, last)
            if end in h:
                yield flow - h[start] + h[end]
            else:
                h[end] = factor(h[start] - flow)
                queue.append(end)
