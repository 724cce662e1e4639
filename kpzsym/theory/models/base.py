"""What every model shares, and what each must supply."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import mpmath
import numpy as np
import sympy

from ...common.checks import Array, Number, Numbers, whole
from ...common.errors import InputError
from ...common.progress import working
from ...common.settings import with_numpy_defaults
from ...common.spelling import plain_name
from ..algebra import exact, parameters
from ..algebra.callables import Point
from ..algebra.parameters import Bound
from ..algebra.precision import (
    DOUBLE_DIGITS,
    MAX_DIGITS,
    Context,
    Precise,
    Values,
    converted,
    public,
    settled,
)
from ..hydro.derivation import Derivation
from ..hydro.diagonalise import numerical_modes
from ..hydro.quantities import MODE_QUANTITIES, QUANTITIES, all_but
from ..hydro.staged import staged
from ..scaling.pattern import tied_modes
from ..sheets.request import sheet_of
from ..sheets.sheet import Sheet
from ..sheets.special import Remark
from .state import Controls, State, controls_text, state_of

# Coordinates for many points, NaN where doubles are unsure, and why some points have no state.
Located = tuple[list[Array], dict[int, str]]
BASIS_IS_A_CONVENTION = (
    "any rotation of such modes is as good, so their R, G, lam and D depend on how the fields are "
    "labelled"
)


class Symbolic:
    """An attribute of a model that holds the quantity of its name, derived on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.__doc__ = name, QUANTITIES[name].meaning

    def __get__(self, model: Model | None, owner: type) -> sympy.Basic:
        if model is None:
            return self
        if self.name not in model.quantities:
            raise AttributeError(f"a {type(model).__name__} has no {self.name}")
        if self.name not in model._derived:
            with working(f"deriving {self.name}"):
                model._derived[self.name] = model.symbolic(self.name)
        return model._derived[self.name]

    def __set__(self, model: Model, value: object) -> None:
        raise AttributeError(f"{self.name} is derived from the model, and cannot be set")


class Model(ABC):
    """The base of all models. A model has its quantities as formulas, and `at` gives numbers.

    Attributes
    ----------
    nu, xi, rho, J, A, C, H, v, R0, R, G, lam, D
        SymPy objects. A `State` has the same as numbers.
    fields
        The names of the conserved fields.
    coordinates
        The symbols in which all quantities are written.
    parameters
        The symbols that are left free.

    Notes
    -----
    A new family of models supplies:

    - `derivation`: ρ, J and C in coordinates of its choice, from which all else follows;
    - `control_sets`, and `at`, which names them as its arguments and calls `state_for`;
    - `read_controls`, `check`, `locate` and `locate_many`, which go from those to the coordinates;
    - `system_at`: what is to be simulated;
    - `kind`, `arguments` and `from_arguments`, by which a file holds it;
    - `bind`, if it has parameters with names of its own.

    These members are the seam between the models and the rest of kpzsym. Unlike the attributes
    above, `at` and `subs`, they may change from one release to the next.

    Examples
    --------
    >>> import kpzsym as kz
    >>> model = kz.PASEP()
    >>> model.parameters, model.coordinates
    ((p, q), (rho,))
    >>> model.subs(p=1, q=0).v
    Matrix([[1 - 2*rho]])
    """

    fields: tuple[str, ...]
    coordinates: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...] = ()
    # The value or formula of each parameter that the model knows by name.
    bound: Bound = {}
    # For a model whose file gives its symbols values: the model without them, and those values.
    template: Model | None = None
    presets: Bound = {}

    # The family's name in a file. `description.py` has the table of them.
    kind: ClassVar[str]
    quantities: ClassVar[tuple[str, ...]] = all_but("c")
    # The sets of arguments of `at`, any one of which fixes a state.
    control_sets: ClassVar[tuple[tuple[str, ...], ...]]
    # Formulas for the modes fail where velocities tie. If they can, `at` diagonalises A itself.
    velocities_can_tie: ClassVar[bool] = True
    # Whether the formulas need no more than + − × ÷ and roots, as double-doubles can do.
    takes_double_doubles: ClassVar[bool] = False
    # The points that a table works out together. So many take about 100 MB.
    points_at_once: ClassVar[int] = 25_000

    nu, xi, rho, J = Symbolic(), Symbolic(), Symbolic(), Symbolic()
    A, C, H = Symbolic(), Symbolic(), Symbolic()
    v, R0, R, G, lam, D = Symbolic(), Symbolic(), Symbolic(), Symbolic(), Symbolic(), Symbolic()

    @abstractmethod
    def at(self, *arguments: Any, **controls: Any) -> State[Self]:
        """Return the state with these fugacities, densities or other control parameters."""

    def subs(self, values: Mapping[Any, Number] | None = None, /, **named: Number) -> Self:
        """Return the model with numbers or formulas for some parameters: ``model.subs(q=0.3)``."""
        known, chosen = self.settable(), {}
        for key, value in {**(values or {}), **named}.items():
            name = str(key) if str(key) in known else plain_name(str(key))
            if name not in known:
                listed = ", ".join(known) or "none"
                raise InputError(f"{key} is not a free parameter of {self}; it has {listed}")
            chosen[name] = exact.formula(value, name)
        if not chosen:
            return self
        if self.template is not None:
            return cast(Self, self.template.with_presets(self.presets | chosen))
        model = copy(self)
        model.rebind(chosen)
        return model

    def formulas(self, *wanted: str | sympy.Basic) -> Sheet:
        """Return the whole derivation of some quantities, as an ordered list of short equations.

        Parameters
        ----------
        *wanted
            Quantities such as "G", entries such as "G1_22", formulas in those such as
            "lam_1/lam_2", or SymPy expressions and matrices. By default, every quantity.

        Returns
        -------
        Sheet
            It prints, and is typeset in Jupyter. ``equations`` lists it in SymPy, and
            ``code(language)`` gives "python", "c", "mathematica" or "latex".

        Examples
        --------
        >>> import kpzsym as kz
        >>> kz.TASEP().formulas("J", "v").equations
        [Eq(J_1, -rho*(rho - 1)), Eq(v_1, 1 - 2*rho)]
        """
        with working("writing the formulas"):
            return sheet_of(self, wanted, self._derived)

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        """Rewrite an expression in the coordinates, or a matrix of them, in the densities.

        For a lattice gas that is possible if a site's probabilities are rational in the densities.

        Examples
        --------
        >>> import kpzsym as kz
        >>> spins = kz.LatticeGas({"+": 1, "-": -1}, {"+ - -> - +": 1})
        >>> spins.in_densities(spins.J[0]).expand()
        1/2 - rho**2/2
        """
        raise InputError(f"the quantities of {self} have no formula in the densities")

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

    def bind(self, bound: Bound) -> None:
        """Take on these values of the named parameters."""
        self.bound = bound
        free = (sorted(value.free_symbols, key=str) for value in bound.values())
        self.parameters = tuple(dict.fromkeys(symbol for symbols in free for symbol in symbols))

    def rebind(self, values: Bound) -> None:
        """Put in values for some of the `settable` names. `subs` calls this on a fresh copy."""
        self.bind(parameters.substituted(self.bound, parameters.resolved(values)))

    def settable(self) -> list[str]:
        """List the names that `subs` takes."""
        return [*self.presets, *(symbol.name for symbol in self.parameters)]

    def with_presets(self, presets: Bound) -> Self:
        """Return the model with values for some symbols, which `subs` may still override."""
        presets = {k: v for k, v in presets.items() if not parameters.is_own_symbol(k, v)}
        bound = parameters.resolved(presets)
        if circle := sorted(bound.keys() & parameters.names_in(*bound.values())):
            raise InputError(f"parameters: {' and '.join(circle)} cannot be defined in a circle")
        model = copy(self)
        model.rebind(bound)
        model.template, model.presets, model.bound = self, presets, bound
        return model

    def aliases(self, given: Collection[str]) -> dict[str, str]:
        """Map the model's own names for its densities to the usual ones, such as u to rho_1.

        `given` are the names that the user has typed.
        """
        return {}

    def in_stages(self, name: str) -> tuple[sympy.Expr, ...]:
        """Return a quantity's entries, row by row, in the short stages that a sheet lists."""
        return self._stages.entries(name)

    def domain(self) -> Sequence[sympy.Expr]:
        """List plain expressions that are positive at every state. Exported code checks them."""
        return ()

    def about_coordinates(self) -> list[Remark]:
        """Explain the coordinates on a sheet, if their names do not."""
        return []

    def symbolic(self, name: str) -> sympy.Basic:
        """Return a quantity as the user sees it."""
        return self.derivation[name]

    def parameter_values(self) -> tuple[sympy.Expr, ...]:
        """Return what this model puts for the derivation's variables after the coordinates."""
        return self.parameters

    def defining_values(self) -> Sequence[sympy.Expr]:
        """Return the rates or other numbers that define the model."""
        return self.parameter_values()

    def caveat(self) -> str:
        """Say why the dynamics will not show the classes that G predicts, if that is known."""
        return ""

    def correlation_length_at(self, state: State) -> Precise:
        return mpmath.mpf(0)

    def state_for(self, digits: Number | None, **arguments: Numbers | None) -> State[Self]:
        """Do the work of `at`, and warn if the state's couplings rest on a choice of basis."""
        given = {name: value for name, value in arguments.items() if value is not None}
        if not any(set(names) == set(given) for names in self.control_sets):
            choices = ", or else by ".join(" and ".join(names) for names in self.control_sets)
            advice = "; put in a parameter with subs" if given.keys() & self.settable() else ""
            raise InputError(
                f"a state of this {type(self).__name__} is given by {choices}, and not by "
                f"{' and '.join(given) or 'nothing'}{advice}"
            )
        state = self.state_at(self.read_controls(given), digits)
        v, is_coupled = state.v, (state.G != 0).any(axis=(1, 2))
        tied = (v[:, None] == v) & ~np.eye(v.size, dtype=bool)
        if (tied & is_coupled).any():
            warnings.warn(
                f"{tied_modes(tied)} have equal velocities; {BASIS_IS_A_CONVENTION}", stacklevel=3
            )
        return state

    @with_numpy_defaults
    def state_at(self, controls: Controls, digits: Number | None = None) -> State[Self]:
        """Evaluate every quantity, at a precision that rises until the results settle."""
        if digits is not None:
            digits = whole(digits, "digits", 1, MAX_DIGITS)
        if self.parameters:
            names = [symbol.name for symbol in self.parameters]
            raise InputError(
                f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left free in {self}, "
                "but a state needs a number for each parameter"
            )
        located: Sequence[Precise] = ()

        def evaluate(working_digits: int) -> Values:
            nonlocal located
            located = self.locate(controls, working_digits, located)
            return self._evaluate(located)

        # A tiny input can leave its trace only far down in a sum.
        inputs = [*self.defining_values(), *(x for values in controls.values() for x in values)]
        spare = 2 * max(abs(exact.decimal_exponent(value)) for value in inputs)
        with working(f"finding the state at {controls_text(controls)}"):
            self.check(controls)
            values = settled(evaluate, max(digits or 0, DOUBLE_DIGITS), spare)
        return state_of(self, controls, values, tuple(map(public, located)), digits)

    def point(self, coordinates: Sequence[Precise], ctx: Context, order: int = 3) -> Point:
        """Return the point at which the derivation's formulas can be evaluated."""
        values = [converted(value, ctx) for value in self.parameter_values()]
        return Point(
            self.derivation.variables, [*map(ctx.convert, coordinates), *values], ctx, order
        )

    def _evaluate(self, coordinates: Sequence[Precise]) -> Values:
        ctx, derivation = coordinates[0].context, self.derivation
        point, names = self.point(coordinates, ctx), self.quantities
        if self.velocities_can_tie:
            names = tuple(name for name in names if name not in MODE_QUANTITIES)
        values = {name: point(derivation.entries(name)) for name in names}
        if self.velocities_can_tie:
            noise = {"noise": point(derivation.entries("noise"))} if "D" in self.quantities else {}
            values |= numerical_modes(values | noise, ctx)
        return values | {"coordinates": list(coordinates)}

    @cached_property
    def _stages(self) -> Derivation:
        return staged(self.derivation)

    @cached_property
    def _derived(self) -> dict[str, sympy.Basic]:
        return {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.arguments() == other.arguments()

    def __hash__(self) -> int:
        return hash(self.fields)

    def __getstate__(self) -> dict[str, object]:
        """Leave out of a copy or a pickle whatever was derived."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
