"""The AHR model's correlation length, from the second eigenvalue of its transfer matrix.

The transfer matrix ξ₊D + ξ₋E + A has a band, whose edge lies where the ray through (x, y) meets
xy = 1, and isolated eigenvalues. These are the other points of the ray, past F's poles, that
have the same fugacities. Each point stands for the eigenvalue ν = ξ₊ (1 + x)(1 + y) / ((1 − q) y).
"""

import math
from itertools import islice

import numpy as np
import scipy.linalg
from mpmath.calculus.optimization import Muller

from ....common.errors import ConvergenceError
from ...algebra.callables import Point
from ...algebra.precision import Precise
from . import formulas as ahr

_ROWS = 300
_POLES = 6


def correlation_length(point: Point, rows: int | None) -> Precise:
    """Return 1 / log |ν/ν₂|. If ab q^k = 1, the matrix ends after `rows` = k + 1 rows."""
    if rows == 1:
        return point.ctx.zero
    ray = _Ray(point)
    edge = 0 if rows else ray.eigenvalue(ray.end)
    second = edge
    if rows or ray.poles:
        second = max(edge, abs(_isolated(ray, rows, edge)))
    return 1 / point.ctx.log(ray.eigenvalue(1) / second)


class _Ray:
    """The points s (x, y), for real or complex s. The state itself is at s = 1."""

    def __init__(self, point: Point) -> None:
        self.point, self.ctx = point, point.ctx
        self.x, self.y, _, _, self.q = point.values
        self.a, self.b, self.plus = point((ahr.a, ahr.b, ahr.xi[0]))
        self.end = 1 / self.ctx.sqrt(self.x * self.y)
        slopes = [c * self.q**k for c in (self.a * self.x, self.b * self.y) for k in range(_POLES)]
        self.poles = sorted(1 / slope for slope in slopes if slope * self.end > 1)[:_POLES]

    def eigenvalue(self, s: Precise) -> Precise:
        return self.plus * (1 + s * self.x) * (1 + s * self.y) / ((1 - self.q) * s * self.y)

    def position(self, eigenvalue: Precise) -> Precise:
        """Invert `eigenvalue`, on the side |s| ≤ `end`."""
        middle = (1 - self.q) * self.y * eigenvalue / self.plus - self.x - self.y
        root = self.ctx.sqrt(middle**2 - 4 * self.x * self.y)
        return 2 / max(middle + root, middle - root, key=abs)

    def secular(self, s: Precise) -> Precise:
        """Vanishes at the other eigenvalues. The nearest poles are multiplied away."""
        values = [s * self.x, s * self.y, *self.point.values[2:]]
        excess = Point(self.point.symbols, values, self.ctx, 0)(ahr.xi[0]) / self.plus - 1
        return excess * self.ctx.fprod(1 - s / pole for pole in self.poles) / (s - 1)


def _isolated(ray: _Ray, rows: int | None, edge: Precise) -> Precise:
    """The largest isolated eigenvalue after ν: estimated in doubles, then refined. 0 if none."""
    ctx = ray.ctx
    first, second = _estimates(ray, rows)
    reliable = abs(first - 1) < 1e-9
    if reliable and abs(second) * ray.eigenvalue(1) < edge:
        return 0
    start = ray.position(second * ray.eigenvalue(1)) if reliable else ray.poles[0]
    width = max(abs(start - 1), ray.poles[0] - 1 if ray.poles else 0) * 1e-4
    starts = [start + width * shift for shift in (1.1, 0.7, 0.3)]
    tolerance = (ctx.eps * 2**40) ** 0.7
    for s, change in islice(Muller(ctx, ray.secular, starts, verbose=False), 100):
        if change < tolerance:
            return ray.eigenvalue(s) if abs(s) < ray.end or rows else 0
    raise ConvergenceError("the second eigenvalue of the transfer matrix was not found")


def _estimates(ray: _Ray, rows: int | None) -> tuple[complex, complex]:
    """The two largest eigenvalues, over ν, of the leading rows in the tridiagonal basis."""
    x, y, a, b, q = (float(value) for value in (ray.x, ray.y, ray.a, ray.b, ray.q))
    count = rows or (_ROWS if a * b > 1 else max(_ROWS, math.ceil(40 / (1 - q))))
    powers = q ** np.arange(count)
    diagonal = (x + y + (a * x + b * y) * powers) / ((1 + x) * (1 + y))
    diagonal[0] += float(1 / ray.eigenvalue(1))
    products = x * y * (1 - q * powers[:-1]) * (1 - a * b * powers[:-1]) / ((1 + x) * (1 + y)) ** 2
    size = np.sqrt(np.abs(products))
    if a * b <= 1:
        top = (count - 2, count - 1)
        second, first = scipy.linalg.eigvalsh_tridiagonal(diagonal, size, "i", top)
        return first, second
    matrix = np.diag(diagonal) + np.diag(size, 1) + np.diag(size * np.sign(products), -1)
    first, second = sorted(np.linalg.eigvals(matrix), key=abs, reverse=True)[:2]
    return complex(first), complex(second)
