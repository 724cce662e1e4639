"""Reads a chain's potential, and cuts it into smooth pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy

from ....common.checks import Number, shown
from ....common.errors import InputError, LimitError
from ...algebra import exact
from ...algebra.parser import substitute

STRETCH = sympy.Symbol("x", real=True)
MAX_PIECES = 32
MAX_DEGREE = 24
_CASES = (sympy.Abs, sympy.Heaviside, sympy.sign, sympy.Min, sympy.Max, sympy.Rel)


@dataclass(frozen=True)
class Piece:
    """An interval, perhaps infinite, on which the potential is one smooth formula."""

    low: sympy.Expr
    high: sympy.Expr
    V: sympy.Expr


def read_potential(value: str | sympy.Expr) -> sympy.Expr:
    """Return V as an expression in `STRETCH`, which is the lone symbol or else x."""
    V = exact.expression(value, "V")
    stretch = [s for s in V.free_symbols if s.name == STRETCH.name or len(V.free_symbols) == 1]
    if V.free_symbols and not stretch:
        names = ", ".join(sorted(map(str, V.free_symbols)))
        raise InputError(f"V = {shown(value)} has the symbols {names}; call the stretch x")
    if V.has(sympy.nan, sympy.zoo, sympy.I) or V.atoms(sympy.core.function.AppliedUndef):
        raise InputError(f"V = {shown(value)} must be a real function of the stretch")
    return V.xreplace(dict.fromkeys(stretch, STRETCH))


def parameters_of(V: sympy.Expr) -> tuple[sympy.Symbol, ...]:
    return tuple(sorted(V.free_symbols - {STRETCH}, key=str))


def with_values(V: sympy.Expr, values: Sequence[Number]) -> sympy.Expr:
    """Put in a number for each of V's parameters."""
    pairs = zip(parameters_of(V), values, strict=True)
    return substitute(V, {symbol: exact.number(value, symbol.name) for symbol, value in pairs}, "V")


def cases_of(V: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Basic]]:
    """List V's formulas, each with its condition, as in a Piecewise."""
    folded = sympy.piecewise_fold(V)
    return [tuple(case) for case in folded.args] if folded.is_Piecewise else [(V, sympy.true)]


@lru_cache(maxsize=256)
def pieces(V: sympy.Expr) -> tuple[Piece, ...]:
    """Cut the line at V's kinks, jumps and poles, and leave out the hard core."""
    kinks = V.atoms(sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside, sympy.sign, sympy.Piecewise)
    if len(kinks) > MAX_PIECES:
        raise LimitError(f"V has more than the limit of {MAX_PIECES} pieces")
    found = _cut(Piece(-sympy.oo, sympy.oo, V))
    if not found:
        raise InputError(f"V = {shown(V)} is infinite everywhere")
    if len(found) > MAX_PIECES:
        raise LimitError(f"V has more than the limit of {MAX_PIECES} pieces")
    return tuple(found)


def _cut(piece: Piece) -> list[Piece]:
    """Resolve the innermost case distinction, and go on in each part."""
    for part in sympy.postorder_traversal(piece.V):
        if is_a_case(part):
            edge, parts = edge_of(part), []
            for low, high in pairwise(_ends(piece, [edge])):
                V = piece.V.xreplace({part: resolved(part, edge.subs(STRETCH, _within(low, high)))})
                parts += _cut(Piece(low, high, V))
            return parts
    if piece.V.has(sympy.nan):
        raise InputError(f"V is not defined for {piece.low} < x < {piece.high}")
    if piece.V.has(sympy.oo, -sympy.oo):
        if piece.V.subs(STRETCH, _within(piece.low, piece.high)) is sympy.oo:
            return []
        raise InputError(f"the Gibbs integral diverges: V = {shown(piece.V)} is not finite or +oo")
    roots = [p.base for p in piece.V.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    singular = [*roots, *(log.args[0] for log in piece.V.atoms(sympy.log))]
    edges = [edge for edge in singular if edge.has(STRETCH) and edge.is_rational_function()]
    return [Piece(low, high, piece.V) for low, high in pairwise(_ends(piece, edges))]


def is_a_case(part: sympy.Basic) -> bool:
    """Tell whether a part of V makes a case distinction in the stretch."""
    return isinstance(part, _CASES) and edge_of(part).has(STRETCH)


def edge_of(case: sympy.Basic) -> sympy.Expr:
    """The expression whose sign decides a case distinction."""
    if isinstance(case, sympy.Abs | sympy.Heaviside | sympy.sign):
        return case.args[0]
    return case.args[0] - case.args[1]


def resolved(part: sympy.Basic, edge: sympy.Expr) -> sympy.Basic:
    """The case that holds where its `edge_of` has this value."""
    sign = sympy.sign(edge)
    if isinstance(part, sympy.Abs):
        return sign * part.args[0]
    if isinstance(part, sympy.Min | sympy.Max):
        first, second, *others = part.args
        return part.func(first if (sign > 0) == isinstance(part, sympy.Max) else second, *others)
    return part.func(sign, 0) if part.is_Relational else part.func(sign)


def as_toda(V: sympy.Expr) -> tuple[sympy.Expr, ...] | None:
    """Read V as strength × exp(rate x) + slope x + constant, and return those four."""
    if any(map(is_a_case, sympy.preorder_traversal(V))):
        return None
    terms = sympy.Add.make_args(sympy.expand_mul(V))
    line = sympy.Add(*(term for term in terms if term.is_polynomial(STRETCH)))
    others = [term for term in terms if not term.is_polynomial(STRETCH)]
    rates = {sympy.powsimp(term.diff(STRETCH) / term) for term in others}
    if len(rates) != 1 or (rate := rates.pop()).has(STRETCH) or line.diff(STRETCH, 2) != 0:
        return None
    strength = sympy.Add(*others).subs(STRETCH, 0)
    return strength, rate, line.diff(STRETCH), line.subs(STRETCH, 0)


def _within(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    if low.is_finite and high.is_finite:
        return (low + high) / 2
    if low.is_finite:
        return low + 1
    return high - 1 if high.is_finite else sympy.S.Zero


def _ends(piece: Piece, edges: list[sympy.Expr]) -> list[sympy.Expr]:
    roots = {root for edge in edges for side in edge.as_numer_denom() for root in _roots(side)}
    return [piece.low, *sorted(r for r in roots if piece.low < r < piece.high), piece.high]


def _roots(edge: sympy.Expr) -> list[sympy.Expr]:
    if not edge.has(STRETCH):
        return []
    if edge.is_polynomial(STRETCH) and (polynomial := edge.as_poly(STRETCH)).degree() <= MAX_DEGREE:
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            return list(polynomial.real_roots())
        if polynomial.degree() <= 2:
            return [root for root in sympy.roots(polynomial) if root.is_real]
    raise InputError(
        f"V changes its form where {shown(edge)} = 0, which must be a polynomial equation of "
        f"degree {MAX_DEGREE} or less; write V as a Piecewise with conditions such as x < 1"
    )
