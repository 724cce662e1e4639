"""The one-loop memory kernel, and the closures that simplify it."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from ..common.checks import Array
from ..theory.hydro.equation import CoupledKPZ, new_equation

# Which couplings G^α_βγ each closure keeps.
CLOSURES: dict[str, Callable[[int, int, int], bool]] = {
    "full": lambda alpha, beta, gamma: True,
    "diagonal": lambda alpha, beta, gamma: True,
    "M0+M1": lambda alpha, beta, gamma: beta == gamma,
    "M0": lambda alpha, beta, gamma: alpha == beta == gamma,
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


def kept_diffusion(D: Array, closure: str) -> Array:
    """Return D with zeros for the entries that a closure drops."""
    return D if closure == "full" else np.diag(np.diag(D))


def kept_equation(equation: CoupledKPZ, closure: str) -> CoupledKPZ:
    """Return the equations without the entries of G and D that a closure drops."""
    G, D = kept_couplings(equation.G, closure), kept_diffusion(equation.D, closure)
    return new_equation(equation.v, G, D, equation.exact_zeros)


def kernel_coefficients(G: Array, closure: str) -> Array:
    """Return K, such that M[entry] = Σ K[entry, pair] S[i] S[j] over the pairs i ≤ j of entries.

    This is M_αα′ = 2 tr(G^α S G^α′ S), with S = Σ S[i] unit[i].
    """
    first, second = np.transpose(entries(len(G), closure))
    places = np.arange(first.size)
    unit = np.zeros((places.size, *G.shape[1:]))
    unit[places, first, second] = unit[places, second, first] = 1
    G_unit = kept_couplings(G, closure)[:, None] @ unit
    form = 2 * np.einsum("eibc,ejcb->eij", G_unit[first], G_unit[second])
    i, j = np.transpose(pairs(places.size))
    return np.where(i == j, form[:, i, j], form[:, i, j] + form[:, j, i])
