"""Changes the variables of an expression, and keeps its rational parts factored."""

from collections.abc import Mapping
from functools import cache

import sympy

from .callables import PointFunction
from .factoring import factor


def rewritten(expression: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
    """Substitute in an expression or a matrix, with its named stages unfolded."""

    @cache
    def changed(part: sympy.Basic) -> sympy.Basic:
        if not part.has(*values):
            return part
        if part.is_Matrix:
            return part.applyfunc(changed)
        if isinstance(part, PointFunction) and (unfolded := part.unfolded()) is not None:
            return changed(unfolded)
        if _is_rational(part):
            return factor(part.xreplace(values))
        new = part.func(*map(changed, part.args))
        return factor(new) if _is_rational(new) else new

    return changed(expression)


def with_powers_of(
    expression: sympy.Basic,
    roots: Mapping[sympy.Symbol, tuple[sympy.Expr, int]],
    values: Mapping[sympy.Symbol, sympy.Expr],
) -> sympy.Basic:
    """Put in `values`, and for each symbol in `roots` that positive root of a radicand.

    Factoring splits 1 − z² into (1 − z)(1 + z), so such factors are first joined again.
    """
    powers = {symbol: sympy.Dummy(positive=True) for symbol in roots}
    taken = {symbol: sympy.root(powers[symbol], order) for symbol, (_, order) in roots.items()}

    def joined(part: sympy.Basic) -> sympy.Basic:
        if not part.has(*roots):
            return part
        if part.is_Matrix:
            return part.applyfunc(joined)
        if _is_rational(part):
            over, under = (sympy.expand(side).xreplace(taken) for side in sympy.fraction(part))
            return over / under
        return part.func(*map(joined, part.args))

    radicands = {powers[symbol]: radicand for symbol, (radicand, _) in roots.items()}
    return rewritten(joined(expression), radicands | dict(values))


def _is_rational(part: sympy.Basic) -> bool:
    if not isinstance(part, sympy.Expr) or part.is_Matrix or part.has(sympy.Function):
        return False
    return all(power.exp.is_Integer or power.is_number for power in part.atoms(sympy.Pow))
