"""Changes the variables of an expression, and keeps its rational parts factored."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import sympy

from .calculus import sign_of
from .callables import PointFunction, outermost_named
from .factoring import factor
from .functions.stage import Stage

_CANCELLATION = 10  # the most by which factoring is hoped to shorten an expression
_LARGEST_TO_FACTOR = 30  # terms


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
        new = _rebuilt(part, [*map(changed, _arguments(part))])
        return factor(new) if _is_rational(new) else new

    return changed(expression)


@lru_cache(maxsize=4096)
def in_factors(expression: sympy.Expr, longest: int) -> sympy.Expr | None:
    """Write out all stages and factor, or return None once one has over `longest` operations."""
    if isinstance(expression, Stage):
        return in_factors(expression.unfolded(), longest)
    values = {}
    for part in outermost_named(expression):
        values[part] = in_factors(part, longest) if isinstance(part, Stage) else part
        if values[part] is None:
            return None
    plain = expression.xreplace(values)
    if sympy.count_ops(plain) > _CANCELLATION * longest:
        return None
    factored = factor(plain, _LARGEST_TO_FACTOR)
    return factored if sympy.count_ops(factored) <= longest else None


def with_powers_of(
    expression: sympy.Basic,
    roots: Mapping[sympy.Symbol, tuple[sympy.Expr, int]],
    values: Mapping[sympy.Symbol, sympy.Expr],
) -> sympy.Basic:
    """Put in `values`, and for each symbol in `roots` that positive root of a radicand.

    Factoring splits 1 − z² into (1 − z)(1 + z), so such factors are first joined again.
    """
    powers = {symbol: sympy.Dummy() for symbol in roots}
    taken = {symbol: sympy.root(powers[symbol], order) for symbol, (_, order) in roots.items()}

    def joined(part: sympy.Basic) -> sympy.Basic:
        if not part.has(*roots):
            return part
        if part.is_Matrix:
            return part.applyfunc(joined)
        if _is_rational(part):
            over, under = (sympy.expand(side).xreplace(taken) for side in sympy.fraction(part))
            return over / under
        return _rebuilt(part, [*map(joined, _arguments(part))])

    radicands = {powers[symbol]: radicand for symbol, (radicand, _) in roots.items()}
    return rewritten(joined(expression), radicands | dict(values))


def _rebuilt(part: sympy.Basic, arguments: list[sympy.Basic]) -> sympy.Basic:
    """Give new arguments. The root of a squared sum with roots in it, as in λ, becomes ± that sum.

    SymPy would first split the sum into its real and imaginary parts, which may never end.
    """
    if part.is_Pow and arguments[1] == sympy.S.Half:
        number, square = arguments[0].as_coeff_Mul()
        if square.is_Pow and square.exp == 2 and not _is_rational(square):
            return sympy.sqrt(number) * sign_of(square.base) * square.base
    return part.func(*arguments)


def _arguments(part: sympy.Basic) -> Sequence[sympy.Basic]:
    """Return the arguments, with the rational terms of a sum or factors of a product as one."""
    if not (part.is_Add or part.is_Mul):
        return part.args
    rational, others = sympy.sift(part.args, _is_rational, binary=True)
    return [part.func(*rational), *others]


def _is_rational(part: sympy.Basic) -> bool:
    if not isinstance(part, sympy.Expr) or part.is_Matrix or part.has(sympy.Function):
        return False
    return all(power.exp.is_Integer or power.is_number for power in part.atoms(sympy.Pow))
