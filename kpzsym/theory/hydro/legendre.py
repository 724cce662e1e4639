"""Finds the state that has given densities.

Ψ = μ·ρ* − P has its one maximum where ρ = ρ*. It is maximised by Newton's method in the
logarithms X of the coordinates, inside walls n·X < b that bound the model's domain.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import sympy

from ...common.checks import Array
from ...common.errors import ConvergenceError
from ..algebra.calculus import differentiate
from ..algebra.callables import Point
from ..algebra.precision import Precise, context, converted

Walls = Sequence[tuple[Sequence[int], sympy.Expr]]  # each wall's n, and exp(−b)

_MAX_STEPS = 400
_MAX_STEPS_IN_DOUBLES = 40
_LONGEST_STEP = 30
_NEWTONS_REACH = 0.2  # a step below this is taken whole, with no search along it


class Legendre:
    """Ψ, with its gradient and Hessian, for a model's ξ = exp μ and ν = exp P.

    A wall stands where ``factor * Π coordinates**n`` reaches 1; `walls` lists each n and factor.
    """

    def __init__(
        self, variables: tuple, xi: Sequence[sympy.Expr], nu: sympy.Expr, walls: Walls = ()
    ) -> None:
        self.n = len(xi)
        targets = tuple(sympy.Symbol(f"_rho{field}") for field in range(self.n))
        self.symbols, coordinates = (*variables, *targets), variables[: self.n]
        self.normals = [normal for normal, _ in walls]
        self.factors = tuple(sympy.sympify(factor) for _, factor in walls)
        logs = [sympy.expand_log(sympy.log(f), deep=False, force=True) for f in [*xi, nu]]
        self.psi = sum(target * mu for target, mu in zip(targets, logs, strict=False)) - logs[-1]
        self.gradient = tuple(c * differentiate(self.psi, c) for c in coordinates)
        self.hessian = tuple(
            c * differentiate(slope, c) for slope in self.gradient for c in coordinates
        )

    def solve(self, start: Sequence, given: Sequence[sympy.Expr], digits: int, warm: bool) -> list:
        """Return the coordinates for exact parameters and densities, `given` in this order.

        The maximum may lie within 10⁻³⁰⁰ of a wall, so the search follows a barrier τ Σ log(gap)
        as τ → 0, and takes more digits as it nears a wall. A `warm` start needs no barrier.
        """
        search = _Search(self, given, start, digits)
        smallest = min(map(abs, [*given[-self.n :], 1 - sum(given[-self.n :])]))
        tau = 0 if warm or not self.normals else converted(smallest / 100, search.ctx)
        lowered = False
        for _ in range(_MAX_STEPS):
            change = search.step(tau)
            is_near = change < _NEWTONS_REACH
            arrived_by_shortcut = tau and is_near and search.shortcut()
            arrived_without_barrier = not tau and search.is_last(change)
            if arrived_by_shortcut or arrived_without_barrier:
                return [search.ctx.exp(entry) for entry in search.X]
            if tau and lowered and change < 1e-3:
                tau = 0  # lowering the barrier no longer moves the point
            else:
                lowered = is_near
                tau = tau**2 if is_near else tau
        raise ConvergenceError(
            f"the search for these densities did not converge in {_MAX_STEPS} steps"
        )

    def solve_many(self, start: Sequence[Array], given: Sequence[Array]) -> list[Array]:
        """Return the coordinates for arrays of points, in doubles; NaN where that fails."""
        X, fixed = np.log(start), np.array(given)
        result, active = np.full_like(X, np.nan), np.arange(X.shape[1])
        normals = np.array(self.normals, float).reshape(-1, self.n)
        for _ in range(_MAX_STEPS_IN_DOUBLES):
            point = Point(self.symbols, [*np.exp(X), *fixed], order=2)
            hessian = -_rows(point(self.hessian), X).reshape(self.n, self.n, -1)
            step = _newton_steps(hessian, _rows(point(self.gradient), X))
            gaps = -np.log(_rows(point(self.factors), X).clip(1e-300)) - normals @ X
            closing = (normals @ step / gaps).max(axis=0, initial=0)
            longest = np.abs(step).max(axis=0)
            X = X + step / np.maximum(1, np.maximum(closing / 0.8, longest / 2))
            change = np.maximum(longest, np.abs(normals @ step / gaps).max(axis=0, initial=0))
            done, going = change < 1e-8, change >= 1e-8
            result[:, active[done]] = np.exp(X[:, done])
            X, fixed, active = X[:, going], fixed[:, going], active[going]
            if not active.size:
                break
        return list(result)


def _rows(values: list, like: Array) -> Array:
    return np.array([np.broadcast_to(value, like.shape[1]) for value in values]).reshape(
        -1, like.shape[1]
    )


def _newton_steps(matrix: Array, right: Array) -> Array:
    """Solve by elimination with the pivots' signs dropped, so that every step goes uphill."""
    n, matrix, right = len(right), matrix.copy(), right.copy()
    for k in range(n):
        matrix[k, k] = np.abs(matrix[k, k])
        for i in range(k + 1, n):
            ratio = matrix[i, k] / matrix[k, k]
            matrix[i, k:] -= ratio * matrix[k, k:]
            right[i] -= ratio * right[k]
    for k in reversed(range(n)):
        right[k] = (right[k] - (matrix[k, k + 1 :] * right[k + 1 :]).sum(axis=0)) / matrix[k, k]
    return right


class _Search:
    """One point on its way to the maximum, in arrays of mpmath numbers."""

    def __init__(self, problem: Legendre, given: Sequence, start: Sequence, digits: int) -> None:
        self.problem, self.given, self.digits = problem, given, digits
        self._use(max(digits, *(entry.context.dps for entry in start)))
        self.X = np.array([self.ctx.log(entry) for entry in start])

    def _use(self, digits: float) -> None:
        self.ctx = ctx = context(digits)
        self.fixed = [converted(value, ctx) for value in self.given]
        factors = self._point(np.zeros(self.problem.n, object), 0)(self.problem.factors)
        walls = [(n, f) for n, f in zip(self.problem.normals, factors, strict=True) if f > 0]
        self.normals = np.array([n for n, _ in walls], object).reshape(-1, self.problem.n)
        self.bounds = np.array([-ctx.log(factor) for _, factor in walls], object)

    def _point(self, X: np.ndarray, order: int) -> Point:
        return Point(self.problem.symbols, [*map(self.ctx.exp, X), *self.fixed], self.ctx, order)

    def _gaps(self, X: np.ndarray) -> np.ndarray:
        return self.bounds - self.normals @ X

    def is_last(self, change: Precise) -> bool:
        """Whether a step of this size leaves an error below the working digits."""
        return change < self.ctx.mpf(10) ** (-self.digits // 2 - 5)

    def shortcut(self) -> bool:
        """Try Newton's method with no regard for the walls; go back unless it ends inside them.

        Ψ is analytic across the wall where a fluid condenses, so the digits double with each step.
        """
        start, allowed = self.X, 1e-3
        if not min(self._gaps(start), default=1) < allowed:
            return False
        while True:
            step, pushes = self._newton(0)
            if (size := max(map(abs, step))) > allowed:
                break
            self.X, allowed = self.X + step, size**1.3
            if self.is_last(max(map(abs, [*step, *(pushes @ step)]))):
                if min(self._gaps(self.X)) > 0:
                    return True
                break
        self.X = start
        return False

    def _newton(self, tau: Precise) -> tuple[np.ndarray, np.ndarray]:
        """Return Newton's step, and each wall's normal over its gap."""
        lost = [-3 * self.ctx.log10(abs(gap) or self.ctx.eps) for gap in self._gaps(self.X)]
        self._use(float(self.digits + max([0, *lost, -1.25 * self.ctx.log10(tau or 1)])))
        ctx, n = self.ctx, self.problem.n
        self.X = X = np.array([ctx.mpf(entry) for entry in self.X])
        point, tau = self._point(X, 2), ctx.mpf(tau)
        pushes = self.normals / self._gaps(X)[:, None]
        hessian = -np.array(point(self.problem.hessian)).reshape(n, n) + pushes.T @ pushes * tau
        gradient = np.array(point(self.problem.gradient)) - pushes.sum(axis=0) * tau
        return _newton_steps(hessian[..., None], gradient[:, None])[:, 0], pushes

    def step(self, tau: Precise) -> Precise:
        """Move once. Return the size of Newton's step, relative to any small gap."""
        step, pushes = self._newton(tau)
        ctx, X = self.ctx, self.X
        change = max(map(abs, [*step, *(pushes @ step)]))
        if change < _NEWTONS_REACH:
            self.X = X + step
            return change

        limit = 1 / max([max(map(abs, step)) / _LONGEST_STEP, *(pushes @ step)])

        def moved(w: float) -> np.ndarray:
            return X + step * (limit / (1 + ctx.exp(-w)))

        def height(w: float) -> Precise:
            gaps = self._gaps(moved(w))
            if w > ctx.dps * math.log(10) / 2 or not all(gap > 0 for gap in gaps):
                return -ctx.inf
            return self._point(moved(w), 0)(self.problem.psi) + tau * sum(map(ctx.log, gaps))

        self.X = moved(_highest(height, -float(ctx.log(max(limit - 1, 1)))))
        return change


def _highest(height: Callable[[float], Precise], start: float) -> float:
    """Find a local maximum to within 1/4, by steps that double and then halve."""
    best, top, stride, growing = start, height(start), 1.0, True
    while stride >= 0.25:
        for trial in (best + stride, best - stride):
            if (value := height(trial)) > top:
                stride = stride * 2 if growing else stride / 2
                best, top = trial, value
                break
        else:
            growing, stride = False, stride / 2
    return best
