"""The seams of typed formulas: where `abs`, `min` or `if` goes from one branch to another.

SymPy differentiates each branch by itself, so on a seam it gives the derivative from one side, and
does not say that the other side has another.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import sympy

from ...algebra.callables import Point
from ...algebra.precision import Precise, at_digits, context

Seam = tuple[sympy.Expr, sympy.Expr]  # the two sides of a comparison
_DIGITS = 200
_STEP = 60  # digits by which a step off a seam is smaller than the density
_NEAR = 1e-12  # doubles cannot tell on which side a nearer point is


def in_branches(formula: sympy.Expr) -> sympy.Expr:
    """Spell every seam as a `Piecewise`. The other forms have no plain derivative."""
    formula = formula.replace(sympy.Abs, lambda z: sympy.Piecewise((z, z >= 0), (-z, True)))
    formula = formula.replace(sympy.sign, lambda z: _step(z, -1, 0))
    formula = formula.replace(sympy.Heaviside, lambda z, middle: _step(z, 0, middle))
    return formula.rewrite([sympy.Min, sympy.Max], sympy.Piecewise)


def _step(z: sympy.Expr, below: int, middle: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise((below, z < 0), (1, z > 0), (middle, True))


def seams_of(formulas: Sequence[sympy.Expr]) -> list[Seam]:
    comparisons = sympy.Tuple(*formulas).atoms(sympy.core.relational.Relational)
    return [(each.lhs, each.rhs) for each in sorted(comparisons, key=str)]


def near_a_seam(seams: Sequence[Seam], point: Point) -> np.ndarray:
    """Mark the points, which are arrays of doubles, that may lie on a seam."""
    near = np.zeros(np.broadcast(*point.values).shape, bool)
    for left, right in seams:
        terms = point((*sympy.Add.make_args(left), *sympy.Add.make_args(-right)))
        near |= np.abs(sum(terms)) <= _NEAR * sum(map(np.abs, terms))
    return near


def is_on_a_seam(
    seams: Sequence[Seam], symbols: Sequence[sympy.Symbol], values: Sequence[sympy.Expr]
) -> bool:
    point = Point(symbols, at_digits(values, _DIGITS), context(_DIGITS))
    for left, right in seams:
        try:
            terms = point((*sympy.Add.make_args(left), *sympy.Add.make_args(-right)))
        except ZeroDivisionError:
            return True
        if abs(sum(terms)) * 10 ** (_DIGITS - 10) <= sum(map(abs, terms)):
            return True
    return False


def jumps(
    formulas: tuple[sympy.Expr, ...], symbols: Sequence[sympy.Symbol], values: Sequence[sympy.Expr]
) -> bool:
    """Tell whether a formula's value at this point is not its limit from every side.

    The change over a small step shrinks with the step, and a jump does not.
    """
    for signs in product((1, -1), repeat=len(values)):
        try:
            far, near = (_changes(formulas, symbols, values, signs, power) for power in (1, 2))
        except ZeroDivisionError:
            return True
        if any(0 < before < 2 * after for before, after in zip(far, near, strict=True)):
            return True
    return False


def _changes(
    formulas: tuple[sympy.Expr, ...],
    symbols: Sequence[sympy.Symbol],
    values: Sequence[sympy.Expr],
    signs: Sequence[int],
    power: int,
) -> list[Precise]:
    """Step off the point. With a higher `power` the step and the rounding both shrink."""
    ctx = context(power * _DIGITS)
    centre, step = at_digits(values, power * _DIGITS), ctx.mpf(10) ** (-power * _STEP)
    # Each density takes another multiple of the step, so as not to run along a seam such as u = w.
    moved = [
        value + sign * step * ctx.sqrt(2 + index) * (abs(value) or 1)
        for index, (value, sign) in enumerate(zip(centre, signs, strict=True))
    ]
    here, there = (Point(symbols, place, ctx)(formulas) for place in (centre, moved))
    return [abs(new - old) for old, new in zip(here, there, strict=True)]
