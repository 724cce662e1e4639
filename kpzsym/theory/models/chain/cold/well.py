"""Finds the one lowest well of V + Px, exactly if that can be done."""

from contextlib import suppress

import numpy as np
import sympy

from .....common.checks import shown
from .....common.errors import InputError
from ..landscape import in_doubles, minima_of
from ..potential import STRETCH, edge_of, is_a_case, pieces, resolved
from .laurent import DIGITS


def lowest_well(V: sympy.Expr, P: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return the stretch at the bottom, and V's formula there.

    With symbols it cannot be known which well is the lowest. It is taken to be the only one that
    does not move with them or, failing that, the lowest when they are all about 1.
    """
    symbols = sorted((V.free_symbols | P.free_symbols) - {STRETCH}, key=str)
    values = {symbol: 1 + sympy.Rational(n + 1, 97) for n, symbol in enumerate(symbols)}
    U = (V + P * STRETCH).xreplace(values)
    if symbols and not any(map(is_a_case, sympy.preorder_traversal(V))):
        fixed = [root for root in _roots(V.diff(STRETCH) + P) if root.is_real and root.is_number]
        stable = [root for root in fixed if U.diff(STRETCH, 2).subs(STRETCH, root).is_positive]
        if len(stable) == 1:
            return stable[0], V
    near = _lowest_in_numbers(U, f"V = {shown(V)} at pressure = {P}")
    formula = _formula_at(V, values | {STRETCH: near})
    for root in _roots(formula.diff(STRETCH) + P):
        if abs(root.xreplace(values).evalf(DIGITS) - near) <= 1e-25 * abs(near):
            return root, formula
    if symbols:
        raise InputError(
            f"the well of V = {shown(V)} at pressure = {P} has no formula in "
            f"{', '.join(map(str, symbols))}; put in numbers"
        )
    return near, formula


def _lowest_in_numbers(U: sympy.Expr, subject: str) -> sympy.Expr:
    """Return the bottom of the lowest well, and refuse a U that has none, or two."""
    found = []
    for piece in pieces(U):
        for start in minima_of(piece):
            with suppress(ValueError, ZeroDivisionError):  # it has no stiffness, and is left rough
                slope = piece.V.diff(STRETCH)
                start = sympy.nsolve(slope, STRETCH, start, prec=DIGITS, solver="newton")
            found.append((piece.V.evalf(DIGITS, {STRETCH: start}), sympy.Float(start, DIGITS)))
    need = "a series in the temperature needs one lowest well, with a smooth and curved bottom"
    if not found:
        raise InputError(f"{subject} has no smooth well; {need}")
    (depth, bottom), *others = sorted(found)
    for other_depth, other in others:
        if abs(other_depth - depth) <= 1e-30 * abs(depth) + 1e-300 and other != bottom:
            raise InputError(
                f"{subject} has equally low wells at x = {bottom:.6g} and {other:.6g}; {need}"
            )
    if (lower := _lower_end(U, float(depth))) is not None:
        raise InputError(f"{subject} is lower towards x = {lower} than in any well; {need}")
    return bottom


def _lower_end(U: sympy.Expr, depth: float) -> sympy.Expr | None:
    with np.errstate(all="ignore"):
        for piece in pieces(U):
            for end, inwards in ((piece.low, np.inf), (piece.high, -np.inf)):
                beside = np.nextafter(np.clip(float(end), -1e60, 1e60), inwards)
                if in_doubles(piece.V)(np.array(beside)) < depth - 1e-12 * abs(depth):
                    return end
    return None


def _formula_at(V: sympy.Expr, point: dict) -> sympy.Expr:
    """Choose the case that holds at a point, and keep its symbols."""
    for part in sympy.postorder_traversal(V):
        if is_a_case(part):
            edge = edge_of(part).xreplace(point)
            return _formula_at(V.xreplace({part: resolved(part, edge)}), point)
    return V


def _roots(slope: sympy.Expr) -> list[sympy.Expr]:
    """List the roots that have a short formula."""
    short = {"cubics": False, "quartics": False, "quintics": False}
    if slope.is_rational_function(STRETCH):  # solve would take minutes over the other roots
        return list(sympy.roots(sympy.together(slope).as_numer_denom()[0], STRETCH, **short))
    try:
        roots = sympy.solve(slope, STRETCH, **short)
    except NotImplementedError:
        roots = [sympy.S.Zero] if slope.subs(STRETCH, 0) == 0 else []
    return [root for root in roots if not root.has(sympy.CRootOf, sympy.LambertW)]
