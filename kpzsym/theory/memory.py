"""The one-loop memory kernel, and the closures that simplify it."""

from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import sympy
from numpy.typing import NDArray

from .callables import to_numpy
from .checks import Array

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
    """Return the entries α ≤ β of the symmetric matrices S and M that a closure keeps."""
    return [(a, b) for a, b in pairs(n) if a == b or closure == "full"]


def kept_couplings(n: int, closure: str) -> NDArray[np.bool_]:
    """Return which entries of G a closure keeps."""
    return np.array([CLOSURES[closure](*index) for index in np.ndindex(n, n, n)]).reshape(n, n, n)


def memory_kernel(n: int, closure: str) -> list[sympy.Expr]:
    """M_αα′ = 2 Σ G^α_βγ G^α′_β′γ′ S_ββ′ S_γγ′, for each entry that the closure keeps."""
    kept, keeps = entries(n, closure), kept_couplings(n, closure)
    S = dict(zip(kept, _correlators(n, closure), strict=True))
    S |= {(b, a): value for (a, b), value in S.items()}
    G = {index: symbol * int(keeps[index]) for index, symbol in _couplings(n).items()}
    return [
        sympy.Add(
            *(2 * G[a, b, c] * G[a0, b0, c0] * S[b, b0] * S[c, c0] for b, b0 in S for c, c0 in S)
        )
        for a, a0 in kept
    ]


def kernel_coefficients(G: Array, closure: str) -> Array:
    """Return K, such that M[entry] = Σ K[entry, pair] S[i] S[j] over the pairs i ≤ j of entries."""
    n = len(G)
    values = _coefficients(n, closure)(*G.ravel())
    return np.array(values, float).reshape(len(entries(n, closure)), -1)


@cache
def _coefficients(n: int, closure: str) -> Callable[..., list]:
    S = _correlators(n, closure)
    coefficients = []
    for entry in memory_kernel(n, closure):
        terms = entry.as_coefficients_dict(*S)
        coefficients += [terms.get(S[i] * S[j], sympy.S.Zero) for i, j in pairs(len(S))]
    return to_numpy(list(_couplings(n).values()), coefficients)


def _correlators(n: int, closure: str) -> list[sympy.Symbol]:
    return [sympy.Symbol(f"S_{a + 1}_{b + 1}") for a, b in entries(n, closure)]


def _couplings(n: int) -> dict[tuple[int, ...], sympy.Symbol]:
    return {
        index: sympy.Symbol("G_" + "_".join(str(i + 1) for i in index))
        for index in product(range(n), repeat=3)
    }
