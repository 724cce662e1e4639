"""What every model shares: symbolic quantities by name, and their values at a state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mpmath
import sympy

from ...common.checks import Array, plain_name, whole
from ...common.errors import InputError
from ..algebra import exact
from ..algebra.callables import Point
from ..algebra.precision import (
    DOUBLE_DIGITS,
    MAX_DIGITS,
    Values,
    context,
    converted,
    public,
    settled,
)
from ..hydro.derivation import MODE_QUANTITIES, Derivation
from ..hydro.diagonalise import numerical_modes
from .state import Place, State, state_of

if TYPE_CHECKING:
    from .lattice import Lattice


def quantity(name: str, description: str) -> Any:
    def get(model: "Model") -> Any:
        if name not in model._quantities:
            raise AttributeError(f"a {type(model).__name__} has no {name}")
        known = model.__dict__.setdefault("_known", {})
        if name not in known:
            known[name] = model._symbolic(name)
        return known[name]

    return property(get, doc=description)


class Model(ABC):
    """A model supplies its densities, currents and susceptibility in coordinates of its choice.

    Attributes
    ----------
    fields
        The names of the conserved fields.
    coordinates
        The symbols in which all quantities are written.
    parameters
        The symbols that are left free.
    """

    fields: tuple[str, ...]
    coordinates: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...] = ()
    at: Callable[..., State]

    _quantities: ClassVar[tuple[str, ...]] = (
        "nu",
        "xi",
        "rho",
        "J",
        "A",
        "C",
        "H",
        *MODE_QUANTITIES,
    )
    # Formulas for the modes fail where velocities tie; unless a model has no such point, `at`
    # diagonalises A numerically.
    _regular_modes: ClassVar = False
    # Whether there are two coordinates, and every formula works on the numbers of `wide`.
    _wide: ClassVar = False

    nu = quantity("nu", "ν, the growth of the partition function with each site.")
    xi = quantity("xi", "The fugacities ξ, a column.")
    rho = quantity("rho", "The densities ρ, a column.")
    J = quantity("J", "The currents, a column.")
    A = quantity("A", "A = ∂J/∂ρ.")
    C = quantity("C", "The susceptibility matrix.")
    H = quantity("H", "The Hessians: ``H[α][β, γ]`` is ∂²J_α/∂ρ_β∂ρ_γ.")
    v = quantity("v", "The velocities of the modes, fastest first.")
    R0 = quantity("R0", "A's left eigenvectors, as rows, before they are normalised.")
    R = quantity("R", "The map to normal modes: R A R⁻¹ = diag(v) and R C Rᵀ = 1.")
    G = quantity("G", "The couplings: ``G[α][β, γ]`` is G^α_βγ.")
    lam = quantity("lam", "λ_α = 2√2 |G^α_αα|.")
    D = quantity("D", "The bare diffusion matrix of the modes, R Γ Rᵀ / 2.")

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """Return the model with numbers or formulas for some parameters: ``model.subs(q=0.3)``."""
        free = {symbol.name: symbol for symbol in self.parameters}
        chosen = {}
        for key, value in {**(values or {}), **named}.items():
            name = str(key) if str(key) in free else plain_name(str(key))
            if name not in free:
                listed = ", ".join(free) or "none"
                raise InputError(f"{key} is not a free parameter of {self}; it has {listed}")
            chosen[free[name]] = exact.formula(value, name)
        return self._with(exact.resolved(chosen)) if chosen else self

    def _state(self, place: Place, digits: int | None) -> State:
        """Evaluate every quantity, at a precision that rises until the results settle."""
        if digits is not None:
            digits = whole(digits, "digits", 1, MAX_DIGITS)
        if self.parameters:
            names = [symbol.name for symbol in self.parameters]
            raise InputError(
                f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left free in {self}, "
                "but a state needs a number for each parameter"
            )
        self._check(place)
        located: Sequence = ()

        def evaluate(working: int) -> Values:
            nonlocal located
            located = self._locate(place, working, located)
            return self._evaluate(located)

        # A tiny input can leave its trace only far down in a sum.
        inputs = [*self._inputs(), *(value for values in place.values() for value in values)]
        spare = 2 * max(abs(exact.decimal_exponent(value)) for value in inputs)
        values = settled(evaluate, max(digits or 0, DOUBLE_DIGITS), spare)
        return state_of(self, place, values, tuple(map(public, located)), digits)

    def _evaluate(self, coordinates: Sequence) -> Values:
        ctx, derivation = coordinates[0].context, self._derivation
        point = self._point(coordinates, ctx)
        names = [n for n in self._quantities if self._regular_modes or n not in MODE_QUANTITIES]
        values = {name: point(derivation.entries(name)) for name in names}
        if not self._regular_modes:
            noise = {"noise": point(derivation.entries("noise"))} if "D" in self._quantities else {}
            values |= numerical_modes(values | noise, ctx)
        return values | {"coordinates": list(coordinates)}

    def _point(self, coordinates: Sequence, ctx: Any, order: int = 3) -> Point:
        parameters = [converted(value, ctx) for value in self._values()]
        values = [*map(ctx.convert, coordinates), *parameters]
        return Point(self._derivation.variables, values, ctx, order)

    def _symbolic(self, name: str) -> Any:
        """The quantity as the user sees it."""
        return self._derivation[name]

    def _values(self) -> tuple[sympy.Expr, ...]:
        """What this model puts for the parameters among the derivation's variables."""
        return self.parameters

    def _named(self) -> dict[str, sympy.Expr]:
        """The value or formula of each parameter that the model knows by name."""
        return {}

    def _settable(self) -> list[str]:
        """The names that `subs` takes."""
        return [symbol.name for symbol in self.parameters]

    def _inputs(self) -> Sequence[sympy.Expr]:
        """The numbers that define the model."""
        return self._values()

    def _with(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Self:
        return self

    def _correlation_length(self, coordinates: tuple, digits: int | None) -> Any:
        return mpmath.mpf(0)

    @property
    @abstractmethod
    def _derivation(self) -> Derivation:
        """The formulas that `at` evaluates."""

    @abstractmethod
    def _check(self, place: Place) -> None:
        """Raise if the place has no state."""

    @abstractmethod
    def _locate(self, place: Place, digits: int, start: Sequence) -> Sequence:
        """Return the coordinates, in a context that keeps about `digits` digits in the results."""

    @abstractmethod
    def _locate_many(
        self, place: Mapping[str, list[Array]], parameters: list[Array]
    ) -> tuple[list[Array], dict[int, str]]:
        """Return coordinates in doubles, NaN where unsure, and reasons for points with no state."""

    @abstractmethod
    def _lattice(self, state: State) -> "Lattice":
        """Return what a simulation needs."""

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """Return the constructor's arguments as text, from which the model is made again."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self.fields)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in self.__dict__.items() if k not in ("_known", "_derivation")}


class LatticeModel(Model):
    """A model whose states are given by fugacities or by densities.

    Attributes
    ----------
    fugacities
        The symbols that `in_fugacities` writes in.
    """

    fugacities: tuple[sympy.Symbol, ...]

    def at(self, *, xi: Any = None, rho: Any = None, digits: int | None = None) -> State:
        """Return the state with fugacities `xi`, or with densities `rho`.

        Without `digits` the state holds floats, each right to its last digit or two. With
        `digits`, up to 1000, it holds mpmath numbers with that many digits right.
        """
        if (xi is None) == (rho is None):
            raise InputError("give either the fugacities xi or the densities rho, and not both")
        name, given = ("xi", xi) if rho is None else ("rho", rho)
        read = exact.positive if name == "xi" else exact.number
        values = zip(self.fields, exact.entries(given, name, len(self.fields)), strict=True)
        place = {name: tuple(read(value, f"{name}_{suffix(field)}") for field, value in values)}
        return self._state(place, digits)

    def in_fugacities(self, expression: Any) -> Any:
        """Rewrite an expression in the coordinates, or a matrix of them, in `fugacities`."""
        expression = sympy.sympify(expression, strict=True)
        direct = expression.xreplace(dict(zip(self.xi, self.fugacities, strict=True)))
        return direct.xreplace(dict(zip(self.coordinates, self._from_fugacities(), strict=True)))

    @abstractmethod
    def _from_fugacities(self) -> Sequence[sympy.Expr]:
        """The coordinates as functions of the fugacities."""


def suffix(field: str) -> str:
    """Return a field's name as it stands in an identifier, such as rho_plus."""
    return {"+": "plus", "-": "minus"}.get(field, field)


def plain_values(values: Sequence[sympy.Expr], digits: int) -> list:
    """Return exact numbers in a context of `digits` digits."""
    return [converted(value, context(digits)) for value in values]
