"""The AHR model of Arndt, Heinzel and Rittenberg."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import sympy

from ....common.checks import Array, Number
from ....common.errors import InputError, LimitError
from ...algebra import exact, parameters
from ...algebra.callables import Point
from ...algebra.factoring import factor, refactored
from ...algebra.parameters import Bound
from ...algebra.precision import DOUBLE_DIGITS, Precise, context, digits_of, public
from ...hydro.derivation import Derivation, flat_entries
from ...hydro.quantities import CORRECTIONS, suffix
from ...sheets.special import Remark
from ..lattice import Lattice, Move
from ..lattice_model import LatticeModel
from ..parts import Located
from ..state import CONDENSED_LENGTH, Controls, State, controls_text
from . import formulas, locate
from .clusters import HOLE, MINUS, PLUS, ClusterMeasure
from .densities import in_densities
from .fugacities import FUGACITIES, growth_rate, in_fugacities
from .qsum import MAX_Q
from .short.corrections import correction_forms
from .short.general import general_forms
from .short.rational import rational_forms
from .short.twins import WITH_TWINS, with_twins

# The rate at which each pair of neighbours changes places.
EXCHANGES = {
    (PLUS, HOLE): formulas.beta,
    (HOLE, MINUS): formulas.alpha,
    (PLUS, MINUS): sympy.S.One,
    (MINUS, PLUS): formulas.q,
}


class AHR(LatticeModel):
    """+0 → 0+ at rate β, 0− → −0 at rate α, +− → −+ at rate 1 and −+ → +− at rate q.

    Quantities are written in `coordinates` (x, y), in which ξ₊ = (1 − q) y F, ξ₋ = (1 − q) x F
    and ν = (1 + x)(1 + y) F. They are factored where F is rational: at q = 0 and on
    α + β = 1 − q. Elsewhere they are named stages, such as ``Hp_pm`` for H⁺₊₋.
    ``model.formulas("v", "G")`` lists the stages as short equations. Put a rate in with
    ``model.subs(q=0)`` to get the factored forms. Differentiate by the symbols in `parameters`,
    since SymPy reads the text "beta" as its Beta function.

    Parameters
    ----------
    alpha, beta, q
        Numbers, text such as "2/3", or SymPy expressions, with α, β > 0 and 0 ≤ q < 1. A rate
        that is left out stays a symbol. The float 0.4 is 2/5. States need q ≤ 0.999.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.AHR(q=0).G[0][1, 1]
    0
    >>> kz.AHR(alpha=2, beta=2, q=0.3).at(xi=(0.2, 0.2)).G[0][1, 1].round(4).item()
    -0.4445
    """

    fields = formulas.FIELDS
    coordinates = formulas.COORDINATES
    fugacities = FUGACITIES
    kind = "ahr"
    in_words = "the AHR model"
    velocities_can_tie = False
    takes_double_doubles = True

    def __init__(
        self, alpha: Number | None = None, beta: Number | None = None, q: Number | None = None
    ) -> None:
        self.bind(parameters.bind(alpha=alpha, beta=beta, q=q))

    def bind(self, bound: Bound) -> None:
        for name, rate in bound.items():
            _check_rate(name, rate)
        super().bind(bound)
        self._rates = dict(zip(formulas.RATES, bound.values(), strict=True))

    @property
    def alpha(self) -> sympy.Expr:
        """The rate of 0− → −0."""
        return self.bound["alpha"]

    @property
    def beta(self) -> sympy.Expr:
        """The rate of +0 → 0+."""
        return self.bound["beta"]

    @property
    def q(self) -> sympy.Expr:
        """The rate of −+ → +−."""
        return self.bound["q"]

    def __repr__(self) -> str:
        return f"AHR({parameters.as_arguments(self.bound)})"

    def _repr_latex_(self) -> str:
        alpha, beta, q = map(sympy.latex, self.parameter_values())
        moves = [
            rf"{{+}}0 \xrightarrow{{{beta}}} 0{{+}}",
            rf"0{{-}} \xrightarrow{{{alpha}}} {{-}}0",
            r"{+}{-} \xrightarrow{1} {-}{+}",
            rf"{{-}}{{+}} \xrightarrow{{{q}}} {{+}}{{-}}",
        ]
        return r"$\text{AHR model:} \quad " + r", \quad ".join(moves) + "$"

    @property
    def derivation(self) -> Derivation:
        return formulas.derivation()

    def symbolic(self, name: str) -> sympy.Basic:
        family = formulas.family_of(self.parameter_values())
        if family == "general" and name in CORRECTIONS:
            return correction_forms(family)[name].xreplace(self._rates)
        if family == "general" and name in WITH_TWINS:
            return with_twins(name).xreplace(self._rates)
        short = {s: value.xreplace(self._rates) for s, value in formulas.ABBREVIATIONS.items()}
        if family == "product":
            short = {symbol: factor(value) for symbol, value in short.items()}
        quantity = formulas.derivation(family)[name].xreplace(self._rates | short)
        if family == "general":
            return quantity
        return refactored(quantity) if name == "nu" else quantity.applyfunc(refactored)

    def in_stages(self, name: str) -> tuple[sympy.Expr, ...]:
        family = formulas.family_of(self.parameter_values())
        if name in CORRECTIONS:
            forms = correction_forms(family)
        else:
            forms = general_forms() if family == "general" else rational_forms(family)
        return flat_entries(forms[name].xreplace(self._rates))

    def domain(self) -> Sequence[sympy.Expr]:
        x, y = self.coordinates
        walls = [1 - factor * x**i * y**j for (i, j), factor in formulas.WALLS]
        return [x, y, self.alpha, self.beta, *(wall.xreplace(self._rates) for wall in walls)]

    def about_coordinates(self) -> list[Remark]:
        text = (
            "x and y are not densities. They label the states, and give the fugacities xi_plus = "
            "(1 - q) nu y/((1 + x)(1 + y)) and xi_minus = xi_plus x/y. To find them for "
            "given densities or fugacities, use state.coordinates or `kpzsym table --columns x y`."
        )
        tex = (
            r"The coordinates $x$ and $y$ label the stationary states. They give the fugacities "
            r"$\xi_+ = (1 - q) \nu y / ((1 + x)(1 + y))$ and $\xi_- = \xi_+ x / y$, where the "
            r"partition function of $L$ sites grows as $\nu^L$."
        )
        return [Remark(text, tex)]

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        if formulas.family_of(self.parameter_values()) == "general":
            raise InputError(
                f"the quantities of {self} have a formula in the densities only at q = 0 and on "
                "alpha + beta = 1 - q; at(rho=...) gives them as numbers"
            )
        return in_densities(sympy.sympify(expression, strict=True), self.parameter_values())

    def in_fugacities(self, expression: sympy.Basic) -> sympy.Basic:
        expression = sympy.sympify(expression, strict=True)
        if formulas.family_of(self.parameter_values()) != "general":
            expression = expression.xreplace({self.nu: growth_rate(self.parameter_values())})
        return super().in_fugacities(expression)

    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        return in_fugacities(self.parameter_values())

    def parameter_values(self) -> tuple[sympy.Expr, ...]:
        return tuple(self._rates.values())

    def arguments(self) -> dict[str, Any]:
        return {name: exact.text(rate) for name, rate in self.bound.items()}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        return cls(**{name: exact.from_text(text, name) for name, text in arguments.items()})

    def check(self, controls: Controls) -> None:
        if self.q > sympy.Rational(str(MAX_Q)):
            raise LimitError(f"q = {exact.brief(self.q)} is above {MAX_Q}, the limit for a state")
        if "xi" in controls:
            locate.check_fugacities(self.parameter_values(), controls["xi"])
            return
        for field, density in zip(self.fields, controls["rho"], strict=True):
            exact.positive(density, f"rho_{suffix(field)}")
        if sum(controls["rho"]) >= 1:
            raise InputError(_no_holes(controls_text(controls)))

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        if "xi" in controls:
            return locate.at_fugacities(self.parameter_values(), controls["xi"], digits)
        return locate.at_densities(self.parameter_values(), controls["rho"], digits, start)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        ((name, values),) = controls.items()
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

    def correlation_length_at(self, state: State) -> Precise:
        from .spectrum import correlation_length

        coordinates = state.precise_coordinates
        ctx = context(digits_of(coordinates) + 2 * (state.digits or DOUBLE_DIGITS))
        ab = (formulas.a * formulas.b).xreplace(self._rates)
        k = round(float(-sympy.log(ab) / sympy.log(self.q))) if ab > 1 and self.q > 0 else 0
        rows = k + 1 if exact.is_zero(ab * self.q**k - 1) else None
        return public(correlation_length(self.point(coordinates, ctx, 0), rows))

    def is_condensed(self, coordinates: Sequence[Array], parameters: Sequence[Array]) -> np.ndarray:
        # The edge of the transfer matrix's band is below ν by this part of itself: see `spectrum`.
        (x, y), z = coordinates, np.sqrt(coordinates[0] * coordinates[1])
        gap = (1 - z) ** 2 / (x + y + 2 * z)
        with np.errstate(all="ignore"):
            ab = Point(formulas.RATES, parameters)(formulas.a * formulas.b)
        # On the product line, ab = 1, the sites are independent.
        has_a_band = np.abs(ab - 1) > 1e-12
        return has_a_band & (gap < 1 / CONDENSED_LENGTH)

    def system_at(self, state: State) -> Lattice:
        rates = {pair: float(rate.xreplace(self._rates)) for pair, rate in EXCHANGES.items()}
        alpha, beta, q = map(float, self.parameter_values())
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
