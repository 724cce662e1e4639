"""The one-loop solution on a run's ring, with the bare D and with one fitted factor on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyfit, polyval

from ..common.checks import Array, Indices
from ..common.errors import ConvergenceError, LimitError
from ..common.labelled import diagonal
from ..mct import solve
from ..mct.green_kubo import one_loop_current
from ..mct.request import LARGEST_TOL, require_few_modes
from ..theory.hydro.equation import CoupledKPZ
from .measured import Measured

_RANGE = 16  # the fitted D stays within this factor of the bare one
_FIRST_STEP, _LARGEST_STEP, _CLOSE = 0.3, 1.0, 0.005  # in log D
_SOLVES = 10
_BARE_TOL = 1e-4
_VARIANCE_TOL = 1e-3  # relative; the noise of a measured current is larger
_MARGIN = 30  # a solution's true error is about so many times less than its tol
_APART = 0.1  # in log D: between closer solutions, their errors would spoil the slope


@dataclass(frozen=True, eq=False)
class OneLoop:
    """``S[time, mode, mode0, x]`` is NaN but at the times that `closure` has `reached`."""

    S: Array
    reached: Indices
    closure: str
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FittedD:
    """A `factor` on D. At an end of its range it is only a `bound`, "≤" or "≥", with no error."""

    peaks: Array
    factor: float
    error: float
    notes: tuple[str, ...]
    bound: str = ""


def solve_bare(measured: Measured, equation: CoupledKPZ, wanted: str | None) -> OneLoop:
    """Solve for as many times as can be reached, by default in the full or diagonal closure."""
    times = np.flatnonzero(measured.times)
    attempts = [("full", times)] if times.size and wanted is None else []
    attempts += [(wanted or "diagonal", times[:count]) for count in _fewer(times.size)]
    S = np.full((measured.times.size, *equation.D.shape, measured.x.size), np.nan)
    reason = ""
    for closure, reached in attempts:
        try:
            S[reached] = _solve(measured, equation, reached, closure, _BARE_TOL)
            break
        except (ConvergenceError, LimitError) as error:
            reason = str(error)
    else:
        closure, reached = wanted or "full", times[:0]
    notes = []
    if closure != (wanted or "full"):
        notes.append("the full one-loop closure is out of reach, so the diagonal one is shown")
    if reached.size < times.size:
        first = measured.times[times[reached.size]]
        notes.append(f"the one-loop solution is out of reach from t = {first:g} on ({reason})")
    return OneLoop(S, reached, closure, tuple(notes))


def fit_D(measured: Measured, equation: CoupledKPZ, one_loop: OneLoop) -> FittedD:
    """Fit one factor on D to all times and modes, by unweighted least squares."""
    reached, peaks = one_loop.reached, diagonal(one_loop.S).copy()
    if not reached.size:
        return FittedD(peaks, math.nan, math.nan, ())

    tol = _fit_tol(measured, reached)

    @cache
    def solution(log_factor: float) -> Array:
        if log_factor == 0:
            return diagonal(one_loop.S)[reached].ravel()
        scaled = CoupledKPZ(equation.v, equation.G, equation.D * math.exp(log_factor))
        return diagonal(_solve(measured, scaled, reached, one_loop.closure, tol)).ravel()

    try:
        best, slope = _descend(solution, measured.S[reached].ravel(), tol / _MARGIN)
    except (ConvergenceError, LimitError) as error:
        return FittedD(peaks * np.nan, math.nan, math.nan, (f"D could not be fitted: {error}",))
    peaks[reached] = solution(best).reshape(peaks[reached].shape)
    if abs(best) == math.log(_RANGE):
        bound, side = ("≥", "a lower") if best > 0 else ("≤", "an upper")
        note = (
            f"the fit of D stopped at the end of its range, a factor {_RANGE} from where it began, "
            f"so D_fit is only {side} bound, and has no error"
        )
        return FittedD(peaks, math.exp(best), math.nan, (note,), bound)
    scatter = measured.scatter[:, reached].reshape(-1, slope.size)
    spread = float(measured.error(scatter @ slope / (slope @ slope)))
    return FittedD(peaks, math.exp(best), math.exp(best) * spread, ())


def closure_variances(equation: CoupledKPZ, times: Array, closure: str) -> Array:
    """Return Σₓ (x − v_α t)² S♯_αα on the line as [time, mode], or NaN if it is out of reach."""
    try:
        require_few_modes(equation.v.size, closure)
        return np.einsum("taa->ta", one_loop_current(equation, times, closure, _VARIANCE_TOL, None))
    except (ConvergenceError, LimitError):
        return np.full((times.size, equation.v.size), np.nan)


def _fit_tol(measured: Measured, reached: Indices) -> float:
    """Return a tol whose true error is a tenth of the run's noise, since a fit sees no more."""
    noise = measured.S_err[reached].mean() / np.abs(measured.S[reached]).max(axis=-1).mean()
    return float(np.clip(np.nan_to_num(noise, nan=1) * _MARGIN / 10, _BARE_TOL, LARGEST_TOL))


def _descend(solution: Callable[[float], Array], data: Array, error: float) -> tuple[float, Array]:
    """Return the best log factor and the solution's slope there. `error` is a solution's, relative.

    A solve is dear, so each step goes to the best point of a parabola through the nearest three,
    which takes half the solves of a general minimiser.
    """
    from scipy.optimize import minimize_scalar

    tried, limit = [0.0, _FIRST_STEP], math.log(_RANGE)
    for _ in range(_SOLVES):
        nearest = _spaced(tried)[:3]
        curve = polyfit(nearest, [solution(each) for each in nearest], len(nearest) - 1)
        step = minimize_scalar(
            lambda each, curve=curve: np.sum((polyval(each, curve) - data) ** 2),
            bounds=(tried[-1] - _LARGEST_STEP, tried[-1] + _LARGEST_STEP),
        )
        target = float(np.clip(step.x, -limit, limit))
        best = min(tried, key=lambda each: abs(each - target))
        change = np.abs(polyval(target, curve) - polyval(best, curve)).max()
        is_close = abs(best - target) < _CLOSE or change < error * solution(best).max()
        # A fit that the range holds back must end exactly there, to be known for a bound.
        if best == target or (is_close and abs(target) < limit):
            slope = np.asarray(polyval(best, polyder(curve)))
            if np.abs(slope).max() < 1e-3 * solution(best).max():
                raise ConvergenceError("at these times the peaks hardly depend on it")
            return best, slope
        tried.append(target)
    raise ConvergenceError(f"the fit did not settle in {_SOLVES} solves")


def _spaced(tried: list[float]) -> list[float]:
    """Return the points from the latest outwards, without those that crowd a nearer one."""
    kept: list[float] = []
    for point in sorted(tried, key=lambda each: abs(each - tried[-1])):
        if all(abs(point - other) > _APART for other in kept):
            kept.append(point)
    return kept


def _fewer(count: int) -> list[int]:
    """Return ever fewer times to try; a refusal can be slow, so the steps grow."""
    counts = [count - 2**k + 1 for k in range(count.bit_length())]
    return counts if counts[-1:] in ([], [1]) else [*counts, 1]


def _solve(
    measured: Measured, equation: CoupledKPZ, reached: Indices, closure: str, tol: float
) -> Array:
    times = measured.times[reached]
    return solve(equation, times, measured.x, closure=closure, tol=tol, L=measured.L).S_modes.values
