"""Raises the working precision until results stand still."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import sympy

from ...common.checks import is_mpmath_real
from ...common.errors import ConvergenceError, LimitError
from ...common.progress import report

DOUBLE_DIGITS = 17
MAX_DIGITS = 1000
MAX_WORKING_DIGITS = 6000

# mpmath has no type annotations, so these two only say what is meant.
Context: TypeAlias = Any  # an mpmath.MPContext, which fixes the working digits
Precise: TypeAlias = Any  # a number of such a context
Values = dict[str, list[Precise]]


def context(digits: float) -> Context:
    """Return a private mpmath context with at least so many digits."""
    if digits > MAX_WORKING_DIGITS:
        raise LimitError(
            f"this point needs more than the limit of {MAX_WORKING_DIGITS} working digits: "
            "it is too close to a singular state"
        )
    return _context(5 * -int(-digits // 5), threading.get_ident())


@lru_cache(maxsize=128)
def _context(digits: int, thread: int) -> Context:
    # Each thread has its own, since mpmath's functions change the precision while they run.
    ctx = mpmath.MPContext()
    ctx.dps = digits
    return ctx


def converted(value: sympy.Expr, ctx: Context) -> Precise:
    """Return an exact SymPy number at a context's precision."""
    if value.is_Rational:
        return ctx.mpf(value.p) / value.q
    real, imaginary = (sympy.Float(part, ctx.dps) for part in value.evalf(ctx.dps).as_real_imag())
    return ctx.mpc(real, imaginary) if imaginary else ctx.mpf(real)


def public(value: Precise) -> Precise:
    """Return an ordinary mpmath number, which pickles, with every digit kept."""
    if is_mpmath_real(value):
        return mpmath.mp.make_mpf(value._mpf_)
    return mpmath.mp.make_mpc(value._mpc_)


def settled(evaluate: Callable[[int], Mapping[str, list]], digits: int, spare: int = 0) -> Values:
    """Evaluate at rising precision until every entry has `digits` digits that no longer move.

    An entry that shrinks in step with the rounding error is returned as exactly 0. The first
    such test is made at 2 `digits` + `spare` + 25 digits or more.
    """
    working, step = digits + spare + 15, max(25, digits + 10)
    coarse = None
    zeros: set[tuple[str, int]] = set()
    for _ in range(9):
        report(f"working to {working} digits")
        try:
            fine = evaluate(working)
        except ZeroDivisionError:
            fine = None
        if coarse and fine:
            result = _compared(coarse, fine, zeros, digits, step, working)
            if result is not None:
                return result
            step = max(step, working // 2)
        coarse, working = fine, working + step
    raise ConvergenceError(
        f"the result does not settle with {working - step} digits: it is singular here"
    )


def _compared(
    coarse: Mapping[str, list],
    fine: Mapping[str, list],
    zeros: set,
    digits: int,
    step: int,
    working: int,
) -> Values | None:
    result: Values = {}
    complete = True
    for name, values in fine.items():
        result[name] = list(values)
        scale = max(map(abs, values))
        for index, (old, new) in enumerate(zip(coarse[name], values, strict=True)):
            if new and abs(new - old) * 10 ** (digits + 2) <= abs(new):
                continue
            shrinks = abs(new) * 10 ** (step - 8) <= abs(old)
            negligible = not old and abs(new) * 10 ** (working - 8) <= scale
            if shrinks or negligible or (name, index) in zeros:
                zeros.add((name, index))
                result[name][index] = 0 * abs(new)
            else:
                complete = False
    return result if complete else None


def at_digits(values: Sequence[sympy.Expr], digits: int) -> list[Precise]:
    """Return exact numbers in a context of `digits` digits."""
    return [converted(value, context(digits)) for value in values]


def digits_of(values: Sequence[Precise]) -> float:
    """Return how many decimal digits the longest of these numbers has."""
    return max(value.bc for value in values) * math.log10(2)
