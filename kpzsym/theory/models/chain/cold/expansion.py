"""Expands a chain's quantities in the temperature T = 1/β, by Laplace's method.

About the bottom of the well, with y the distance from it and U = V + Px, an integration by parts
gives ⟨yⁿ U′⟩ = n T ⟨yⁿ⁻¹⟩. That fixes each moment, order by order. The cumulants follow from the
moments, and a quantity from the cumulants, stage by stage.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, reduce
from operator import add, mul

import sympy

from .....common.errors import InputError, LimitError
from ....algebra.callables import PointFunction
from ....algebra.functions.truncated import Cancelled
from ..cumulants import Cumulant, beta, pressure
from ..gibbs import Counts, counts_up_to, recursion
from ..potential import STRETCH
from .laurent import DIGITS, Series, tidied, times
from .well import lowest_well

MAX_ORDER = 6
_SPARE_POWERS = range(2, 9)  # that are worked out, since the first ones may cancel


def low_temperature(
    expression: sympy.Basic, P: sympy.Expr, order: sympy.Rational, masses: Iterable[sympy.Expr]
) -> sympy.Basic:
    """Return the terms up to 1/β to this order, of an expression or of each entry of an array."""
    positive = {symbol for mass in masses for symbol in mass.free_symbols}
    first = max(0, math.ceil(order))
    expansions = [_Expansion(P, first + spare, positive) for spare in _SPARE_POWERS]

    def expanded(part: sympy.Basic) -> sympy.Basic:
        if isinstance(part, sympy.MatrixBase | sympy.NDimArray):
            return part.applyfunc(expanded)
        if isinstance(part, sympy.Tuple | list | tuple):
            return sympy.Tuple(*map(expanded, part))
        for expansion in expansions:
            with suppress(Cancelled):
                if (series := expansion.of(sympy.sympify(part, strict=True))).order > order:
                    kept = [(power, c) for power, c in series.terms.items() if power <= order]
                    return sympy.Add(*(expansion.restored(c) / beta**power for power, c in kept))
        raise LimitError(
            f"the series cancels through {_SPARE_POWERS[-1]} powers of the temperature; a divisor "
            "may be 0"
        )

    return expanded(expression)


class _Expansion:
    """Series to one depth. Each symbol has a real stand-in in them."""

    def __init__(self, P: sympy.Expr, depth: int, positive: set[sympy.Symbol]) -> None:
        self.P, self.depth, self._positive = P, depth, set(positive)
        self._zero = Series({}, depth)
        self._stand_ins: dict[sympy.Expr, sympy.Dummy] = {}
        self.of, self._cumulants = cache(self._of), cache(self._find_cumulants)

    def restored(self, coefficient: sympy.Expr) -> sympy.Expr:
        meanings = {dummy: meaning for meaning, dummy in self._stand_ins.items()}
        value = tidied(coefficient).xreplace(meanings)
        return value.evalf(15) if coefficient.has(sympy.Float) else sympy.factor(value)

    def _as_real(self, value: sympy.Expr) -> sympy.Expr:
        """SymPy takes roots and signs only of what it knows to be real."""
        for symbol in value.free_symbols - self._stand_ins.keys():
            kind = "positive" if symbol in self._positive else "nonzero"
            self._stand_ins[symbol] = sympy.Dummy(symbol.name, **{kind: True})
        return sympy.expand(value.xreplace({s: self._stand_ins[s] for s in value.free_symbols}))

    def _as_positive(self, value: sympy.Expr) -> sympy.Expr:
        """Return one product that is known to be positive."""
        powers = value.as_powers_dict().items()
        self._positive |= {base for base, power in powers if base.is_Symbol and not power.is_even}
        if (real := self._as_real(value)).is_positive and not real.is_Add:
            return real
        return self._stand_ins.setdefault(value, sympy.Dummy(positive=True))

    def _of(self, part: sympy.Expr) -> Series:
        if part == beta:
            return Series({-sympy.S.One: sympy.S.One}, self.depth)
        if part == pressure and pressure != self.P:
            return self._zero + self._as_real(self.P)
        if part.is_Symbol:
            return self._zero + self._as_real(part)
        if not part.has(PointFunction, sympy.Symbol):
            return self._zero + part
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(self.of, part.args))
        if part.is_Pow and part.exp.is_Rational:
            return self.of(part.base) ** part.exp
        if isinstance(part, sympy.Abs):
            return self.of(part.args[0]) * self._sign(part.args[0])
        if isinstance(part, sympy.Piecewise):
            return self._of_cases(*part.args)
        if isinstance(part, Cumulant):
            return self._of_cumulant(part)
        if isinstance(part, PointFunction) and (unfolded := part.unfolded()) is not None:
            return self.of(unfolded)
        if not part.has(beta):
            return self._zero + self._as_real(part.xreplace({pressure: self.P}))
        raise InputError(
            f"low_temperature takes sums, products and powers of quantities, but not {part.func}"
        )

    def _sign(self, part: sympy.Expr) -> sympy.Expr:
        """Return the sign at low temperature, which may depend on the parameters."""
        series = self.of(part).leading()
        return sympy.sign(series.terms[series.lowest]) if series.terms else sympy.S.Zero

    def _of_cases(self, case: tuple, *others: tuple) -> Series:
        value, condition = case
        if condition is sympy.true:
            return self.of(value)
        if not condition.is_Relational:
            raise InputError(f"low_temperature cannot decide whether {condition}")
        sign = self._sign(condition.lhs - condition.rhs)
        if (holds := condition.func(sign, 0)) in (sympy.true, sympy.false):
            return self.of(value) if holds else self._of_cases(*others)
        share = (1 + sign) / 2 if condition.func(1, 0) else (1 - sign) / 2  # 1 where it holds
        return self.of(value) * share + self._of_cases(*others) * (1 - share)

    def _of_cumulant(self, cumulant: Cumulant) -> Series:
        if any(cumulant.orders):
            raise InputError("expand first, and then differentiate the series in the parameter")
        if cumulant.counts == (0, 0) or cumulant.args[1] != beta:
            raise InputError(f"{cumulant} is no power series in 1/beta")
        P = cumulant.args[0].xreplace({pressure: self.P})
        return self._cumulants(cumulant.V, P, max(3, sum(cumulant.counts)))[cumulant.counts]

    def _find_cumulants(self, V: sympy.Expr, P: sympy.Expr, order: int) -> dict[Counts, Series]:
        bottom, formula = lowest_well(V, P)
        powers = self.depth + order  # of T; a cumulant of this order starts at most so late
        taylor = [_taylor(formula, bottom, n) for n in range(2 * powers + 1)]
        if taylor[2] == 0:
            raise InputError(
                f"the lowest well of V has no curvature at x = {bottom.evalf(6)}, so there is no "
                "series in whole powers of the temperature"
            )
        if any(term.is_number and term.has(sympy.Add, sympy.Function) for term in taylor[2:]):
            taylor = [term.evalf(DIGITS) for term in taylor]  # an exact series would fill pages
        stiffness = self._as_positive(2 * taylor[2])
        taylor = [self._as_real(term) for term in taylor]
        level, taylor[0], taylor[1] = taylor[0], sympy.S.Zero, -self._as_real(P)

        @cache
        def moment(n: int, power: int) -> sympy.Expr:
            """Return the coefficient of T^power in ⟨yⁿ⟩."""
            if n <= 0 or n > 2 * power:
                return sympy.Integer(n == 0 and power == 0)
            higher = range(3, 2 * power - n + 3)
            terms = [-times(k * taylor[k], moment(n + k - 2, power)) for k in higher]
            return times(sympy.Add((n - 1) * moment(n - 2, power - 1), *terms), 1 / stiffness)

        # V − V(bottom), and its powers, are series too: in y, for once.
        rise = Series({sympy.Integer(n): c for n, c in enumerate(taylor) if c != 0}, 2 * powers)
        moments = {}
        for j, k in counts_up_to(order):
            in_y = (rise ** sympy.Integer(k) if k else rise.constant(1)).terms.items()
            parts = [
                (sympy.Integer(power), times(c, moment(int(n) + j, power)))
                for power in range(powers)
                for n, c in in_y
            ]
            moments[j, k] = Series({}, powers).summed(parts, sympy.Integer(powers))
        found = recursion(moments)
        found[1, 0], found[0, 1] = found[1, 0] + self._as_real(bottom), found[0, 1] + level
        return {key: self._zero + series for key, series in found.items()}


def _taylor(formula: sympy.Expr, bottom: sympy.Expr, n: int) -> sympy.Expr:
    value = _derivative(formula, n).subs(STRETCH, bottom) / math.factorial(n)
    if not value.is_finite and value.is_number:
        raise InputError(f"V is not smooth at the bottom of its lowest well, x = {bottom.evalf(6)}")
    return tidied(value)


@cache
def _derivative(formula: sympy.Expr, n: int) -> sympy.Expr:
    return _derivative(formula, n - 1).diff(STRETCH) if n else formula
