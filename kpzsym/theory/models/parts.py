"""What a family of models supplies, so that `Model` can do the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Self

import mpmath
import numpy as np
import sympy

from ...common.checks import Array, Numbers
from ..algebra.callables import Point
from ..algebra.precision import Context, Precise, converted
from ..hydro.derivation import Derivation
from ..hydro.quantities import QUANTITIES, all_but, entries_of
from ..sheets.special import Remark
from .parametrised import Parametrised
from .state import Controls, State

# Coordinates for many points, NaN where doubles are unsure, and why some points have no state.
Located = tuple[list[Array], dict[int, str]]


class ModelParts(Parametrised, ABC):
    """The members through which the rest of kpzsym sees a model.

    A new family subclasses `Model`, and supplies:

    - `derivation`: ρ, J and C in coordinates of its choice, from which all else follows;
    - `control_sets`, and `at`, which names them as its arguments and calls `state_for`;
    - `read_controls`, `check`, `locate` and `locate_many`, which go from those to the coordinates;
    - `system_at`: what is to be simulated;
    - `kind`, `arguments` and `from_arguments`, by which a file holds it;
    - `bind`, if it has parameters with names of its own.

    The other members have defaults.
    """

    fields: tuple[str, ...]
    coordinates: tuple[sympy.Symbol, ...]

    # The family's name in a file. `description.py` has the table of them.
    kind: ClassVar[str]
    # What the title of a sheet calls the model.
    in_words: ClassVar[str] = "a system of conservation laws"
    quantities: ClassVar[tuple[str, ...]] = all_but("c")
    # The sets of arguments of `at`, any one of which fixes a state.
    control_sets: ClassVar[tuple[tuple[str, ...], ...]]
    # Formulas for the modes fail where velocities tie. If they can, `at` diagonalises A itself.
    velocities_can_tie: ClassVar[bool] = True
    # Whether the formulas need no more than + − × ÷ and roots, as double-doubles can do.
    takes_double_doubles: ClassVar[bool] = False
    # The points that a table works out together. So many take about 100 MB.
    points_at_once: ClassVar[int] = 25_000

    @property
    @abstractmethod
    def derivation(self) -> Derivation:
        """The formulas that `at` evaluates."""

    @abstractmethod
    def read_controls(self, given: Mapping[str, Numbers]) -> Controls:
        """Check the arguments of `at`, which are one of the `control_sets`, and make them exact."""

    @abstractmethod
    def check(self, controls: Controls) -> None:
        """Raise if these controls have no state."""

    @abstractmethod
    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence[Precise]:
        """Return the coordinates, in a context that keeps about `digits` digits in the results.

        `start` is empty, or is the last result, at fewer digits.
        """

    @abstractmethod
    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        """Do as `locate` for a table, in doubles. `parameters` are the `parameter_values`."""

    @abstractmethod
    def system_at(self, state: State) -> object:
        """Return, as plain data, what is to be simulated. Its type decides the engine."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """Return what defines the model, as JSON can hold it, with each number as `exact.text`."""

    @classmethod
    @abstractmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """Make the model again from its `arguments`."""

    def input_names(self, argument: str) -> list[str]:
        """Name the numbers in an argument of `at`, as a table and `tune` do: rho_1, rho_2, …"""
        return list(entries_of(argument, self.fields)) if argument in QUANTITIES else [argument]

    def aliases(self, given: Collection[str]) -> dict[str, str]:
        """Map the model's own names for its densities to the usual ones, such as u to rho_1.

        `given` are the names that the user has typed.
        """
        return {}

    def domain(self) -> Sequence[sympy.Expr]:
        """List plain expressions that are positive at every state. Exported code checks them."""
        return ()

    def short_forms(self) -> Mapping[str, sympy.Basic]:
        """Return the quantities for which a sheet has shorter stages than the usual ones."""
        return {}

    def about_coordinates(self) -> list[Remark]:
        """Explain the coordinates on a sheet, if their names do not."""
        return []

    def parameter_values(self) -> tuple[sympy.Expr, ...]:
        """Return what this model puts for the derivation's variables after the coordinates."""
        return self.parameters

    def defining_values(self) -> Sequence[sympy.Expr]:
        """Return the rates or other numbers that define the model."""
        return self.parameter_values()

    def input_sizes(self, controls: Controls) -> Sequence[sympy.Expr]:
        """List the numbers whose distance from 1 decides how many digits `at` starts with."""
        inputs = [*self.defining_values(), *(x for values in controls.values() for x in values)]
        return [*inputs, *sympy.Tuple(*inputs).atoms(sympy.exp)]

    def caveat(self) -> str:
        """Say why the dynamics will not show the classes that G predicts, if that is known."""
        return ""

    def why_no_corrections(self, controls: Controls) -> str:
        """Say why a state has no kappa3, cubic or sigma2, even where its velocities differ."""
        return ""

    def correlation_length_at(self, state: State) -> Precise | None:
        """Return 0 if the sites are independent, and None if the measure is not known."""
        return mpmath.mpf(0)

    def is_condensed(self, coordinates: Sequence[Array], parameters: Sequence[Array]) -> np.ndarray:
        """Mark the points whose correlation length is surely over `CONDENSED_LENGTH`, quickly.

        `parameters` are the `parameter_values`.
        """
        return np.zeros(np.shape(coordinates[0]), bool)

    def point(self, coordinates: Sequence[Precise], ctx: Context, order: int = 3) -> Point:
        """Return the point at which the derivation's formulas can be evaluated."""
        values = [converted(value, ctx) for value in self.parameter_values()]
        return Point(
            self.derivation.variables, [*map(ctx.convert, coordinates), *values], ctx, order
        )
