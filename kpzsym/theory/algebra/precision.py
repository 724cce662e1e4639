"""Raises the working precision until results stand still."""

import threading
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import mpmath
import sympy

from ...common.errors import ConvergenceError, LimitError

DOUBLE_DIGITS = 17
MAX_DIGITS = 1000
MAX_WORKING_DIGITS = 6000

Values = dict[str, list]


def context(digits: float) -> Any:
    """Return a private mpmath context with at least so many digits."""
    if digits > MAX_WORKING_DIGITS:
        raise LimitError(
            f"this point needs more than the limit of {MAX_WORKING_DIGITS} working digits: "
            "it is too close to a singular state"
        )
    return _context(5 * -int(-digits // 5), threading.get_ident())


@lru_cache(maxsize=128)
def _context(digits: int, thread: int) -> Any:
    # Each thread has its own, since mpmath's functions change the precision while they run.
    ctx = mpmath.MPContext()
    ctx.dps = digits
    return ctx


def converted(value: sympy.Expr, ctx: Any) -> Any:
    """Return an exact SymPy number at a context's precision."""
    if value.is_Rational:
        return ctx.mpf(value.p) / value.q
    real, imaginary = (sympy.Float(part, ctx.dps) for part in value.evalf(ctx.dps).as_real_imag())
    return ctx.mpc(real, imaginary) if imaginary else ctx.mpf(real)


def public(value: Any) -> Any:
    """Return an ordinary mpmath number, which pickles, with every digit kept."""
    if hasattr(value, "_mpf_"):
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
            if vanishes := shrinks or negligible or (name, index) in zeros:
                zeros.add((name, index))
                result[name][index] = 0 * abs(new)
            complete &= bool(vanishes)
    return result if complete else None
