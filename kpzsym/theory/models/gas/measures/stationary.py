"""Finds which kind of measure some rates leave stationary, and says so in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from .....common.errors import InputError
from ..moves import Charges, Rates, as_ahr
from .family import Family
from .pair_weights import MAX_MARKOV_STATES, can_be_markov, markov_condition, pair_weights
from .product import ProductFamily
from .site_weights import site_weights
from .species import SpeciesFamily
from .two_states import TwoStateFamily

ADVICE = "kz.measure(gas, rho=...), or `kpzsym measure`, finds them by simulation"
_LONG_DENOMINATOR = 10**14  # of a rate that is likely a float's rounded sum


@dataclass(frozen=True)
class Stationary:
    """What is known of a gas's stationary measures. Each part is worked out when it is needed."""

    charges: Charges
    rates: Rates
    parameters: tuple[sympy.Symbol, ...]

    @cached_property
    def _product(self) -> tuple[tuple, tuple[sympy.Expr, ...]]:
        return site_weights(self.rates, self.charges)

    @property
    def residuals(self) -> tuple[sympy.Expr, ...]:
        """What must vanish for a product measure to be stationary."""
        return self._product[1]

    @property
    def site_weights(self) -> tuple[sympy.Expr, ...]:
        if self.residuals:
            raise InputError(self.verdict())
        return self._product[0]

    @cached_property
    def pair_weights(self) -> Matrix | None:
        if self.residuals:
            return pair_weights(self.rates, self.charges)
        return Matrix([self.site_weights] * len(self.charges))

    @cached_property
    def family(self) -> Family:
        gas = self.charges, self.rates, self.parameters
        if not self.residuals:
            return ProductFamily(*gas, self.site_weights)
        if self.pair_weights is None:
            raise InputError(self.verdict())
        markov = TwoStateFamily if len(self.charges) == 2 else SpeciesFamily
        return markov(*gas, self.pair_weights)

    def verdict(self) -> str:
        if not self.residuals:
            return "product measures are stationary"
        can_be_product = self.residuals != (1,)
        if self.pair_weights is not None:
            unless = f" unless {_equations(self.residuals)}" if can_be_product else ""
            return (
                f"no product measure is stationary{unless}, but Markov measures are, with the "
                f"pair_weights {self.pair_weights.tolist()}"
            )
        ways = []
        if can_be_product:
            ways.append(f"product measures are stationary only if {_equations(self.residuals)}")
        condition = markov_condition(self.rates, self.charges)
        if condition is not None and not {condition, -condition} & {*self.residuals}:
            ways.append(f"Markov measures are stationary if {condition} = 0")
        if ways:
            return (
                f"{', and '.join(ways)}; for formulas, put in rates that satisfy this with "
                f"model.subs. For other rates, {self._advice()}"
            )
        markov = "nor a Markov measure"
        if not can_be_markov(self.charges):
            markov = (
                "and Markov measures are sought only if there is one site state more than there "
                f"are charges, up to {MAX_MARKOV_STATES}"
            )
        return (
            f"no product measure is stationary for these rates, {markov}, so no formula gives the "
            f"coefficients; {self._advice()}"
        )

    def _advice(self) -> str:
        advice = ADVICE
        if ahr := as_ahr(self.rates, len(self.charges)):
            advice += f"; these are the rates of {ahr}, which has exact formulas"
        rounded = {move: _rounded(rate) for move, rate in self.rates.items()}
        if rounded != self.rates and replace(self, rates=rounded).pair_weights is not None:
            advice += (
                ". But these rates miss a known measure only in their last digits, as a float such "
                'as 1 - 0.9 does; give them as text, such as "1 - 0.9"'
            )
        return advice


def _rounded(rate: sympy.Expr) -> sympy.Expr:
    is_long = rate.is_Rational and rate.q > _LONG_DENOMINATOR
    return sympy.Rational(f"{float(rate):.13g}") if is_long else rate


def _equations(residuals: Sequence[sympy.Expr]) -> str:
    return " and ".join(f"{residual} = 0" for residual in residuals)
