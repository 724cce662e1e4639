"""Finds the couplings that vanish at every state, and proves it.

G^α_βγ is l(v_α) · H[r(v_β), r(v_γ)] over norms, where l and r are a row and a column of the
adjugate of v − A. That is a polynomial in the roots of p(v) = det(v − A). It is zero if nothing is
left of it after division by the polynomials that those roots satisfy. A proof is only tried for
what vanishes at a generic point, and is given up past a fixed amount of work.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement, product

import sympy
from sympy import ImmutableMatrix as Matrix
from sympy.polys.rings import PolyElement

from ..algebra.generic import NEGLIGIBLE, generic_value
from ..hydro.hydrodynamics import Matrices
from .orders import possible_orders
from .polynomials import Polynomials, TooLarge
from .spectrum import Spectrum, generic_spectrum, simplest_weights

Triple = tuple[int, int, int]  # α, β and γ
# For each of α, β and γ: which factor of p its velocity is a root of, and which of the different
# modes in the triple it is. The couplings of one kind are the same polynomial in their roots.
Kind = tuple[tuple[int, int], ...]


def vanishing_couplings(A: Matrix, H: Matrices, positive: Sequence[sympy.Expr]) -> set[Triple]:
    """Return each (α, β, γ), with β ≤ γ, whose coupling is proved to be 0 at all states."""
    spectrum = generic_spectrum(A)
    if spectrum.has_equal_roots:
        return set()
    vanishes = _at_the_generic_point(spectrum, H)
    if not any(vanishes.values()):
        return set()
    proved: set[Kind] = set()
    orders = [(0,) * A.rows]
    try:
        proof = _Proof(A, H, spectrum)
        factors, labels = [proof.characteristic], orders[0]
        explained = _candidates(vanishes, labels)
        if any(zero and _kind(t, labels) not in explained for t, zero in vanishes.items()):
            factors, labels = proof.factors()
            orders = possible_orders(proof.algebra, factors, proof.scale, positive)
        for kind in sorted(_candidates(vanishes, labels), key=lambda kind: (len({*kind}), kind)):
            if proof.holds(kind, factors):
                proved.add(kind)
    except TooLarge:
        pass
    return {t for t in vanishes if all(_kind(t, order) in proved for order in orders)}


def _at_the_generic_point(spectrum: Spectrum, H: Matrices) -> dict[Triple, bool]:
    """Tell which couplings vanish there. Its modes are in no order."""
    n, vanishes = len(H), {}
    entries = {
        (a, b, c): generic_value(H[a][b, c])
        for a, b, c in product(range(n), repeat=3)
        if H[a][b, c] != 0
    }
    size = max(map(abs, entries.values()), default=0)
    for alpha, left in enumerate(spectrum.left):
        Q: dict[tuple[int, int], object] = defaultdict(int)
        for (a, b, c), value in entries.items():
            Q[b, c] += left[a] * value
        for beta, gamma in combinations_with_replacement(range(n), 2):
            first, second = spectrum.right[beta], spectrum.right[gamma]
            total = sum(value * first[b] * second[c] for (b, c), value in Q.items())
            scale = size * max(map(abs, left)) * max(map(abs, first)) * max(map(abs, second))
            vanishes[alpha, beta, gamma] = abs(total) <= NEGLIGIBLE * scale
    return vanishes


def _kind(triple: Triple, labels: Sequence[int]) -> Kind:
    """`labels` tells for each mode which factor its velocity is a root of."""
    alpha, beta, gamma = triple
    return min(
        tuple((labels[mode], list(dict.fromkeys(modes)).index(mode)) for mode in modes)
        for modes in ((alpha, beta, gamma), (alpha, gamma, beta))
    )


def _candidates(vanishes: dict[Triple, bool], labels: Sequence[int]) -> set[Kind]:
    kinds = {triple: _kind(triple, labels) for triple in vanishes}
    return set(kinds.values()) - {kinds[triple] for triple, zero in vanishes.items() if not zero}


class _Proof:
    """A, H and the eigenvectors as polynomials. A and its roots are multiplied by `scale`."""

    def __init__(self, A: Matrix, H: Matrices, spectrum: Spectrum) -> None:
        self.n, self.spectrum = A.rows, spectrum
        places = list(product(range(self.n), repeat=3))
        self.algebra = algebra = Polynomials([*A, *(H[a][b, c] for a, b, c in places)])
        entries, self.scale = algebra.over_one_denominator(list(A))
        curvatures, _ = algebra.over_one_denominator([H[a][b, c] for a, b, c in places])
        self.H = dict(zip(places, curvatures, strict=True))
        self.A = rows = [entries[i * self.n :][: self.n] for i in range(self.n)]
        self.characteristic, adjugate = algebra.characteristic_and_adjugate(rows)
        weights = simplest_weights(spectrum.right)
        self.left = [algebra.dot(weights, column) for column in zip(*adjugate, strict=True)]
        self.right = [algebra.dot(simplest_weights(spectrum.left), row) for row in adjugate]

    def factors(self) -> tuple[list[PolyElement], tuple[int, ...]]:
        """Return the factors of p, and which of them has each root of the generic point."""
        factors = self.algebra.factors(self.characteristic)
        labels = []
        for root in self.spectrum.roots:
            scaled = root * generic_value(self.scale)
            misses = [self.algebra.distance_to_root(factor, scaled) for factor in factors]
            labels.append(misses.index(min(misses)))
        return factors, tuple(labels)

    def holds(self, kind: Kind, factors: Sequence[PolyElement]) -> bool:
        """Tell whether the couplings of this kind vanish."""
        algebra, fields = self.algebra, range(self.n)
        # The roots of β and γ come first, so that their relations do not hold α's.
        modes = list(dict.fromkeys(kind[::-1]))
        alpha, beta, gamma = map(modes.index, kind)
        relations = algebra.relations([factors[label] for label, _ in modes])

        def at(vector: Sequence[PolyElement], root: int) -> list[PolyElement]:
            return [algebra.reduced(algebra.renamed(each, 0, root), relations) for each in vector]

        def dot(these: Sequence[PolyElement], those: Sequence[PolyElement]) -> PolyElement:
            return algebra.reduced(algebra.dot(these, those), relations)

        first, second = at(self.right, beta), at(self.right, gamma)
        bent = [
            dot(first, [dot(second, [self.H[a, b, c] for c in fields]) for b in fields])
            for a in fields
        ]
        if len(factors) > 1 or alpha in (beta, gamma):
            return algebra.is_zero(dot(at(self.left, alpha), bent))
        # It is far cheaper to show that (A − v_β)(A − v_γ) leaves nothing for any other mode.
        for root in {beta, gamma}:
            v = algebra.roots[root]
            bent = [dot([*self.A[a], -v], [*bent, bent[a]]) for a in fields]
        return all(map(algebra.is_zero, bent))
