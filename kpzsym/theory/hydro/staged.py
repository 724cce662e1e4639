"""The same derivation with a name for every entry of every stage, as a sheet lists it."""

from functools import cache, cached_property, partial

import sympy
from sympy import ImmutableMatrix as Matrix

from ..algebra.functions.stage import stage
from ..algebra.tidy import Naming
from .derivation import Derivation
from .hydrodynamics import Matrices, form, symmetric
from .modes import AnyModes, CrossingModes, Linear, Modes, RationalModes, mean_and_square
from .quantities import entries_of


def staged(derivation: Derivation) -> Derivation:
    """Return a derivation whose modes are written in the entries of A, C and H, by name."""
    variables, fields = derivation.variables, derivation.hydrodynamics.fields
    naming = Naming(variables)

    @cache
    def named(name: str) -> Matrix | Matrices:
        quantity, n = derivation[name], len(fields)
        if name == "noise":
            return symmetric(
                n, lambda i, j: naming("Gamma", "", (fields[i], fields[j]), quantity[i, j])
            )
        stages = {
            entry.index: stage(key, entry.tex, variables, quantity[entry.index])(*variables)
            if quantity[entry.index].args
            else quantity[entry.index]
            for key, entry in entries_of(name, fields).items()
        }
        if name == "H":
            return Matrices(*(symmetric(n, partial(lambda *i: stages[i], a)) for a in range(n)))
        return Matrix(n, n, lambda i, j: stages.get((i, j), stages.get((j, i))))

    def diagonalise(linear: Linear) -> AnyModes:
        modes = derivation.modes
        if isinstance(modes, RationalModes | CrossingModes):
            return modes  # factored, they are shorter than any stages
        v = list(modes.v)
        if len(v) == 1:
            v = [named("A")[0, 0]]
        elif len(v) == 2:
            mean, square = mean_and_square(named("A"))
            root = stage("r", "r", variables, sympy.sqrt(square))(*variables)
            v = [mean + root, mean - root]
        return _NamedModes(Linear(linear.coordinates, fields, named), v, naming, modes.pivots)

    return Derivation(variables, derivation.given, derivation.hydrodynamics, diagonalise)


class _NamedModes(Modes):
    """Takes G in two steps: Q^α = Σ R_αa H^a, and G^α = ½ (R⁻¹)ᵀ Q^α R⁻¹."""

    @cached_property
    def G(self) -> Matrices:
        return Matrices(*map(self._coupling, range(self.n)))

    def _coupling(self, alpha: int) -> Matrix:
        H, fields, label = self.linear.get("H"), self.linear.fields, self.labels[alpha]

        def curvature(i: int, j: int) -> sympy.Expr:
            total = sum(self.R[alpha, a] * H[a][i, j] for a in range(self.n))
            return self.shorten("Q", label, (fields[i], fields[j]), total)

        Q, inverse = symmetric(self.n, curvature), self.inverse
        return symmetric(self.n, lambda b, c: form(Q, inverse[:, b], inverse[:, c]) / 2)
