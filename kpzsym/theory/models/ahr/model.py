"""The AHR model of Arndt, Heinzel and Rittenberg."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import InputError, LimitError
from ...algebra import exact
from ...algebra.factoring import factor, refactored
from ...algebra.parser import substitute
from ...algebra.precision import DOUBLE_DIGITS, context, public
from ...hydro.derivation import Derivation
from ..base import LatticeModel, suffix
from ..lattice import Lattice, Move
from ..state import Place, State, place_text
from . import formulas as measure
from . import fugacities, locate
from .clusters import ClusterMeasure
from .qsum import MAX_Q

_PLUS, _HOLE, _MINUS = range(3)
_MOVES = {
    (_PLUS, _HOLE): measure.beta,
    (_HOLE, _MINUS): measure.alpha,
    (_PLUS, _MINUS): sympy.S.One,
    (_MINUS, _PLUS): measure.q,
}


class AHR(LatticeModel):
    """+0 → 0+ at rate β, 0− → −0 at rate α, +− → −+ at rate 1 and −+ → +− at rate q.

    Quantities are written in `coordinates` (x, y), in which ξ₊ = (1 − q) y F, ξ₋ = (1 − q) x F
    and ν = (1 + x)(1 + y) F. They are factored where F is rational: at q = 0 and on
    α + β = 1 − q. Elsewhere they are named stages, which ``doit()`` unfolds one at a time:
    ``Hp_pm`` is H⁺₊₋, ``R_1m`` is R₁₋, and a further suffix is a derivative. Put a rate in with
    ``model.subs(q=0)`` to get the factored forms. Differentiate by the symbols in `parameters`,
    since SymPy reads the text "beta" as its Beta function.

    Parameters
    ----------
    alpha, beta, q
        Numbers, text such as "2/3", or SymPy expressions, with α, β > 0 and 0 ≤ q < 1. A rate
        that is left out stays a symbol. The float 0.4 is 2/5. States need q ≤ 0.999.

    Examples
    --------
    >>> AHR(q=0).G[0][1, 1]
    0
    >>> AHR(alpha=2, beta=2, q=0.3).at(xi=(0.2, 0.2)).G[0][1, 1].round(4).item()
    -0.4445
    """

    fields = measure.FIELDS
    coordinates = measure.COORDINATES
    fugacities = fugacities.FUGACITIES
    _regular_modes = _wide = True

    def __init__(self, alpha: Any = None, beta: Any = None, q: Any = None) -> None:
        given = zip(measure.RATES, (alpha, beta, q), strict=True)
        rates = {s: s if value is None else exact.formula(value, s.name) for s, value in given}
        self._set(exact.resolved(rates))

    def _set(self, rates: Mapping[sympy.Symbol, sympy.Expr]) -> None:
        self._rates = exact.symbols_in(rates)
        for symbol, rate in self._rates.items():
            _check_rate(symbol.name, rate)
        free = (sorted(rate.free_symbols, key=str) for rate in self._rates.values())
        self.parameters = tuple(dict.fromkeys(symbol for symbols in free for symbol in symbols))

    alpha = property(lambda self: self._rates[measure.alpha], doc="The rate of 0− → −0.")
    beta = property(lambda self: self._rates[measure.beta], doc="The rate of +0 → 0+.")
    q = property(lambda self: self._rates[measure.q], doc="The rate of −+ → +−.")

    def __repr__(self) -> str:
        return f"AHR({', '.join(f'{s}={exact.brief(rate)}' for s, rate in self._rates.items())})"

    def _repr_latex_(self) -> str:
        alpha, beta, q = map(sympy.latex, self._values())
        return (
            rf"AHR model: ${{+}}0 \xrightarrow{{{beta}}} 0{{+}}$, "
            rf"$0{{-}} \xrightarrow{{{alpha}}} {{-}}0$, ${{+}}{{-}} \xrightarrow{{1}} {{-}}{{+}}$, "
            rf"${{-}}{{+}} \xrightarrow{{{q}}} {{+}}{{-}}$"
        )

    @property
    def _derivation(self) -> Derivation:
        return measure.derivation()

    def _symbolic(self, name: str) -> Any:
        family = measure.family_of(self._values())
        short = {s: value.xreplace(self._rates) for s, value in measure.ABBREVIATIONS.items()}
        if family == "product":
            short = {symbol: factor(value) for symbol, value in short.items()}
        quantity = measure.derivation(family)[name].xreplace(self._rates | short)
        if family == "general":
            return quantity
        return refactored(quantity) if name == "nu" else quantity.applyfunc(refactored)

    def _from_fugacities(self) -> Sequence[sympy.Expr]:
        return fugacities.coordinates(self._values())

    def _values(self) -> tuple[sympy.Expr, ...]:
        return tuple(self._rates.values())

    def _named(self) -> dict[str, sympy.Expr]:
        return {symbol.name: rate for symbol, rate in self._rates.items()}

    def _with(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Self:
        model = copy(self)
        model._set(
            {
                s: exact.formula(substitute(r, values, s.name), s.name)
                for s, r in self._rates.items()
            }
        )
        return model

    def _arguments(self) -> dict[str, Any]:
        return {name: exact.text(rate) for name, rate in self._named().items()}

    def _check(self, place: Place) -> None:
        if self.q > sympy.Rational(str(MAX_Q)):
            raise LimitError(f"q = {exact.brief(self.q)} is above {MAX_Q}, the limit for a state")
        if "xi" in place:
            locate.check_fugacities(self._values(), place["xi"])
            return
        for field, density in zip(self.fields, place["rho"], strict=True):
            exact.positive(density, f"rho_{suffix(field)}")
        if sum(place["rho"]) >= 1:
            raise InputError(_no_holes(place_text(place)))

    def _locate(self, place: Place, digits: int, start: Sequence) -> Sequence:
        if "xi" in place:
            return locate.at_fugacities(self._values(), place["xi"], digits)
        return locate.at_densities(self._values(), place["rho"], digits, start)

    def _locate_many(
        self, place: Mapping[str, list[Array]], parameters: list[Array]
    ) -> tuple[list[Array], dict[int, str]]:
        ((name, values),) = place.items()
        alpha, beta, q = parameters
        valid = (np.min([alpha, beta, *values], axis=0) > 0) & (q >= 0) & (q <= MAX_Q)
        crowded = np.flatnonzero(valid & (values[0] + values[1] > 1 + 1e-12) & (name == "rho"))
        reasons = {
            int(i): _no_holes(f"rho=({values[0][i]:.15g}, {values[1][i]:.15g})") for i in crowded
        }
        if name == "rho":
            valid &= values[0] + values[1] < 1 - 1e-12
        rates, values = (
            [np.where(valid, v, np.nan) for v in both] for both in (parameters, values)
        )
        if name == "xi":
            return locate.many_at_fugacities(rates, values)
        return locate.many_at_densities(rates, values), reasons

    def _correlation_length(self, coordinates: tuple, digits: int | None) -> Any:
        from .spectrum import correlation_length

        ctx = context(
            max(entry.bc for entry in coordinates) * 0.302 + 2 * (digits or DOUBLE_DIGITS)
        )
        ab = (measure.a * measure.b).xreplace(self._rates)
        k = round(float(-sympy.log(ab) / sympy.log(self.q))) if ab > 1 and self.q > 0 else 0
        rows = k + 1 if sympy.cancel(ab * self.q**k - 1).is_zero else None
        return public(correlation_length(self._point(coordinates, ctx, 0), rows))

    def _lattice(self, state: State) -> Lattice:
        rates = {pair: float(rate.xreplace(self._rates)) for pair, rate in _MOVES.items()}
        alpha, beta, q = map(float, self._values())
        xi = (float(state.xi[0]), float(state.xi[1]))
        return Lattice(
            labels=(1, 0, -1),
            fields=self.fields,
            charges=((1, 0), (0, 0), (0, 1)),
            moves=tuple(Move((i, j), (j, i), rate) for (i, j), rate in rates.items() if rate),
            measure=ClusterMeasure(alpha=alpha, beta=beta, q=q, xi=xi, nu=float(state.nu)),
        )


def _no_holes(densities: str) -> str:
    return f"{densities} leaves no holes: rho_plus + rho_minus must be below 1"


def _check_rate(name: str, rate: sympy.Expr) -> None:
    taken = {str(symbol) for symbol in (*AHR.coordinates, *AHR.fugacities)}
    if clash := taken & {str(symbol) for symbol in rate.free_symbols}:
        raise InputError(
            f"{name} = {rate} uses {min(clash)}, which names a coordinate of the model"
        )
    if rate.is_number and name != "q":
        exact.positive(rate, name)
    elif rate.is_number and not 0 <= rate < 1:
        raise InputError(f"q = {exact.brief(rate)} must be in [0, 1)")
