"""What AHR and the lattice gases share: states that are given by fugacities or by densities."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Never, Self

import sympy

from ...common.checks import Number, Numbers
from ...common.errors import InputError
from ..algebra import exact
from ..hydro.quantities import suffix
from .base import Model
from .state import Controls, State


class LatticeModel(Model):
    """A model whose states are given by fugacities or by densities.

    Attributes
    ----------
    fugacities
        The symbols that `in_fugacities` writes in.
    """

    in_words = "a lattice gas"
    control_sets = (("xi",), ("rho",))
    fugacities: tuple[sympy.Symbol, ...]

    def at(
        self,
        *,
        xi: Numbers | None = None,
        rho: Numbers | None = None,
        digits: Number | None = None,
        **others: Never,
    ) -> State[Self]:
        """Return the state with fugacities `xi`, or with densities `rho`.

        Without `digits` the state holds floats, each right to its last digit or two. With
        `digits`, up to 1000, it holds mpmath numbers with that many digits right.
        """
        if xi is not None and rho is not None:
            raise InputError("give either the fugacities xi or the densities rho, and not both")
        return self.state_for(digits, xi=xi, rho=rho, **others)

    def read_controls(self, given: Mapping[str, Numbers]) -> Controls:
        ((name, values),) = given.items()
        read = exact.positive if name == "xi" else exact.number
        pairs = zip(self.fields, exact.entries(values, name, len(self.fields)), strict=True)
        return {name: tuple(read(value, f"{name}_{suffix(field)}") for field, value in pairs)}

    def in_fugacities(self, expression: sympy.Basic) -> sympy.Basic:
        """Rewrite an expression in the coordinates, or a matrix of them, in `fugacities`."""
        expression = sympy.sympify(expression, strict=True)
        direct = expression.xreplace(dict(zip(self.xi, self.fugacities, strict=True)))
        coordinates = zip(self.coordinates, self.coordinates_in_fugacities(), strict=True)
        return direct.xreplace(dict(coordinates))

    @abstractmethod
    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        """Return the coordinates as functions of the fugacities."""
