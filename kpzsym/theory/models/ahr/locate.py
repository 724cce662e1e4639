"""Finds the coordinates x, y of the AHR state with given fugacities or densities.

Fugacities fix the ray (x, y) = s (ξ₋, ξ₊), along which they grow with s up to a wall of the
domain. The search runs in w, where s = s_wall / (1 + exp(−w)), since a state can lie
exponentially close to the wall.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import ConvergenceError, InputError
from ...algebra.callables import Point
from ...algebra.precision import Context, Precise, context, converted
from ...hydro.legendre import Legendre
from . import formulas as ahr

_VARIABLES = (*ahr.COORDINATES, *ahr.RATES)
_MAX_STEPS_IN_DOUBLES = 40


def check_fugacities(rates: Sequence[sympy.Expr], xi: Sequence[sympy.Expr]) -> None:
    """Raise if the ray meets xy = 1, where holes die out, before it reaches these fugacities."""
    a, b = (entry.xreplace(dict(zip(ahr.RATES, rates, strict=True))) for entry in (ahr.a, ahr.b))
    if a * abs(a) * xi[1] >= xi[0] or b * abs(b) * xi[0] >= xi[1]:
        return
    # A fugacity is taken to be on the bound if it agrees with it beyond its own digits.
    close = 30 + sum(_written_digits(value) for value in xi)
    for digits in (*(trial for trial in (20, 80, 320, 1280, 3000) if trial < close), close):
        ctx = context(digits + 15)
        plus, minus, *numbers = (converted(value, ctx) for value in (*xi, *rates))
        y = ctx.sqrt(plus / minus)
        bound = Point(_VARIABLES, [1 / y, y, *numbers], ctx, 0)(tuple(ahr.xi))
        if plus < bound[0] * (1 - ctx.mpf(10) ** -digits):
            return
        if plus > bound[0] * (1 + ctx.mpf(10) ** -digits):
            break
    raise InputError(_no_state([float(value) for value in xi], [float(value) for value in bound]))


def _written_digits(value: sympy.Expr) -> int:
    fractions = value.atoms(sympy.Rational)
    return sum(number.p.bit_length() + number.q.bit_length() for number in fractions) // 3


def _no_state(xi: Sequence[float], bound: Sequence[float]) -> str:
    return (
        f"xi = ({xi[0]:.12g}, {xi[1]:.12g}) has no state with holes: at this ratio "
        f"xi_plus/xi_minus, xi_plus must be below {bound[0]:.12g} and xi_minus below "
        f"{bound[1]:.12g}"
    )


def at_fugacities(rates: Sequence[sympy.Expr], xi: Sequence[sympy.Expr], digits: int) -> list:
    """Return x and y for fugacities that have a state."""

    def point(w: Precise, ctx: Context) -> Point:
        plus, minus, *numbers = (converted(value, ctx) for value in (*xi, *rates))
        a, b = Point(ahr.RATES, numbers, ctx)((ahr.a, ahr.b))
        s = 1 / max(ctx.sqrt(plus * minus), a * minus, b * plus) / (1 + ctx.exp(-w))
        return Point(_VARIABLES, [s * minus, s * plus, *numbers], ctx, 0)

    def excess(w: Precise, ctx: Context) -> Precise:
        return ctx.log(point(w, ctx)(ahr.xi[0]) / converted(xi[0], ctx))

    def beyond(w: float) -> bool:
        return excess(w, context(25 + max(w, 0))) > 0

    low, high = -1.0, 1.0
    while not beyond(high):
        low, high = high, 2 * high
    while low < 0 and beyond(low):
        low, high = 2 * low, low
    while high - low > 0.5:
        middle = (low + high) / 2
        low, high = (low, middle) if beyond(middle) else (middle, high)

    ctx = context(digits + 1.5 * max(high, 0))
    older, newer = ctx.mpf(low), ctx.mpf(high)
    before = excess(older, ctx)
    for _ in range(100):
        now = excess(newer, ctx)
        if now == before or abs(newer - older) < ctx.mpf(10) ** -(0.7 * digits):
            return list(point(newer, ctx).values[:2])
        older, newer, before = newer, newer - now * (newer - older) / (now - before), now
    raise ConvergenceError("the search for these fugacities did not converge")


def many_at_fugacities(rates: list[Array], xi: list[Array]) -> tuple[list[Array], dict[int, str]]:
    """Return x and y in doubles, NaN where unsure, and the reasons for points with no state."""
    plus, minus = xi
    a, b = Point(ahr.RATES, rates)((ahr.a, ahr.b))
    root, pole = np.sqrt(plus * minus), np.maximum(a * minus, b * plus)
    wall = 1 / np.maximum(root, pole)

    bounded = np.flatnonzero(pole < root * (1 - 1e-3))
    at_wall = np.array([wall * minus, wall * plus, *rates])[:, bounded]
    bound = np.full((2, plus.size), np.inf)
    bound[:, bounded] = Point(_VARIABLES, list(at_wall), order=0)(tuple(ahr.xi))
    lost = np.flatnonzero(plus > bound[0] * (1 + 1e-9))
    reasons = {int(i): _no_state((plus[i], minus[i]), list(bound[:, i])) for i in lost}

    result, active = np.full(plus.size, np.nan), np.flatnonzero(plus < bound[0] * (1 - 1e-9))
    fixed = np.array([wall, minus, plus, *rates])[:, active]
    w = np.log(1 / (1 - rates[2]) / wall)[active].clip(max=0)
    low, high = np.full_like(w, -np.inf), np.full_like(w, np.inf)
    for _ in range(_MAX_STEPS_IN_DOUBLES):
        if not active.size:
            break
        rest = 1 / (1 + np.exp(w))
        s = fixed[0] / (1 + np.exp(-w))
        point = Point(_VARIABLES, [s * fixed[1], s * fixed[2], *fixed[3:]], order=1)
        excess = np.log(point(ahr.xi[0]) / fixed[2])
        step = -excess / point(_growth()) / rest
        done, going = np.abs(step) < 1e-8, np.abs(step) >= 1e-8
        result[active[done]] = (s * (1 + rest * step))[done]
        low, high = np.where(excess < 0, w, low), np.where(excess < 0, high, w)
        w = w + step.clip(-8, 4)
        w = np.where((low < w) & (w < high), w, (low + high) / 2)
        w, low, high, fixed, active = (v[..., going] for v in (w, low, high, fixed, active))
    return [result * minus, result * plus], reasons


@cache
def _growth() -> sympy.Expr:
    """d log ξ / d log s."""
    return sum(c * sympy.log(ahr.xi[0]).diff(c) for c in ahr.COORDINATES)


def at_densities(
    rates: Sequence[sympy.Expr], rho: Sequence[sympy.Expr], digits: int, start: Sequence
) -> list:
    """Return x and y for densities that leave holes."""
    ctx = context(digits)
    given = [converted(value, ctx) for value in (*rates, *rho)]
    if start:
        return _legendre().solve(start, (*rates, *rho), digits, warm=True)
    return _legendre().solve(_guess(given, ctx), (*rates, *rho), digits, warm=False)


def many_at_densities(rates: list[Array], rho: list[Array]) -> list[Array]:
    """Return x and y in doubles, NaN where unsure."""
    return _legendre().solve_many(_guess([*rates, *rho], None), [*rates, *rho])


def _guess(given: list, ctx: Context) -> list:
    """A start inside the domain, which is exact at a = b = q = 0."""
    a, b = Point(ahr.RATES, given[:3], ctx)((ahr.a, ahr.b))
    plus, minus = given[3:]
    return [rho / (1 - rho + rho * (c + abs(c)) / 2) for rho, c in ((minus, a), (plus, b))]


@cache
def _legendre() -> Legendre:
    return Legendre(_VARIABLES, list(ahr.xi), ahr.nu, ahr.WALLS)
