"""The configurations of a small ring, the moves between them, and their stationary weights."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .....common.checks import Indices
from .....common.errors import LimitError
from ....algebra.factoring import factor
from ...lattice import ANY
from ..moves import Pattern

MAX_LINKED_SYMBOLS = 12


def configurations(count: int, L: int) -> Indices:
    """Return ``sites[site, configuration]``. A configuration's number has the sites as digits."""
    return np.indices((count,) * L).reshape(L, -1)


def links_of(move: tuple[Pattern, Pattern], sites: Indices, count: int) -> Indices:
    """Return the numbers of the configurations before and after a move, at every place."""
    L, links = len(sites), []
    for place in range(L):
        fits, change = np.ones(sites.shape[1], bool), 0
        for site, (old, new) in enumerate(zip(*move, strict=True), place):
            if old != ANY:
                fits &= sites[site % L] == old
                change += (new - old) * count ** (L - 1 - site % L)
        links.append(np.flatnonzero(fits) + np.array([[0], [change]]))
    return np.hstack(links)


def classes_of(links: Iterable[Indices], size: int) -> tuple[Indices, NDArray[np.bool_]]:
    """Label the configurations that can reach each other, and tell which classes have no exit."""
    pairs = np.hstack(list(links))
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
    number, labels = connected_components(graph, connection="strong")
    source, target = labels[pairs]
    return labels, ~np.isin(np.arange(number), source[source != target])


def balance(members: list, links: dict[tuple, sympy.Expr]) -> dict:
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
    for member in members[1:]:
        shares[member] = factor(sum(shares[source] * k for source, k in inflows[member].items()))
    return shares
