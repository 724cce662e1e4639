"""The one-loop solver's entry: checks, units, and the labelled result."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..common.checks import Array, Number, Numbers, real, reals, shown, time_points, whole
from ..common.errors import ConvergenceError, InputError, LimitError
from ..common.labelled import ring_positions
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..theory.hydro.equation import CoupledKPZ, Couplings
from .grids.positions import default_positions
from .iteration import MEMORY, Profile
from .line import Line
from .memory import CLOSURES
from .problem import Problem, closed
from .refinement import Geometry, OutOfReach, heights, refine
from .ring import Ring
from .solution import Solution

_TOL = (1e-7, 1e-2)
_MODES = {"full": 6, "other": 10}
_TIMES = 1000
_VALUES = 5 * 10**7
_BLOCK = 10**5  # positions at a time
_RATIO = 1e15


@with_numpy_defaults
def solve(
    equation: Couplings,
    times: Numbers,
    x: Numbers | None = None,
    *,
    closure: str = "full",
    tol: Number = 1e-4,
    L: Number | None = None,
) -> Solution:
    """Solve ∂ₜŜ = −(ikv + k²D) Ŝ − k² ∫₀ᵗ ds M̂(k, s) Ŝ(k, t − s), with Ŝ(k, 0) = 1.

    Ŝ is the matrix S♯ transformed in x, and the memory kernel is

        M_αα′(x, t) = 2 Σ G^α_βγ G^α′_β′γ′ S_ββ′(x, t) S_γγ′(x, t).

    Parameters
    ----------
    equation : CoupledKPZ or State
        A state stands for ``state.equation()``, with its bare D.
    times : array_like
        They are sorted, and repeats are dropped. S(x, 0) is δ(x), so 0 is allowed only on a
        ring's sites, where it gives 1 at x = 0, as in a run.
    x : array_like, optional
        Positions. On the line the default resolves every peak at every time: it is evenly spaced
        if 4000 points do that, and otherwise graded. On a ring it is a simulation's, −(L // 2), ….
    closure : {"full", "diagonal", "M0", "M0+M1"}
        "diagonal" drops the off-diagonal entries of S, M and D. "M0+M1" also keeps only the
        couplings G^α_ββ, and "M0" only G^α_αα.
    tol : float
        A bound on the error of S_αβ over the height of the lower of the peaks S_αα and S_ββ, at
        each time. From 1e-7 to 1e-2.
    L : int, optional
        Solve on a ring of this length: x stays continuous, and k takes all multiples of 2π/L.

    Returns
    -------
    Solution
        Holds ``S_modes``, and the estimated ``error``.

    Raises
    ------
    ConvergenceError
        Where `tol` cannot be met.

    Examples
    --------
    >>> import kpzsym as kz
    >>> solution = kz.mct.solve(kz.CoupledKPZ(v=0, G=1, D=0.5), times=[10], x=[0])
    >>> solution.S_modes.values.round(3).item()
    0.056
    """
    if not isinstance(equation, Couplings):
        raise InputError(
            f"equation is of type {type(equation).__name__}; it must be a CoupledKPZ(v, G, D), "
            "or a state such as model.at(rho=…)"
        )
    equation = equation.equation()
    t, tol = _times(times), _tolerance(tol)
    n = _modes(equation, closure)
    L = None if L is None else whole(L, "L", 1, 10**12)
    positions = _positions(x, L, t.size * n**2)
    parts, error = [], 0.0
    if t[0] == 0:
        parts.append(_at_start(positions, L, n))
    if t[-1] > 0:
        with working("solving the one-loop equations"):
            later, positions, error = _solved(equation, t[t > 0], positions, closure, tol, L)
        parts.append(later)
    assert positions is not None
    S = np.concatenate(parts) if len(parts) > 1 else parts[0]
    return Solution(S, t, positions, equation, closure, tol, L, error)


def _at_start(positions: Array | None, L: int | None, n: int) -> Array:
    if L is None or positions is None or (positions % 1).any():
        raise InputError(
            "times holds 0, where S is δ(x) and has no values; each must be above 0, except on a "
            "ring (L) with whole x"
        )
    return np.eye(n)[None, :, :, None] * (positions % L == 0)


def _solved(
    equation: CoupledKPZ, t: Array, positions: Array | None, closure: str, tol: float, L: int | None
) -> tuple[Array, Array, float]:
    """Return S[time, mode, mode0, x] at positive times, its positions and its error."""
    n = equation.v.size
    # Work in the middle velocity's frame, in units of the last time and its diffusion length.
    drift = equation.v.max() / 2 + equation.v.min() / 2
    length = np.sqrt(equation.D.max()) * np.sqrt(t[-1])
    problem = _in_units(equation, closure, drift, length, t)
    geometry: Geometry = Line if L is None else partial(Ring, L=_ring_length(L, length))
    try:
        profiles, error = refine(geometry, problem, t / t[-1], tol)
    except OutOfReach as failure:
        raise ConvergenceError(_advice(failure.error, tol, closure, t, L)) from None

    widths = np.array([length / heights(profile, problem) for profile in profiles])
    widths /= np.sqrt(2 * np.pi)
    centres = np.outer(t, equation.v)
    _require_representable(centres, widths, tol)
    if positions is None:
        ends = np.array([_support(profile, problem, tol) for profile in profiles])
        ends = ends * length + drift * t[:, None]
        positions = default_positions(centres.ravel(), widths.ravel(), ends.min(), ends.max())
        _require_room(positions.size, t.size * n**2)
    S = np.zeros((t.size, n, n, positions.size))
    a, b = np.transpose(problem.entries)
    for start in range(0, positions.size, _BLOCK):
        part = slice(start, start + _BLOCK)
        here = positions[part] if L is None else positions[part] % L
        for values, time, profile in zip(S, t, profiles, strict=True):
            with np.errstate(over="ignore"):
                offsets = (here - drift * time) / length
            values[a, b, part] = values[b, a, part] = profile.S(offsets).T / length
    return S, positions, error


def _times(times: Numbers) -> Array:
    t = time_points(times)
    if t.size > _TIMES:
        raise LimitError(f"times holds {t.size} times; at most {_TIMES} are allowed")
    return t


def _tolerance(value: Number) -> float:
    tol = real(value, "tol")
    if not _TOL[0] <= tol <= _TOL[1]:
        raise InputError(f"tol = {tol:g} must be from {_TOL[0]:g} to {_TOL[1]:g}")
    return tol


def _modes(equation: CoupledKPZ, closure: str) -> int:
    if not isinstance(closure, str) or closure not in CLOSURES:
        names = ", ".join(map(repr, CLOSURES))
        raise InputError(f"closure = {shown(closure)} must be one of {names}")
    n = equation.v.size
    if n > _MODES.get(closure, _MODES["other"]):
        raise LimitError(
            f"the equation has {n} modes; the solver takes at most {_MODES['full']} with the full "
            f"closure, and {_MODES['other']} with the others"
        )
    return n


def _positions(x: Numbers | None, L: int | None, values_each: int) -> np.ndarray | None:
    if x is None:
        _require_room(L or 0, values_each)
        return None if L is None else ring_positions(L)
    positions = np.atleast_1d(reals(x, "x"))
    if positions.ndim != 1 or positions.size == 0:
        raise InputError("x must be a flat list of one or more positions")
    _require_room(positions.size, values_each)
    # Whole numbers stay whole, so that the result aligns with a simulation's.
    given = np.atleast_1d(np.asarray(x))
    return given.astype(np.int64) if given.dtype.kind == "i" else positions


def _require_room(points: int, values_each: int) -> None:
    if points * values_each > _VALUES:
        raise LimitError(
            f"S_modes would hold {points * values_each:.3g} values, at {points} positions; at most "
            f"{_VALUES:.0e} are allowed, so give fewer x or fewer times"
        )


def _in_units(equation: CoupledKPZ, closure: str, drift: float, length: float, t: Array) -> Problem:
    with np.errstate(all="ignore"):
        v = (equation.v - drift) / length * t[-1]
        G = equation.G / length * t[-1] / np.sqrt(length)
        D = equation.D / equation.D.max()
        least = np.linalg.eigvalsh(D)[0] if closure == "full" else np.diag(D).min()
        ratios = {
            "the spread of v times √(t/D)": np.ptp(v),
            "G t^(1/4) / D^(3/4)": np.abs(G).max(),
            "the ratio of D's eigenvalues": 1 / abs(least),
            "the ratio of the last time to the first": t[-1] / t[0],
        }
    for name, ratio in ratios.items():
        if not ratio <= _RATIO:
            raise LimitError(f"{name} is {ratio:.3g}; the solver allows at most {_RATIO:.0e}")
    return closed(v, G, D, closure)


def _ring_length(L: int, length: float) -> float:
    if not 1 / _RATIO <= L / length <= _RATIO**2:
        raise LimitError(
            f"L/√(Dt) is {L / length:.3g}; it must be from {1 / _RATIO:.0e} to {_RATIO**2:.0e}"
        )
    return L / length


def _require_representable(centres: Array, widths: Array, tol: float) -> None:
    ratio = np.abs(centres / widths).max()
    if ratio * np.finfo(float).eps > tol / 10:
        raise LimitError(
            f"a peak lies {ratio:.1e} of its widths from x = 0, too far for floating-point x to "
            f"resolve it to tol = {tol:g}; subtract a common velocity from v, or take shorter times"
        )


def _support(profile: Profile, problem: Problem, tol: float) -> Array:
    """Return the ends of the range in which some peak is above a fraction of the tolerance."""
    S = np.abs(profile.S(profile.points)[:, problem.diagonal])
    inside = np.flatnonzero((S / S.max(axis=0)).max(axis=1) > min(tol, 1e-4) / 4)
    return profile.points[inside[[0, -1]]]


def _advice(error: float, tol: float, closure: str, t: Array, L: int | None) -> str:
    reached = f" (the best error estimate was {error:.1e})" if np.isfinite(error) else ""
    changes = []
    if tol < _TOL[1]:
        changes.append(f"a tol above {error:.1e}" if error < _TOL[1] else "a larger tol")
    if closure == "full":
        changes.append('closure="diagonal"')
    if L is not None:
        changes.append("the line (no L)")
    if t[-1] > 1e3 * t[0]:
        changes.append("one time a call")
    return (
        f"tol = {tol:g} cannot be met up to t = {t[-1]:g} on grids that fit in "
        f"{MEMORY / 1e9:g} GB{reached}; try {', '.join([*changes, 'shorter times'])} or a larger D"
    )
