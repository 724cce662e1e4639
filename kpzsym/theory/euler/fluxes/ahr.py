"""The currents of the AHR model, in a form that doubles can evaluate even where it condenses.

There ρ(x, y) is 0/0, but x and y are still well placed by the maximum of Ψ = μ·ρ − log ν. With
s = x/(1 + x) and t = y/(1 + y), J = ∇Φ is then

    J₊ = (1 − q) [t(1 − s) + ρ₊(s − t)],      J₋ = (1 − q) [s(t − 1) + ρ₋(s − t)].
"""

from functools import lru_cache

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import LimitError
from ...algebra.callables import Point
from ...arrangements.sites import EDGE
from ...arrangements.wall import Wall
from ...models.ahr import densities, formulas
from ...models.ahr.qsum import taylor
from .base import LAST_ROUGH_STEP, LAST_STEP, NEWTON_STEPS, Currents, Starts, applied, inverses
from .lattice import LatticeFlux

MAX_Q = 0.99  # past it the series F is slow, and overflows doubles

_CORNERS = ((0, 0), (1, 0), (0, 1))
_OFF_THE_SADDLE = 0.1  # in log xy
_JUMP = 1e-4  # of the currents at the edge; far above the error of their limit
_CAVEAT = (
    "the {} side lacks one kind of site, and a single site of that kind would block its current; "
    "this is the limit of a small density of those, which a simulation from none will not follow"
)


def ahr_flux(wall: Wall) -> LatticeFlux:
    rates, sides = wall.model.parameter_values(), np.array([wall.left.rho, wall.right.rho])
    is_absent = np.column_stack([sides, 1 - sides.sum(axis=1)]) < EDGE
    if is_absent.all(axis=0).any():
        return EdgeFlux(rates)
    flux = AHRFlux(rates)
    if is_absent.any():
        jumps = np.abs(flux.at(sides)[0] - EdgeFlux(rates).at(sides)[0]).max(axis=1)
        if (blocked := np.flatnonzero(is_absent.any(axis=1) & (jumps > _JUMP))).size:
            flux.caveat = _CAVEAT.format(("left", "right")[blocked[0]])
    return flux


class EdgeFlux(LatticeFlux):
    """Two of the three kinds of site alone are a simple exclusion process, of independent sites."""

    def __init__(self, rates: tuple[sympy.Expr, ...]) -> None:
        super().__init__(_CORNERS)
        self._rates = tuple(map(float, rates))

    def inside(self, rho: Array, rough: bool) -> Currents:
        (alpha, beta, q), (plus, minus) = self._rates, rho.T
        holes, swap = 1 - plus - minus, 1 - q
        J = [plus * (beta * holes + swap * minus), -minus * (alpha * holes + swap * plus)]
        A = [
            [beta * (holes - plus) + swap * minus, (swap - beta) * plus],
            [(alpha - swap) * minus, alpha * (minus - holes) - swap * plus],
        ]
        return np.transpose(J), np.transpose(A, (2, 0, 1))


class AHRFlux(LatticeFlux):
    """Its arrays of coordinates hold (log y, log x), so that each goes with its field."""

    cells = 800

    def __init__(self, rates: tuple[sympy.Expr, ...]) -> None:
        super().__init__(_CORNERS)
        self._rates = rates
        self._a, self._b, self._q = _numbers(rates)
        if self._q > MAX_Q:
            raise LimitError(f"q = {self._q:g} is above {MAX_Q}, the limit for a wall's waves")
        self._is_rational = self._q == 0 or abs(self._a * self._b - 1) < 1e-14
        self._starts: Starts | None = None

    def inside(self, rho: Array, rough: bool) -> Currents:
        logs, slopes, stiffness = self._located(rho, LAST_ROUGH_STEP if rough else LAST_STEP)
        t, s = (1 / (1 + np.exp(-logs))).T
        plus, minus = rho.T
        J = np.column_stack([t * (1 - s) + plus * (s - t), s * (t - 1) + minus * (s - t)])
        by_logs = [
            [(1 - s - plus) * t * (1 - t), (plus - t) * s * (1 - s)],
            [(s - minus) * t * (1 - t), (t - 1 + minus) * s * (1 - s)],
        ]
        # As ρ moves, ∇Ψ stays zero: the stiffness times δlogs is (∂μ/∂logs)ᵀ δρ.
        moves = inverses(stiffness) @ (np.eye(2) + slopes[:, :, None])
        A = np.transpose(by_logs, (2, 0, 1)) @ moves + (s - t)[:, None, None] * np.eye(2)
        return (1 - self._q) * J, (1 - self._q) * A

    def _located(self, rho: Array, last_step: float) -> tuple[Array, Array, Array]:
        """Return the logs at which Ψ is greatest, and there ∇ log F and the stiffness −∇²Ψ."""
        if self._starts is None or self._is_rational:
            logs = self._guess(rho)
        else:
            logs = self._starts.near(rho)
        slopes, stiffness = np.full(rho.shape, np.nan), np.full((len(rho), 2, 2), np.nan)
        going, is_settled = np.arange(len(rho)), np.full(len(rho), self._is_rational)
        for _ in range(NEWTON_STEPS):
            gradient, slopes[going], stiffness[going] = self._psi(rho[going], logs[going])
            logs[going], sizes = self._stepped(logs[going], gradient, stiffness[going])
            # The stiffness is right only once it is taken after the last step that counts.
            is_done = (sizes < last_step) & (is_settled[going] | (last_step > LAST_STEP))
            is_settled[going] = sizes < last_step
            if not (going := going[~is_done & np.isfinite(sizes)]).size:
                break
        logs[going] = np.nan
        self._starts = self._starts or Starts(self.centre[None], self._guess(self.centre[None]))
        self._starts.keep(rho, logs)
        return logs, slopes, stiffness

    def _guess(self, rho: Array) -> Array:
        point = Point((densities.plus, densities.minus), list(rho.T))
        return np.log(np.transpose(point(_where_rational(self._rates))))

    def _psi(self, rho: Array, logs: Array) -> tuple[Array, Array, Array]:
        """Return ∇Ψ, ∇ log F and −∇²Ψ, for Ψ = ρ·logs − ρ₀ log F − log(1 + x) − log(1 + y)."""
        (y, x), holes = np.exp(logs.T), 1 - rho.sum(axis=1)
        F = taylor(x, y, self._a, self._b, 0.0 if self._is_rational else self._q, 2, None)
        by_y, by_x = y * F[0, 1] / F[0, 0], x * F[1, 0] / F[0, 0]
        yy = 2 * y * y * F[0, 2] / F[0, 0] + by_y - by_y**2
        xx = 2 * x * x * F[2, 0] / F[0, 0] + by_x - by_x**2
        xy = x * y * F[1, 1] / F[0, 0] - by_x * by_y
        stiffness = [
            [y / (1 + y) ** 2 + holes * yy, holes * xy],
            [holes * xy, x / (1 + x) ** 2 + holes * xx],
        ]
        slopes = np.column_stack([by_y, by_x])
        gradient = rho - 1 / (1 + np.exp(-logs)) - holes[:, None] * slopes
        return gradient, slopes, np.transpose(stiffness, (2, 0, 1))

    def _stepped(self, logs: Array, gradient: Array, stiffness: Array) -> tuple[Array, Array]:
        """Take a step uphill. Return its size too, relative to the gaps to the poles of F."""
        lowest = _negative_eigenvalue(stiffness)
        step = applied(inverses(stiffness - 2 * lowest[:, None, None] * np.eye(2)), gradient)
        gaps = -np.log(np.maximum([self._b, self._a], 1e-300)) - logs
        sizes = np.abs(step / np.minimum(gaps, 1)).max(axis=1)
        closing = np.maximum(step / gaps / 0.8, np.abs(step)).max(axis=1)
        logs = logs + step / np.maximum(closing, 1)[:, None]
        # Ψ goes on past xy = 1 nearly as its mirror image, so a step past that is reflected. Unless
        # the state condenses there is a saddle on that line, which Newton's method would not leave.
        log_xy, is_saddle = logs.sum(axis=1), lowest < 0
        depth = np.maximum(np.abs(log_xy), _OFF_THE_SADDLE * is_saddle)
        return logs - (log_xy + depth)[:, None] / 2, np.maximum(sizes, is_saddle)


@lru_cache(maxsize=64)
def _numbers(rates: tuple[sympy.Expr, ...]) -> tuple[float, ...]:
    values = dict(zip(formulas.RATES, rates, strict=True))
    return tuple(float(each.xreplace(values)) for each in (formulas.a, formulas.b, formulas.q))


@lru_cache(maxsize=64)
def _where_rational(rates: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
    """Return y and x in the densities, as they are if F is rational."""
    return tuple(densities.in_densities(each, rates) for each in (formulas.y, formulas.x))


def _negative_eigenvalue(matrices: Array) -> Array:
    """Return the lower eigenvalue of symmetric 2 × 2 matrices, or 0 where that is positive."""
    a, b, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    return np.where((a * d > b * b) & (a > 0), 0, (a + d) / 2 - np.hypot((a - d) / 2, b))
