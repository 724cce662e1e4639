"""Values at a point that is special in no way. They tell quickly what is worth proving."""

import zlib
from functools import lru_cache

import sympy

from .functions.stage import Stage
from .precision import Precise, context

DIGITS = 100
NEGLIGIBLE = 1e-60  # relative; a sum that is this much smaller than its terms has cancelled


@lru_cache(maxsize=50_000)
def generic_value(expression: sympy.Expr, unfold: bool = True) -> Precise:
    """Evaluate sums, products and roots, with an arbitrary number for each symbol or function.

    So the value is 0 if the expression vanishes by algebra alone. It may be complex. Stages count
    as functions unless they are to `unfold`.
    """
    ctx = context(DIGITS)
    if expression.is_Rational:
        return ctx.mpf(expression.p) / expression.q
    if expression.is_Add or expression.is_Mul:
        parts = [generic_value(part, unfold) for part in expression.args]
        return ctx.fsum(parts) if expression.is_Add else ctx.fprod(parts)
    if expression.is_Pow and expression.exp.is_Rational:
        return generic_value(expression.base, unfold) ** generic_value(expression.exp)
    if unfold and isinstance(expression, Stage):
        return generic_value(expression.unfolded(), unfold)
    # A root, since a checksum is linear in the text and would make like names dependent.
    return ctx.sqrt(1 + ctx.mpf(zlib.crc32(str(expression).encode())) / 2**30) / 10


def agree(first: Precise, second: Precise) -> bool:
    return bool(abs(first - second) <= NEGLIGIBLE * abs(first))
