"""Markov measures, in which each pair of neighbours has a weight W(s, s′).

Along the line the sites are then a Markov chain, with steps P(s, s′). `two_states.py` and
`species.py` give those in their coordinates, and all else follows here.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ....algebra.callables import Point
from ....algebra.precision import Precise
from ....hydro.derivation import Derivation
from ...lattice import ANY
from ..moves import Charges, Rates
from .family import Family, Terms, monomial
from .pair_weights import cycle_means, reference_state


@dataclass(frozen=True)
class MarkovMeasure:
    """A chain with the probabilities ``steps[state][next state]``, conditioned to close the ring.

    On a ring below `shortest`, a move changes its own neighbours, and this need not be stationary.
    """

    kind: ClassVar[str] = "markov"
    steps: tuple[tuple[float, ...], ...]
    shortest: int


class MarkovFamily(Family):
    """The measures with these pair weights, where each site state but one has its own fugacity.

    Attributes
    ----------
    reference, others
        The site state whose pairs have the weight 1, as far as they are allowed, and the rest.
    shares
        The probabilities of the others, in the densities.
    """

    def __init__(self, charges: Charges, rates: Rates, parameters: tuple, W: Matrix) -> None:
        super().__init__(charges, rates, parameters)
        self.W, self.allowed = W, np.array(W.tolist()) != 0
        self.reference = reference_state(self.allowed, charges)
        # In this order, the k-th carries field k wherever each species is a field.
        others = (state for state in range(len(charges)) if state != self.reference)
        self.others = sorted(others, key=lambda state: charges[state][::-1])
        self._origin = Matrix(charges[self.reference])
        offsets = Matrix.hstack(*(Matrix(charges[state]) - self._origin for state in self.others))
        self._to_shares = offsets.inv()
        self.shares = self._to_shares * (Matrix(self.densities) - self._origin)

    def unused(self, letter: str) -> str:
        """Return a letter, doubled if a parameter has that name, with or without an index."""
        taken = {symbol.name.split("_")[0] for symbol in self.parameters}
        return self.unused(letter + letter[0]) if letter in taken else letter

    def xi_and_nu(self, relative: Sequence[sympy.Expr], growth: sympy.Expr) -> tuple:
        """Return ξ and ν, from the others' fugacities and ν, both over the reference's fugacity."""
        xi = tuple(monomial(relative, row) for row in self._to_shares.T.tolist())
        return xi, monomial(xi, self._origin) * growth

    def of_chain(self, P: Matrix, p: Sequence[sympy.Expr], rho: Matrix, C: Matrix) -> Derivation:
        """Return the derivation for the chain with the steps P and the site probabilities p."""

        def mean(terms: Terms, chances: Sequence[sympy.Expr] = p) -> sympy.Expr:
            """Sum over the first site, and within that over the rest, which keeps it short."""
            by_first = defaultdict(list)
            for pattern, value in terms:
                if pattern and value != 0:
                    by_first[pattern[0]].append((pattern[1:], value))
            total = sympy.Add(*(value for pattern, value in terms if not pattern))
            for state, rests in by_first.items():
                if state == ANY:
                    total += mean(rests, Matrix([[*chances]]) * P)
                else:
                    total += chances[state] * mean(rests, P[state, :])
            return total

        return self.completed(rho, C, mean, steps=P, probabilities=Matrix(p))

    def sampled(self, point: Point) -> MarkovMeasure:
        steps = tuple(tuple(map(float, row)) for row in self._steps(point))
        wrapping = [
            len(before)
            for before, after in self.rates
            if len(before) > 2 and before[0] != after[0] and before[-1] != after[-1]
        ]
        return MarkovMeasure(steps, max(wrapping, default=1) + 1)

    def correlation_length(self, point: Point) -> Precise:
        """Correlations fall as the powers of the steps' second eigenvalue."""
        ctx = point.ctx
        values = ctx.eig(ctx.matrix(self._steps(point)), left=False, right=False)
        return -1 / ctx.log(sorted(map(abs, values))[-2])

    def corners(self) -> list[tuple[sympy.Rational, ...]]:
        return cycle_means(self.allowed, self.charges)

    def _steps(self, point: Point) -> list[list[Precise]]:
        return [point(tuple(row)) for row in self.derivation["steps"].tolist()]
