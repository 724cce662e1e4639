"""Sums the q-series F and its derivatives in x and y, in doubles or in mpmath.

F = Σₙ qⁿ T(qⁿ) with T(u) = (uqxy, uq; q)∞ / (uax, uby; q)∞, which obeys

    (1 − uax)(1 − uby) T(u) = (1 − uqxy)(1 − uq) T(qu).

For small u this gives T's power series, whose terms sum over n as geometric series. From there
the same equation steps back to u = 1. The cost grows as the square root of the number of digits.

Derivatives are carried along as Taylor coefficients: a jet maps (i, j) to that of dxⁱ dyʲ.
"""

import math

import numpy as np

from ....common.errors import LimitError
from ...algebra import double_double
from ...algebra.callables import Value
from ...algebra.double_double import rounded
from ...algebra.precision import Context

MAX_Q = 0.999
_SLOW_Q, _SLOW_DIGITS = 0.991, 200  # beyond both, one state would take many minutes

Jet = dict[tuple[int, int], Value]
Bilinear = tuple[Value, Value, Value, Value]  # the coefficients of 1, dx, dy and dx dy


def taylor(x: Value, y: Value, a: Value, b: Value, q: Value, order: int, ctx: Context) -> Jet:
    """Return F's Taylor coefficients up to a total order; `ctx` is None for arrays."""
    blank = 0 * (a * b * q)  # keeps the shape of the result
    a, b, q = map(_collapsed, (a, b, q))
    ax, by, xy, ab = a * x, b * y, x * y, a * b
    steps, terms = _plan(q, (ax, by, xy), ctx)
    powers = [q**0]
    for _ in range(max(steps, terms + 1)):
        powers.append(powers[-1] * q)

    u = powers[steps]
    zero = 0 * xy + blank
    term = {(i, j): zero + (i + j == 0) for i in range(order + 1) for j in range(order + 1 - i)}
    T, total, before = term, _scaled(term, u / (1 - q)), None
    for k in range(1, terms + 1):
        qk = powers[k]
        r = u / (1 - qk)
        rq = r * qk
        new = _times(term, (r * (ax + by) - rq * (1 + xy), r * a - rq * y, r * b - rq * x, -rq))
        if before is not None:
            s = u * (rq - r * ab)
            new = _sum(new, _times(before, (s * xy, s * y, s * x, s)))
        before, term = term, new
        T, total = _sum(T, term), _sum(total, _scaled(term, u / (1 - powers[k + 1])))

    for n in reversed(range(steps)):
        u, uq = powers[n], powers[n + 1]
        left, right, s = 1 - u * ax, 1 - u * by, uq * (uq - 1)
        T = _times(T, ((1 - uq * xy) * (1 - uq), s * y, s * x, s))
        T = _over(T, (left * right, -u * a * right, -u * b * left, u * u * ab))
        total = _sum(total, _scaled(T, u))
    return total


def _collapsed(value: Value) -> Value:
    """Return one number for an array of equal ones, which saves a third of the work."""
    uniform = isinstance(value, np.ndarray) and value.size and value.min() == value.max()
    return value.flat[0] if uniform else value


def _plan(q: Value, products: tuple[Value, ...], ctx: Context) -> tuple[int, int]:
    """Return the number of steps, and of terms in T's power series.

    `products` are ax, by and xy. In mpmath they may be complex, or beyond the range of a double.
    """
    if ctx is None:
        size = 1 + sum(np.abs(rounded(product)) for product in products)
        largest = float(np.nanmax(np.abs(rounded(q)), initial=0))
        wanted = math.log(10) * (
            double_double.DIGITS if isinstance(q, double_double.Wide) else 16.1
        )
        log_size = math.log(np.max(size, where=np.isfinite(size), initial=1))
        decay = -math.log(largest) if largest else math.inf
    else:
        size = 1 + sum(map(abs, products))
        largest, wanted = float(abs(q)), ctx.prec * math.log(2)
        log_size, decay = float(ctx.log(size)), -float(ctx.log(abs(q)))
    if largest > MAX_Q + 1e-9:
        raise LimitError(
            f"q = {largest:.10g} is beyond {MAX_Q}, the limit for summing the series F"
        )
    if decay == math.inf:
        return 1, 0
    # A term of the power series is at most u size / (1 − q) times the one before.
    log_growth = log_size - math.log1p(-largest)
    steps = math.ceil((math.sqrt(wanted * decay) + log_growth) / decay)
    if ctx and largest > _SLOW_Q and ctx.dps > _SLOW_DIGITS:
        raise LimitError(
            f"at q = {largest:.10g} this needs over {_SLOW_DIGITS} working digits, the limit for "
            f"q above {_SLOW_Q}: the state is too close to condensation, or digits is too large"
        )
    return steps, math.ceil(wanted / (steps * decay - log_growth)) + 1


def _times(jet: Jet, factor: Bilinear) -> Jet:
    return {key: _with_neighbours(factor[0] * jet[key], jet, key, factor) for key in jet}


def _over(jet: Jet, divisor: Bilinear) -> Jet:
    inverse = 1 / divisor[0]
    factor = (inverse, -divisor[1], -divisor[2], -divisor[3])
    quotient: Jet = {}
    for key, value in jet.items():
        quotient[key] = _with_neighbours(value, quotient, key, factor) * inverse
    return quotient


def _with_neighbours(value: Value, jet: Jet, key: tuple[int, int], factor: Bilinear) -> Value:
    i, j = key
    if i:
        value = value + factor[1] * jet[i - 1, j]
    if j:
        value = value + factor[2] * jet[i, j - 1]
    if i and j:
        value = value + factor[3] * jet[i - 1, j - 1]
    return value


def _sum(first: Jet, second: Jet) -> Jet:
    return {key: value + second[key] for key, value in first.items()}


def _scaled(jet: Jet, factor: Value) -> Jet:
    return {key: factor * value for key, value in jet.items()}
