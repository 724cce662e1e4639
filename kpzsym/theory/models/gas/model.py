"""Lattice gases with nearest-neighbour moves and stationary product measures."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy
from scipy.spatial import ConvexHull

from ....common.checks import Array
from ....common.display import Displayed
from ....common.errors import InputError
from ...algebra import exact
from ...algebra.callables import Point
from ...algebra.factoring import factor
from ...algebra.parser import substitute
from ...algebra.precision import context
from ...hydro.derivation import Derivation
from ...hydro.legendre import Legendre
from ..base import LatticeModel, plain_values
from ..lattice import Lattice, Move, ProductMeasure
from ..state import Place, State, place_text
from . import product_measure
from .moves import move_text, read_charges, read_rates
from .stationarity import product_measure as stationary_weights

# Where the coordinates are the fugacities, densities must be this far inside the hull.
_HULL_MARGIN = 1e-12


class LatticeGas(LatticeModel, Displayed):
    """A lattice gas, given by its site states' conserved charges and by its moves' rates.

    Site state s has the probability w_s Π ξ^charge / ν. The model has coefficients only if this
    product measure is stationary, which is decided exactly. They are written in `coordinates`:
    the densities if the probabilities are polynomials in them, and otherwise the fugacities.
    v, R, G, λ and D are symbolic for up to two fields; ``at`` gives them for any number.

    Parameters
    ----------
    charges
        Maps the name of each site state, up to 16, to its whole-number charge or charges.
    rates
        Maps moves of two neighbouring sites, such as ``"1 0 -> 0 1"``, to their rates: numbers,
        or formulas as text or in SymPy.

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
    >>> LatticeGas(charges={"1": 1, "0": 0}, rates={"1 0 -> 0 1": "p"}).J
    Matrix([[-p*rho*(rho - 1)]])
    """

    def __init__(self, charges: Mapping[Any, Any], rates: Mapping[str, Any]) -> None:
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
        return f"LatticeGas({len(self._states)} site states, {len(self._rates)} moves)"

    def __repr__(self) -> str:
        charges = ", ".join(f"{name}: {list(values)}" for name, values in self.charges.items())
        moves = [f"  {move}  at rate {exact.brief(rate)}" for move, rate in self.rates.items()]
        return "\n".join([str(self), f"  charges  {charges}", *moves, f"  {self._verdict()}"])

    def _verdict(self) -> str:
        residuals = self._stationary[1]
        if not residuals:
            return "product measures are stationary"
        if residuals == (1,):
            return "no product measure is stationary for these rates, so there are no coefficients"
        return (
            "product measures are stationary only if "
            + " and ".join(f"{residual} = 0" for residual in residuals)
            + "; for coefficients, put in rates that satisfy this with model.subs"
        )

    @cached_property
    def _stationary(self) -> tuple[tuple, tuple[sympy.Expr, ...]]:
        return stationary_weights(self._rates, self._charges)

    @cached_property
    def _measure(self) -> product_measure.Measure:
        return product_measure.site_measure(self._charges, list(self.weights.values()))

    @cached_property
    def _derivation(self) -> Derivation:  # type: ignore[override]
        return product_measure.derivation(
            self._measure, self._charges, self._rates, self.parameters
        )

    def _from_fugacities(self) -> Sequence[sympy.Expr]:
        if not self._measure.in_densities:
            return self.fugacities
        return [*map(factor, product_measure.mean_charges(self._charges, self._measure.terms))]

    def _inputs(self) -> Sequence[sympy.Expr]:
        return list(self._rates.values())

    def _with(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Self:
        rates = {k: substitute(rate, values, f"rates[{k!r}]") for k, rate in self.rates.items()}
        return LatticeGas(self.charges, rates)  # type: ignore[return-value]

    def _arguments(self) -> dict[str, Any]:
        # A list, since the order of the site states decides what a seed gives.
        charges = [[name, list(values)] for name, values in self.charges.items()]
        return {"charges": charges, "rates": {k: exact.text(r) for k, r in self.rates.items()}}

    def _check(self, place: Place) -> None:
        measure = self._measure
        if "xi" in place:
            return
        if measure.in_densities:
            values = dict(zip(measure.coordinates, place["rho"], strict=True))
            inside = all(p.xreplace(values) > 0 for p in measure.probabilities)
        else:
            inside = self._inside(np.array(place["rho"], float)[:, None])[0]
        if not inside:
            corners = ", ".join(str(q if len(q) > 1 else q[0]) for q in sorted(set(self._charges)))
            raise InputError(
                f"{place_text(place)} has no state: densities must lie strictly inside the convex "
                f"hull of the charges {corners}"
            )

    def _inside(self, rho: Array) -> Any:
        charges = np.array(self._charges, float)
        if len(self.fields) == 1:
            faces = np.array([[-1, charges.min()], [1, -charges.max()]])
        else:
            faces = ConvexHull(charges).equations
        return (faces[:, :-1] @ rho + faces[:, -1:]).max(axis=0) < -_HULL_MARGIN

    @cached_property
    def _legendre(self) -> Legendre:
        variables = (*self.fugacities, *self.parameters)
        return Legendre(variables, self.fugacities, sum(self._measure.terms))

    def _locate(self, place: Place, digits: int, start: Sequence) -> Sequence:
        ((name, values),) = place.items()
        if name == "xi":
            point = Point(self.fugacities, plain_values(values, digits), context(digits))
            return point(tuple(self._from_fugacities()))
        if self._measure.in_densities:
            return plain_values(values, digits)
        start = start or [context(digits).one] * len(values)
        return self._legendre.solve(start, values, digits, warm=True)

    def _locate_many(
        self, place: Mapping[str, list[Array]], parameters: list[Array]
    ) -> tuple[list[Array], dict[int, str]]:
        ((name, values),) = place.items()
        if name == "xi":
            point = Point((*self.fugacities, *self.parameters), [*values, *parameters])
            found = point(tuple(self._from_fugacities()))
        elif self._measure.in_densities:
            found = values
        else:
            inside = [np.where(self._inside(np.array(values)), 1, np.nan)] * len(values)
            found = self._legendre.solve_many(inside, [*parameters, *values])
        point = Point(self._derivation.variables, [*found, *parameters])
        signs = [*point((*self._rates.values(), *self._measure.probabilities))]
        lowest = np.min(np.broadcast_arrays(*signs, *(values if name == "xi" else [])), axis=0)
        return [np.where(lowest > _HULL_MARGIN, entry, np.nan) for entry in found], {}

    def _lattice(self, state: State) -> Lattice:
        point = self._point(state._located, context(max(c.bc for c in state._located) / 3 + 30))
        probabilities = point(self._derivation.entries("probabilities"))
        return Lattice(
            labels=tuple(range(len(self._states))),
            fields=self.fields,
            charges=self._charges,
            moves=tuple(Move(*move, float(rate)) for move, rate in self._rates.items()),
            measure=ProductMeasure(tuple(map(float, probabilities))),
        )
