"""The one-loop memory kernel, and the closures that simplify it."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np
import sympy
from sympy.polys.rings import PolyElement

from ..common.checks import Array

# Which couplings G^α_βγ each closure keeps.
CLOSURES: dict[str, Callable[[int, int, int], bool]] = {
    "full": lambda alpha, beta, gamma: True,
    "diagonal": lambda alpha, beta, gamma: True,
    "M0": lambda alpha, beta, gamma: alpha == beta == gamma,
    "M0+M1": lambda alpha, beta, gamma: beta == gamma,
}


def pairs(count: int) -> list[tuple[int, int]]:
    """Return the pairs i ≤ j below `count`."""
    return list(combinations_with_replacement(range(count), 2))


def entries(n: int, closure: str) -> list[tuple[int, int]]:
    """Return the entries α ≤ β of the symmetric matrices S, M and D that a closure keeps."""
    return [(a, b) for a, b in pairs(n) if a == b or closure == "full"]


def kept_couplings(G: Array, closure: str) -> Array:
    """Return G with zeros for the couplings that a closure drops."""
    return G * np.reshape([CLOSURES[closure](*index) for index in np.ndindex(G.shape)], G.shape)


def memory_kernel(G: Array, closure: str) -> list[PolyElement]:
    """M_αα′ = 2 tr(G^α S G^α′ S), for each entry that is kept, as a polynomial in those of S."""
    kept = entries(len(G), closure)
    ring, *symbols = sympy.ring([f"S_{a + 1}_{b + 1}" for a, b in kept], sympy.RR)
    S = np.full(G.shape[1:], None)
    S.fill(ring.zero)
    for (a, b), symbol in zip(kept, symbols, strict=True):
        S[a, b] = S[b, a] = symbol
    SG = S @ kept_couplings(G, closure).astype(object)
    return [2 * np.trace(SG[a] @ SG[b]) for a, b in kept]


def kernel_coefficients(G: Array, closure: str) -> Array:
    """Return K, such that M[entry] = Σ K[entry, pair] S[i] S[j] over the pairs i ≤ j of entries."""
    kernel = memory_kernel(G, closure)
    S = kernel[0].ring.gens
    return np.array([[M.coeff(S[i] * S[j]) for i, j in pairs(len(S))] for M in kernel], float)
