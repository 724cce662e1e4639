"""Reads a chain's potential, and finds where its Gibbs weight lies."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ....common.checks import Array, shown
from ....common.errors import InputError, LimitError
from ...algebra import exact
from ...algebra.callables import to_numpy

STRETCH = sympy.Symbol("x", real=True)
MAX_PIECES = 32
MAX_DEGREE = 24
MAX_DEPTH = 1e12  # of the exponent; past it, rounding hides the shape of a well


@dataclass(frozen=True)
class Piece:
    """An interval, perhaps infinite, on which the potential is one smooth formula."""

    low: sympy.Expr
    high: sympy.Expr
    V: sympy.Expr


def read_potential(value: Any) -> sympy.Expr:
    """Return V as an expression in `STRETCH`."""
    V = exact.expression(value, "V")
    if len(V.free_symbols) > 1:
        names = ", ".join(sorted(map(str, V.free_symbols)))
        raise InputError(
            f"V = {shown(value)} has the symbols {names}; it may have only the stretch"
        )
    if V.has(sympy.nan, sympy.zoo, sympy.I) or V.atoms(sympy.core.function.AppliedUndef):
        raise InputError(f"V = {shown(value)} must be a real function of the stretch")
    V = V.xreplace(dict.fromkeys(V.free_symbols, STRETCH))
    pieces(V)
    return V


@cache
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
        if (edge := _edge(part)) is not None and edge.has(STRETCH):
            parts = []
            for low, high in pairwise(_ends(piece, [edge])):
                V = piece.V.xreplace(
                    {part: _resolved(part, edge.subs(STRETCH, _within(low, high)))}
                )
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


def _edge(part: sympy.Basic) -> sympy.Expr | None:
    """The expression whose sign decides a case distinction."""
    if isinstance(part, sympy.Abs | sympy.Heaviside | sympy.sign):
        return part.args[0]
    if isinstance(part, sympy.Min | sympy.Max) or part.is_Relational:
        return part.args[0] - part.args[1]
    return None


def _resolved(part: sympy.Basic, edge: sympy.Expr) -> sympy.Basic:
    """The case that holds where its `_edge` has this value."""
    sign = sympy.sign(edge)
    if isinstance(part, sympy.Abs):
        return sign * part.args[0]
    if isinstance(part, sympy.Min | sympy.Max):
        first, second, *others = part.args
        return part.func(first if (sign > 0) == isinstance(part, sympy.Max) else second, *others)
    return part.func(sign, 0) if part.is_Relational else part.func(sign)


def _within(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    if low.is_finite and high.is_finite:
        return (low + high) / 2
    return low + 1 if low.is_finite else high - 1 if high.is_finite else sympy.S.Zero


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


# Offsets from an end of a piece, and from a minimum, at which the exponent is probed.
_OFFSETS = np.concatenate([np.geomspace(1e-30, 1e30, 1201), np.linspace(0, 50, 5001)[1:]])
_LEVELS = np.array([0, 6, 40, 200, 1000, 8000])


def landmarks(piece: Piece, pressure: float, beta: float) -> tuple[Array, float]:
    """Return points that cut a piece into stretches on which the weight is tame, and its peak.

    The peak is the least value of the exponent β(V + Px). Raises if the Gibbs integral, or one
    of the third moments that G needs, diverges.
    """
    low, high = float(piece.low), float(piece.high)
    potential = to_numpy([STRETCH], [piece.V])

    def probe(x: Array) -> tuple[Array, Array]:
        x = np.unique(x[(low < x) & (x < high)])
        with np.errstate(all="ignore"):
            U = beta * (potential(x)[0] + pressure * x)
        return x, U

    def around(centres: Any) -> Array:
        return np.add.outer(centres, np.concatenate([-_OFFSETS, [0], _OFFSETS])).ravel()

    x, U = probe(around([centre for centre in (low, 0, high) if np.isfinite(centre)]))
    _check(piece, x, U, f"at pressure = {pressure:g}, beta = {beta:g}")
    x, U = x[~np.isnan(U)], U[~np.isnan(U)]
    if U.min() < -MAX_DEPTH:
        raise LimitError(
            f"at pressure = {pressure:g}, beta = {beta:g}, beta (V + pressure x) falls to "
            f"{U.min():.3g}, beyond the limit of -{MAX_DEPTH:g}; shift x or V to the well"
        )
    for _ in range(8):  # a well may be far narrower than the grid
        wells = _wells(U)[:MAX_PIECES]
        ends = np.concatenate([[x[0]], x, [x[-1]]])
        x, U = probe(np.concatenate([x, np.linspace(ends[wells], ends[wells + 2], 101).ravel()]))
        x, U = x[~np.isnan(U)], U[~np.isnan(U)]
    level = np.searchsorted(_LEVELS[1:], U - U.min())
    marks = np.union1d(np.flatnonzero(np.diff(level)), _wells(U))
    return x[marks], float(U.min())


def _wells(U: Array) -> Any:
    """The local minima that matter and stand out from rounding, deepest first."""
    rounded = np.round(np.minimum(U - U.min(), _LEVELS[-1]), 3)
    starts = np.flatnonzero(np.diff(rounded, prepend=np.inf))
    slopes = np.diff(rounded[starts], prepend=np.inf, append=np.inf)
    stops = np.append(starts[1:], U.size)
    flats = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    wells = np.array([starts[i] + U[starts[i] : stops[i]].argmin() for i in flats])
    return wells[np.argsort(U[wells])]


def _check(piece: Piece, x: Array, U: Array, where: str) -> None:
    if np.isnan(U).any():
        nearest = x[np.isnan(U)][np.abs(np.abs(x[np.isnan(U)]) - 1).argmin()]
        if piece.V.subs(STRETCH, nearest).evalf().is_real is not True:
            raise InputError(
                f"V is not real at x = {nearest:.6g}; for a hard core, make it oo there, as in "
                "Piecewise((oo, x < 0), (..., True))"
            )
    x, U = x[~np.isnan(U)], U[~np.isnan(U)]
    for end, outer, inner in ((piece.low, 0, 20), (piece.high, -1, -21)):
        if np.isposinf(U[outer]):
            continue
        with np.errstate(all="ignore"):
            distances = np.abs(x[[outer, inner]] - (float(end) if end.is_finite else 0))
            power = (U[outer] - U[inner]) / np.log(distances[0] / distances[1])
        # The weight goes as distance^(−power). Rounding near a finite end must not count.
        if end.is_finite and (abs(U[outer] - U[inner]) < 0.1 or power < 1):
            continue
        if end.is_finite or not power > 4:
            moments = "" if end.is_finite or not power > 1 else "'s third moment"
            raise InputError(
                f"the Gibbs integral{moments} diverges {where}: exp(-beta (V + pressure x)) "
                f"{'is too large' if end.is_finite else 'does not fall fast enough'} as x -> {end}"
            )
    if np.isneginf(U).any():
        raise InputError(f"the Gibbs integral diverges {where}: V is not bounded below")
