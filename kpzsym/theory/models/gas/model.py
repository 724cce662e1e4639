"""Lattice gases given by their site states and the rates of their moves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from ....common.checks import Array, Number, Numbers
from ....common.display import Displayed, counted
from ....common.errors import InputError
from ...algebra import exact, parameters
from ...algebra.callables import Point
from ...algebra.parameters import Bound
from ...algebra.precision import Precise, at_digits, context, digits_of, public
from ...hydro.derivation import Derivation
from ...sheets.special import Remark
from ..lattice import Lattice, Measure, Move, Rules
from ..lattice_model import LatticeModel
from ..parts import Located
from ..state import Controls, State, controls_text
from .measures.family import HULL_MARGIN, Family, corners_text, faces_of, symbols
from .measures.stationary import ADVICE, Stationary
from .moves import move_text, read_charges, read_rates


class LatticeGas(LatticeModel, Displayed):
    """A lattice gas, given by its site states' conserved charges and by its moves' rates.

    The model has formulas if a product measure is stationary, in which site state s has the
    probability w_s Π ξ^charge / ν, or a Markov measure, with a weight on each pair of neighbours.
    That is decided exactly; otherwise `measure` finds the coefficients by simulation. The formulas
    are written in `coordinates`. Those are the densities for a gas such as TASEP or two lanes, and
    otherwise the fugacities, or y for a Markov chain of several species; see also `in_densities`.

    Parameters
    ----------
    charges
        Maps the name of each site state, up to 16, to its whole-number charge or charges.
    rates
        Maps moves of two to four neighbouring sites, such as ``"1 0 -> 0 1"``, to their rates:
        numbers, or formulas as text or in SymPy. A site written ``*`` may be in any state. Where
        several moves fit, each acts at its own rate. The spaces may be left out where that is
        unambiguous.

    Attributes
    ----------
    charges, rates
        As given, exactly. `sample` numbers the site states in the order of `charges`.
    conditions
        The equations that the rates must satisfy for a product measure to be stationary: none
        if one always is, and ``(False,)`` if none can be.
    weights
        The weight w of each site state, in a product measure.
    pair_weights
        The matrix W of a stationary Markov measure, or None. A ring has the weight
        Π W[s, next s] ξ^charge, with the site states in the order of `charges`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.LatticeGas(charges={"1": 1, "0": 0}, rates={"1 0 -> 0 1": "p"}).J
    Matrix([[-p*rho*(rho - 1)]])
    """

    kind = "lattice gas"

    def __init__(self, charges: Mapping[Any, Numbers], rates: Mapping[str, Number]) -> None:
        self._define(charges, rates)

    def _define(self, charges: Mapping[Any, Numbers], rates: Mapping[str, Number]) -> None:
        self._states, self._charges = read_charges(charges)
        self._rates = read_rates(rates, self._states, self._charges)
        n = len(self._charges[0])
        self.fields = tuple(str(field + 1) for field in range(n))
        self.fugacities = symbols("xi", n)
        free = {symbol for rate in self._rates.values() for symbol in rate.free_symbols}
        self.parameters = tuple(sorted(free, key=str))
        taken = {str(s) for s in (*self.fugacities, *symbols("rho", n))}
        for move, rate in self.rates.items():
            if clash := taken & set(map(str, rate.free_symbols)):
                raise InputError(f"rates[{move!r}] uses {min(clash)}, which names a coordinate")

    @property
    def charges(self) -> dict[str, tuple[int, ...]]:
        return dict(zip(self._states, self._charges, strict=True))

    @property
    def rates(self) -> dict[str, sympy.Expr]:
        return {move_text(move, self._states): rate for move, rate in self._rates.items()}

    @property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(sympy.Eq(residual, 0) for residual in self._stationary.residuals)

    @property
    def weights(self) -> dict[str, sympy.Expr]:
        return dict(zip(self._states, self._stationary.site_weights, strict=True))

    @property
    def pair_weights(self) -> sympy.ImmutableMatrix | None:
        return self._stationary.pair_weights

    @property
    def coordinates(self) -> tuple[sympy.Symbol, ...]:  # type: ignore[override]
        return self._family.coordinates

    def __str__(self) -> str:
        parts = [f"{len(self._states)} site states", counted(len(self._rates), "move")]
        return f"LatticeGas({', '.join([*parts, *parameters.listed(self.bound)])})"

    def __repr__(self) -> str:
        charges = ", ".join(f"{name}: {list(values)}" for name, values in self.charges.items())
        moves = [f"  {move}  at rate {exact.brief(rate)}" for move, rate in self.rates.items()]
        verdict = self._stationary.verdict()
        return "\n".join([str(self), f"  charges  {charges}", *moves, f"  {verdict}"])

    @cached_property
    def _stationary(self) -> Stationary:
        return Stationary(self._charges, self._rates, self.parameters)

    @property
    def _family(self) -> Family:
        return self._stationary.family

    @property
    def derivation(self) -> Derivation:
        return self._family.derivation

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        return self._family.coordinates_in_fugacities()

    def symbolic(self, name: str) -> sympy.Basic:
        return self._family.symbolic(name)

    def about_coordinates(self) -> list[Remark]:
        return self._family.about_coordinates()

    def defining_values(self) -> Sequence[sympy.Expr]:
        return list(self._rates.values())

    def rebind(self, values: Bound) -> None:
        rates = parameters.substituted(self.rates, parameters.resolved(values), "rates[{!r}]")
        self._define(self.charges, rates)

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        return self._family.in_densities(sympy.sympify(expression, strict=True))

    def domain(self) -> Sequence[sympy.Expr]:
        return self._family.domain()

    def arguments(self) -> dict[str, Any]:
        # A list, since the order of the site states decides what a seed gives.
        charges = [[name, list(values)] for name, values in self.charges.items()]
        return {"charges": charges, "rates": {k: exact.text(r) for k, r in self.rates.items()}}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        rates = {move: exact.from_text(text, move) for move, text in arguments["rates"].items()}
        return cls(dict(arguments["charges"]), rates)

    def check(self, controls: Controls) -> None:
        family = self._family
        if "xi" in controls or family.has_state(controls["rho"]):
            return
        if (self.faces() @ np.array([*controls["rho"], 1], float)).max() > -HULL_MARGIN:
            raise self.outside_the_hull(controls)
        raise InputError(
            f"{controls_text(controls)} has no exact state: some pair_weights are zero, so the "
            "densities must lie strictly inside the convex hull of "
            f"{corners_text(family.corners())}. Outside it the gas may be frozen; if not, it has "
            f"coefficients, and {ADVICE}"
        )

    def outside_the_hull(self, controls: Controls) -> InputError:
        return InputError(
            f"{controls_text(controls)} has no state: densities must lie strictly inside the "
            f"convex hull of the charges {corners_text(self._charges)}"
        )

    def corners(self) -> list[tuple[sympy.Rational, ...]]:
        """Return points whose convex hull holds the densities of all states with formulas."""
        return self._family.corners()

    def faces(self) -> Array:
        """Return a row (normal, offset) for each face of the charges' hull, negative inside."""
        return faces_of(self._charges)

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        ((name, values),) = controls.items()
        if name == "rho":
            return self._family.at_densities(values, digits, start)
        point = Point(self.fugacities, at_digits(values, digits), context(digits))
        return self._family.at_fugacities(point)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        ((name, values),), family = controls.items(), self._family
        if name == "rho":
            found = family.many_at_densities(values, parameters)
        else:
            given = Point((*self.fugacities, *self.parameters), [*values, *parameters])
            found = family.at_fugacities(given)
        point = Point(family.variables, [*found, *parameters])
        signs = point((*self._rates.values(), *self.derivation.entries("probabilities")))
        signs += [*point(tuple(family.domain())), *(values if name == "xi" else [])]
        lowest = np.min(np.broadcast_arrays(*signs), axis=0)
        return [np.where(lowest > HULL_MARGIN, entry, np.nan) for entry in found], {}

    def correlation_length_at(self, state: State) -> Precise:
        return public(self._family.correlation_length(self._point_of(state)))

    def system_at(self, state: State) -> Lattice:
        return self.lattice(self._family.sampled(self._point_of(state)))

    def _point_of(self, state: State) -> Point:
        coordinates = state.precise_coordinates
        return self.point(coordinates, context(digits_of(coordinates) + 30 + (state.digits or 0)))

    def lattice(self, measure: Measure) -> Lattice:
        """Return the rules, with the measure to start from."""
        return Lattice(**vars(self.rules()), measure=measure)

    def rules(self) -> Rules:
        """Return the site states and the moves as plain numbers."""
        return Rules(
            labels=tuple(range(len(self._states))),
            fields=self.fields,
            charges=self._charges,
            moves=tuple(Move(*move, float(rate)) for move, rate in self._rates.items()),
        )
