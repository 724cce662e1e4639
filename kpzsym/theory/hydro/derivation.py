"""All of a model's formulas, each derived when it is first asked for."""

from collections.abc import Callable, Mapping
from functools import cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from ...common.errors import LimitError
from ..algebra.tidy import Naming
from .corrections import corrections_of, require_distinct_velocities, slopes_of
from .hydrodynamics import Euler, Matrices
from .modes import PLAIN_OPERATIONS, AnyModes, CrossingModes, Linear, RationalModes
from .quantities import CORRECTIONS, MODE_QUANTITIES


class Derivation:
    """Looks up a quantity by name: ``derivation["G"]``.

    Parameters
    ----------
    variables
        The coordinates, then the parameters.
    given
        Quantities that the model supplies itself, such as ν, ξ and the noise Γ.
    hydrodynamics
        Has ρ, J, A, C and H.
    diagonalise
        Returns an object with v, R0, R, G, λ and D.
    """

    def __init__(
        self,
        variables: tuple[sympy.Symbol, ...],
        given: Mapping[str, sympy.Basic],
        hydrodynamics: Euler,
        diagonalise: Callable[[Linear], AnyModes],
    ) -> None:
        self.variables, self.given, self.hydrodynamics = variables, given, hydrodynamics
        self._diagonalise = diagonalise

    @cached_property
    def modes(self) -> AnyModes:
        source = self.hydrodynamics
        return self._diagonalise(Linear(source.coordinates, source.fields, self.__getitem__))

    def __getitem__(self, name: str) -> sympy.Basic:
        if name in self.given:
            return self.given[name]
        if name in CORRECTIONS:
            if isinstance(self.modes, RationalModes | CrossingModes):
                require_distinct_velocities(self["v"])
                return getattr(self.modes, name)
            if len(self.hydrodynamics.fields) > 1:
                raise LimitError(f"{name} is too long to be written out for this model")
            return self.corrections(self["G"], PLAIN_OPERATIONS)[name]
        return getattr(self.modes if name in MODE_QUANTITIES else self.hydrodynamics, name)

    def corrections(self, G: Matrices, plain: int) -> dict[str, Matrix]:
        """Return kappa3, cubic and sigma2. A stage of over `plain` operations gets a name."""
        require_distinct_velocities(self["v"])
        quantities = {name: self[name] for name in ("C", "v", "R")} | {"G": G}
        slopes, naming = slopes_of(self.hydrodynamics), Naming(self.variables, plain)
        modes = range(len(self.hydrodynamics.fields))
        of_modes = [corrections_of(mode, slopes, quantities, naming) for mode in modes]
        return {name: Matrix([each[name] for each in of_modes]) for name in CORRECTIONS}

    def entries(self, name: str) -> tuple[sympy.Expr, ...]:
        """Return a quantity's entries, row by row."""
        return flat_entries(self[name])


def flat_entries(quantity: sympy.Basic) -> tuple[sympy.Expr, ...]:
    """List the entries of an expression, a matrix or a tuple of matrices."""
    if isinstance(quantity, sympy.Tuple):
        return tuple(entry for matrix in quantity for entry in matrix)
    return tuple(quantity) if quantity.is_Matrix else (quantity,)
