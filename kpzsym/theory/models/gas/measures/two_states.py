"""The Markov measure of two site states, in the density.

Let s be the share of the state that is not the reference, and w the weight of two such neighbours.
With r = √(1 + 4(w − 1) s(1 − s)), a site changes to that state with the probability 2s/(1 + r), and
back with 2(1 − s)/(1 + r). The variance of s is s(1 − s) r.
"""

from collections.abc import Sequence
from functools import cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from ....algebra.calculus import differentiate
from ....algebra.factoring import factor
from ....algebra.functions.stage import Stage, stage
from ....algebra.rewriting import rewritten
from ....algebra.tidy import Shortener, factored
from ....hydro.derivation import Derivation
from ....sheets.special import Remark
from ..moves import Charges, Rates
from .markov import MarkovFamily


class TwoStateFamily(MarkovFamily):
    """`away` and `back` are the chances that the next site leaves the reference, and returns."""

    def __init__(self, charges: Charges, rates: Rates, parameters: tuple, W: Matrix) -> None:
        super().__init__(charges, rates, parameters, W)
        self.coordinates, self.is_plain = self.densities, not self.allowed.all()
        (self.other,), (share,) = self.others, self.shares
        self.w = W[self.other, self.other]
        self.gap = charges[self.other][0] - charges[self.reference][0]
        if self.w == 0:
            self.r = 1 - 2 * share
        else:
            root = sympy.sqrt(1 + 4 * factor(self.w - 1) * share * (1 - share))
            letter = self.unused("r")
            self.r = stage(letter, letter, self.variables, root)(*self.variables)
        self.away, self.back = 2 * share / (1 + self.r), 2 * (1 - share) / (1 + self.r)
        relative = factor(self.away * self.back / (1 - self.away) ** 2)
        self.xi, self.nu = self.xi_and_nu([relative], factor(1 / (1 - self.away)))

    @cached_property
    def shorten(self) -> Shortener:
        """Factor, with the derivatives of r written in r and ρ, which keeps the rates apart."""
        if self.w == 0:
            return factored
        (rho,), (share,), r = self.densities, self.shares, self.r
        slope = (r**2 - 1) * (1 - 2 * share) / (2 * r * share * (1 - share) * self.gap)
        first = differentiate(r, rho)
        second = differentiate(slope, rho).xreplace({first: slope})
        known = {first: slope, differentiate(first, rho): second}
        return lambda letter, upper, lower, expression: factor(expression.xreplace(known))

    @cached_property
    def derivation(self) -> Derivation:
        share, order = self.shares[0], [self.reference, self.other]  # its own inverse
        P = Matrix([[1 - self.away, self.away], [self.back, 1 - self.back]]).extract(order, order)
        p = [(1 - share, share)[k] for k in order]
        C = Matrix([factor(self.gap**2 * share * (1 - share) * self.r)])
        return self.of_chain(P, p, Matrix(self.densities), C)

    def symbolic(self, name: str) -> sympy.Basic:
        return _with_roots(self.derivation[name])

    def domain(self) -> Sequence[sympy.Expr]:
        share = self.shares[0]
        return [share, 1 - 2 * share if self.w == 0 else 1 - share]

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        """The share is the slope of log ν, the leading eigenvalue of [[1, f], [1, w f]]."""
        f = self.fugacities[0] ** self.gap
        split = 1 - self.w * f
        root = sympy.sqrt(split**2 + 4 * f)
        return [self.charges[self.reference][0] + self.gap * (1 - split / root) / 2]

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        return _with_roots(rewritten(expression, {self.fugacities[0]: self.xi[0]}))

    def about_coordinates(self) -> list[Remark]:
        if self.w == 0:
            return []
        text = (
            "The sites are a Markov chain. {r} is the susceptibility over that of independent "
            "sites, and correlations fall by the factor {factor} from one site to the next."
        )
        r = self.unused("r")
        ratio = f"({r} - 1)/({r} + 1)"
        return [
            Remark(text.format(r=r, factor=ratio), text.format(r=f"${r}$", factor=f"${ratio}$"))
        ]


def _with_roots(expression: sympy.Basic) -> sympy.Basic:
    """Write out r, and every stage that holds it."""
    while stages := expression.atoms(Stage):
        expression = expression.xreplace({part: part.unfolded() for part in stages})
    return expression
