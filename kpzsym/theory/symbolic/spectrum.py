"""A's eigenvalues and eigenvectors at a generic point, which show how its modes are built."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from sympy import ImmutableMatrix as Matrix

from ..algebra.generic import DIGITS, NEGLIGIBLE, generic_value
from ..algebra.precision import Precise, context

Vector = list[Precise]


@dataclass(frozen=True)
class Spectrum:
    """The eigenvalues, in no order, each with a left and a right eigenvector."""

    roots: list[Precise]
    left: list[Vector]
    right: list[Vector]

    @property
    def has_equal_roots(self) -> bool:
        size = max(map(abs, self.roots))
        return any(abs(a - b) <= NEGLIGIBLE * size for a, b in combinations(self.roots, 2))


@lru_cache(maxsize=64)
def generic_spectrum(A: Matrix) -> Spectrum:
    values = [[generic_value(entry) for entry in row] for row in A.tolist()]
    if A.rows == 1:
        return Spectrum(values[0], [[1]], [[1]])
    ctx = context(DIGITS)
    roots, left, right = ctx.eig(ctx.matrix(values), left=True, right=True)
    return Spectrum(roots, left.tolist(), right.T.tolist())


def meets_all(weights: Sequence[int], vectors: Sequence[Vector]) -> bool:
    """Tell whether no vector is orthogonal to these weights."""
    return all(
        abs(sum(w * x for w, x in zip(weights, vector, strict=True)))
        > NEGLIGIBLE * max(map(abs, vector))
        for vector in vectors
    )


def units(n: int) -> list[list[int]]:
    return [[int(i == k) for i in range(n)] for k in range(n)]


def simplest_weights(vectors: Sequence[Vector]) -> list[int]:
    """Return whole numbers, a single 1 if possible, to which none of the vectors is orthogonal.

    Row k of the adjugate of v − A is entry k of the right eigenvector times the left one. So these
    weights add the rows up to a left eigenvector that is not zero for any mode.
    """
    n = len(vectors[0])
    # A vector is orthogonal to the powers of at most n − 1 numbers.
    powers = ([base**i for i in range(n)] for base in range(1, n * n + 2))
    return next(weights for weights in (*units(n), *powers) if meets_all(weights, vectors))
