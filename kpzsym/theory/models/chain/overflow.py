"""Rewrites a potential so that doubles can evaluate it far from its wells.

log(cosh(x)) and 1/(1 + exp(x)) are modest numbers that are made from huge ones. So each part of a
formula is held as factor × exp(exponent), and only the exponents meet.
"""

from functools import lru_cache, reduce

import sympy

_LARGEST_EXPONENT = 600  # leaves a factor of 10⁴⁷ below the largest double

Scaled = tuple[sympy.Expr, sympy.Expr]  # the factor and the exponent


@lru_cache(maxsize=512)
def without_overflow(formula: sympy.Expr) -> sympy.Expr:
    """Return an equal formula with no exponential above e⁶⁰⁰. A value beyond that stays huge."""
    if not _can_overflow(formula):
        return formula
    terms = sympy.Add.make_args(formula)
    plain = sympy.Add(*(term for term in terms if not _can_overflow(term)))
    factor, exponent = reduce(_sum, [_scaled(term) for term in terms if _can_overflow(term)])
    if exponent == 0:
        return plain + factor
    return plain + factor * sympy.exp(sympy.Min(exponent, _LARGEST_EXPONENT, evaluate=False))


def _can_overflow(formula: sympy.Basic) -> bool:
    growing = formula.atoms(sympy.exp, sympy.cosh, sympy.sinh)
    exponents = [part.args[0] for part in growing] + [p.exp for p in formula.atoms(sympy.Pow)]
    return any(not exponent.is_number for exponent in exponents)


def _scaled(part: sympy.Expr) -> Scaled:
    zero, one = sympy.S.Zero, sympy.S.One
    if not _can_overflow(part):
        return part, zero
    if part.is_Add:
        return reduce(_sum, map(_scaled, part.args))
    if part.is_Mul:
        factors, exponents = zip(*map(_scaled, part.args), strict=True)
        return sympy.Mul(*factors), sympy.Add(*exponents)
    if part.is_Pow and part.base.is_number:
        return one, without_overflow(part.exp) * sympy.log(part.base)
    if part.is_Pow:
        factor, exponent = _scaled(part.base)
        return factor ** without_overflow(part.exp), exponent * part.exp
    if isinstance(part, sympy.log):
        factor, exponent = _scaled(part.args[0])
        return sympy.log(factor) + exponent, zero
    arguments = [a if not isinstance(a, sympy.Expr) else without_overflow(a) for a in part.args]
    if isinstance(part, sympy.exp):
        return one, arguments[0]
    if isinstance(part, sympy.cosh | sympy.sinh):
        size = sympy.Abs(arguments[0], evaluate=False)
        sign = sympy.tanh(arguments[0]) if isinstance(part, sympy.sinh) else one
        return sign * (1 + sympy.exp(-2 * size)) / 2, size
    return part.func(*arguments), zero


def _sum(first: Scaled, second: Scaled) -> Scaled:
    """Take out the larger of two exponents."""
    (a, first_exponent), (b, second_exponent) = first, second
    lead = first_exponent - second_exponent
    if lead == 0:
        return a + b, first_exponent
    a_share, b_share = (sympy.exp(sympy.Min(0, gap, evaluate=False)) for gap in (lead, -lead))
    return a * a_share + b * b_share, sympy.Max(first_exponent, second_exponent, evaluate=False)
