"""The Markov measure of three or more site states.

Each site state s has a coordinate y(s) > 0, which is 1 for the reference state. The chain has the
steps P(s, t) = W(s, t) y(t) / (Wy)(s). The site states' fugacities are in the ratios of y/(Wy), and
every quantity up to H is rational in y.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import product

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from .....common.errors import InputError
from .....common.names import tex_name
from ....algebra.callables import Point
from ....algebra.factoring import factor
from ....algebra.rewriting import rewritten
from ....hydro.derivation import Derivation
from ....hydro.hydrodynamics import adjugate, determinant
from ....sheets.special import Remark
from ..moves import Charges, Rates
from .family import moment, monomial, symbols
from .markov import MarkovFamily
from .odds import solved

_WRITTEN_OUT = 3  # site states, up to which ρ, J and C are shown without their stages


class SpeciesFamily(MarkovFamily):
    """`y` is the column of all site states' coordinates, and `totals` is W y."""

    def __init__(self, charges: Charges, rates: Rates, parameters: tuple, W: Matrix) -> None:
        super().__init__(charges, rates, parameters, W)
        self.letter = self.unused("y")
        self.coordinates, self.is_plain = symbols(self.letter, len(self.others)), False
        y = dict(zip(self.others, self.coordinates, strict=True))
        self.y = Matrix([y.get(state, 1) for state in range(len(charges))])
        self.totals = W * self.y
        growth = self.totals[self.reference]
        relative = [factor(y[state] * growth / self.totals[state]) for state in self.others]
        self.xi, self.nu = self.xi_and_nu(relative, growth)

    @cached_property
    def derivation(self) -> Derivation:
        """ρ and C follow from N, the chain's mean visits to the others before the reference."""
        states, others, shorten = range(len(self.charges)), self.others, self.shorten
        label = {state: str(k) for k, state in enumerate([self.reference, *others])}

        def step(s: int, t: int) -> sympy.Expr:
            return shorten("P", "", (label[s], label[t]), self.W[s, t] * self.y[t] / self.totals[s])

        P = Matrix(*self.W.shape, step)
        staying = sympy.eye(len(others)) - P.extract(others, others)
        inverse = adjugate(staying) / shorten("Delta", "", ["N"], determinant(staying))
        N = Matrix(
            *staying.shape, lambda i, j: shorten("N", "", (str(i + 1), str(j + 1)), inverse[i, j])
        )
        visits = P.extract([self.reference], others) * N
        p = [shorten("p", "", ["0"], 1 / (1 + sum(visits)))] * len(states)
        for state, number in zip(others, visits, strict=True):
            p[state] = shorten("p", "", [label[state]], p[self.reference] * number)
        rho = self.column("rho", partial(moment, p, self.charges))

        # The charge in excess of ρ, summed from a site up to the next in the reference state.
        excess = Matrix(self.charges) - sympy.ones(len(states), 1) * rho.T
        sums, ahead = N * excess[others, :], sympy.zeros(*excess.shape)
        for (k, state), (i, field) in product(enumerate(others), enumerate(self.fields)):
            ahead[state, i] = shorten("E", "", (label[state], field), sums[k, i])

        def covariance(i: int, j: int) -> sympy.Expr:
            terms = (
                excess[s, i] * ahead[s, j] + (ahead[s, i] - excess[s, i]) * excess[s, j]
                for s in states
            )
            return sum(chance * term for chance, term in zip(p, terms, strict=True))

        return self.of_chain(P, p, rho, self.matrix("C", covariance))

    def symbolic(self, name: str) -> sympy.Basic:
        quantity = self.derivation[name]
        if name in ("rho", "J", "C") and len(self.charges) <= _WRITTEN_OUT:
            return rewritten(quantity, {y: y for y in self.coordinates})
        return quantity

    def domain(self) -> Sequence[sympy.Expr]:
        return self.coordinates

    def at_fugacities(self, point: Point) -> Sequence:
        """y is the leading right eigenvector of diag(f) W, with f the site states' fugacities."""
        f = sympy.diag(*(monomial(self.fugacities, values) for values in self.charges))
        entries, size = point(tuple(f * self.W)), len(self.charges)
        if point.ctx is None:
            matrices = np.array(np.broadcast_arrays(*entries), float).T.reshape(-1, size, size)
            values, vectors = np.linalg.eig(np.nan_to_num(matrices, posinf=0, neginf=0))
            y = vectors[np.arange(len(values)), :, values.real.argmax(axis=1)].T
        else:
            rows = np.array(entries, object).reshape(size, size).tolist()
            values, vectors = point.ctx.eig(point.ctx.matrix(rows))
            y = vectors[:, max(range(size), key=lambda k: values[k].real)]
        return [(y[state] / y[self.reference]).real for state in self.others]

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        raise InputError(
            "this gas's coordinates are an eigenvector of its transfer matrix, with no formula in "
            "the fugacities; at(xi=...) gives numbers"
        )

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        solution = None
        if len(self.charges) <= _WRITTEN_OUT:
            misses = self.symbolic("rho") - Matrix(self.densities)
            solution = solved(list(misses), list(self.coordinates))
        if solution is None:
            raise InputError(
                "no rational formula was found for this gas's Markov chain in the densities, so "
                "its formulas stay in the coordinates; at(rho=...) gives numbers"
            )
        xi = dict(zip(self.fugacities, self.xi, strict=True))
        return rewritten(expression.xreplace(xi), solution)

    def about_coordinates(self) -> list[Remark]:
        order, y = [self.reference, *self.others], self.letter
        weights = self.W.extract(order, order)
        charges = ", ".join(str(self.charges[state]) for state in order)
        spelt = {symbol: tex_name(symbol.name) for symbol in self.parameters}
        text = (
            "The sites are a Markov chain, whose states 0, 1, ... have the charges {}. A site is "
            "in the state {} with the probability {}, and is followed by {} with the probability "
            "{}. Here {}, and the pairs have the weights {}."
        )
        plain = charges, "a", "p_a", "b", f"P_ab, in proportion to w_ab {y}_b", f"{y}_0 = 1"
        typeset = charges, "a", "p_a", "b", rf"P_{{ab}} \propto w_{{ab}} {y}_b", f"{y}_0 = 1"
        matrix = sympy.latex(weights, symbol_names=spelt)
        return [
            Remark(
                text.format(*plain, f"w = {weights.tolist()}"),
                text.format(*(f"${each}$" for each in (*typeset, f"w = {matrix}"))),
            )
        ]
