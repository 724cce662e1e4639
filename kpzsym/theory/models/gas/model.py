"""Lattice gases given by their site states and the rates of their moves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from ....common.checks import Array, Number, Numbers
from ....common.display import Displayed, counted
from ....common.errors import InputError
from ...algebra import exact, parameters
from ...algebra.callables import Point
from ...algebra.factoring import factor
from ...algebra.parameters import Bound
from ...algebra.precision import at_digits, context, digits_of
from ...hydro.derivation import Derivation
from ...hydro.legendre import Legendre
from ..base import Located
from ..lattice import Lattice, Measure, Move, Rules
from ..lattice_model import LatticeModel
from ..state import Controls, State, controls_text
from . import product_measure
from .densities import in_densities
from .moves import as_ahr, move_text, read_charges, read_rates
from .product_measure import ProductMeasure
from .stationarity import product_measure as stationary_weights

# Where the coordinates are the fugacities, densities must be this far inside the hull.
_HULL_MARGIN = 1e-12


class LatticeGas(LatticeModel, Displayed):
    """A lattice gas, given by its site states' conserved charges and by its moves' rates.

    Site state s has the probability w_s Π ξ^charge / ν. The model has formulas only if this
    product measure is stationary, which is decided exactly; otherwise `measure` finds its
    coefficients by simulation. The formulas are written in `coordinates`. Those are the densities
    for a gas such as TASEP or two lanes, and otherwise the fugacities; see also `in_densities`.
    v, R, G, λ and D are symbolic for up to two fields; ``at`` gives them for any number.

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
        The weight w of each site state.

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
        self.fugacities = product_measure.symbols("xi", n)
        free = {symbol for rate in self._rates.values() for symbol in rate.free_symbols}
        self.parameters = tuple(sorted(free, key=str))
        taken = {str(s) for s in (*self.fugacities, *product_measure.symbols("rho", n))}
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
        return tuple(sympy.Eq(residual, 0) for residual in self._stationary[1])

    @property
    def weights(self) -> dict[str, sympy.Expr]:
        if self.conditions:
            raise InputError(self._verdict())
        return dict(zip(self._states, self._stationary[0], strict=True))

    @property
    def coordinates(self) -> tuple[sympy.Symbol, ...]:  # type: ignore[override]
        return self._measure.coordinates

    def __str__(self) -> str:
        parts = [f"{len(self._states)} site states", counted(len(self._rates), "move")]
        return f"LatticeGas({', '.join([*parts, *parameters.listed(self.bound)])})"

    def __repr__(self) -> str:
        charges = ", ".join(f"{name}: {list(values)}" for name, values in self.charges.items())
        moves = [f"  {move}  at rate {exact.brief(rate)}" for move, rate in self.rates.items()]
        return "\n".join([str(self), f"  charges  {charges}", *moves, f"  {self._verdict()}"])

    def _verdict(self) -> str:
        residuals = self._stationary[1]
        if not residuals:
            return "product measures are stationary"
        advice = "kz.measure(gas, rho=...), or `kpzsym measure`, finds them by simulation"
        if ahr := as_ahr(self._rates, len(self._states)):
            advice += f"; these are the rates of {ahr}, which has exact formulas"
        if residuals == (1,):
            return (
                "no product measure is stationary for these rates, so no formula gives the "
                f"coefficients; {advice}"
            )
        return (
            "product measures are stationary only if "
            + " and ".join(f"{residual} = 0" for residual in residuals)
            + "; for formulas, put in rates that satisfy this with model.subs. For other rates, "
            + advice
        )

    @cached_property
    def _stationary(self) -> tuple[tuple, tuple[sympy.Expr, ...]]:
        return stationary_weights(self._rates, self._charges)

    @cached_property
    def _measure(self) -> product_measure.SiteMeasure:
        return product_measure.site_measure(self._charges, list(self.weights.values()))

    @cached_property
    def derivation(self) -> Derivation:  # type: ignore[override]
        return product_measure.derivation(
            self._measure, self._charges, self._rates, self.parameters
        )

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        if not self._measure.in_densities:
            return self.fugacities
        return [*map(factor, product_measure.mean_charges(self._charges, self._measure.terms))]

    def defining_values(self) -> Sequence[sympy.Expr]:
        return list(self._rates.values())

    def rebind(self, values: Bound) -> None:
        rates = parameters.substituted(self.rates, parameters.resolved(values), "rates[{!r}]")
        self._define(self.charges, rates)

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        return in_densities(sympy.sympify(expression, strict=True), self._measure, self._charges)

    def domain(self) -> Sequence[sympy.Expr]:
        if not self._measure.in_densities:
            return self.fugacities
        return self._measure.probabilities

    def arguments(self) -> dict[str, Any]:
        # A list, since the order of the site states decides what a seed gives.
        charges = [[name, list(values)] for name, values in self.charges.items()]
        return {"charges": charges, "rates": {k: exact.text(r) for k, r in self.rates.items()}}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        rates = {move: exact.from_text(text, move) for move, text in arguments["rates"].items()}
        return cls(dict(arguments["charges"]), rates)

    def check(self, controls: Controls) -> None:
        measure = self._measure
        if "xi" in controls:
            return
        if measure.in_densities:
            values = dict(zip(measure.coordinates, controls["rho"], strict=True))
            inside = all(p.xreplace(values) > 0 for p in measure.probabilities)
        else:
            inside = self._inside(np.array(controls["rho"], float)[:, None])[0]
        if not inside:
            raise self.outside_the_hull(controls)

    def outside_the_hull(self, controls: Controls) -> InputError:
        corners = ", ".join(str(q if len(q) > 1 else q[0]) for q in sorted(set(self._charges)))
        return InputError(
            f"{controls_text(controls)} has no state: densities must lie strictly inside the "
            f"convex hull of the charges {corners}"
        )

    def faces(self) -> Array:
        """Return a row (normal, offset) for each face of the hull, negative on the inside."""
        charges = np.array(self._charges, float)
        if len(self.fields) == 1:
            return np.array([[-1, charges.min()], [1, -charges.max()]])
        return ConvexHull(charges).equations

    def _inside(self, rho: Array) -> NDArray[np.bool_]:
        faces = self.faces()
        return (faces[:, :-1] @ rho + faces[:, -1:]).max(axis=0) < -_HULL_MARGIN

    @cached_property
    def _legendre(self) -> Legendre:
        variables = (*self.fugacities, *self.parameters)
        return Legendre(variables, self.fugacities, sum(self._measure.terms))

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        ((name, values),) = controls.items()
        if name == "xi":
            point = Point(self.fugacities, at_digits(values, digits), context(digits))
            return point(tuple(self.coordinates_in_fugacities()))
        if self._measure.in_densities:
            return at_digits(values, digits)
        start = start or [context(digits).one] * len(values)
        return self._legendre.solve(start, values, digits, warm=True)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        ((name, values),) = controls.items()
        if name == "xi":
            point = Point((*self.fugacities, *self.parameters), [*values, *parameters])
            found = point(tuple(self.coordinates_in_fugacities()))
        elif self._measure.in_densities:
            found = values
        else:
            inside = [np.where(self._inside(np.array(values)), 1, np.nan)] * len(values)
            found = self._legendre.solve_many(inside, [*parameters, *values])
        point = Point(self.derivation.variables, [*found, *parameters])
        signs = [*point((*self._rates.values(), *self._measure.probabilities))]
        lowest = np.min(np.broadcast_arrays(*signs, *(values if name == "xi" else [])), axis=0)
        return [np.where(lowest > _HULL_MARGIN, entry, np.nan) for entry in found], {}

    def system_at(self, state: State) -> Lattice:
        coordinates = state.precise_coordinates
        point = self.point(coordinates, context(digits_of(coordinates) + 30))
        probabilities = point(self.derivation.entries("probabilities"))
        return self.lattice(ProductMeasure(tuple(map(float, probabilities))))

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
