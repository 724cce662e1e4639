"""The one-loop solver's entry: S(x, t) at the caller's times and positions."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..common.checks import Array, Number, Numbers, flat_reals, time_points, whole
from ..common.errors import InputError, LimitError
from ..common.labelled import ring_positions
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..theory.hydro.equation import CoupledKPZ, Couplings
from .grids.positions import default_positions
from .iteration import AtOneTime
from .problem import Problem
from .request import read_request, require_room
from .solution import Solution
from .units import in_units

_TIMES = 1000
_BLOCK = 10**5  # positions at a time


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
    closure : {"full", "diagonal", "M0+M1", "M0"}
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
        Holds ``S_modes``, ``S_k``, ``current``, and the estimated ``error``.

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
    equation, tol = read_request(equation, closure, tol)
    t, n = _times(times), equation.v.size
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
    scaled = in_units(equation, closure, t[0], t[-1], L)
    problem, drift, length = scaled.problem, scaled.drift, scaled.length
    profiles, error = scaled.refined(
        lambda grids: grids.profiles(t / t[-1]), partial(_distance, problem), tol
    )
    widths = np.array([length / _heights(profile, problem) for profile in profiles])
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


def _positions(x: Numbers | None, L: int | None, values_each: int) -> np.ndarray | None:
    if x is None:
        _require_room(L or 0, values_each)
        return None if L is None else ring_positions(L)
    positions = flat_reals(x, "x")
    _require_room(positions.size, values_each)
    # Whole numbers stay whole, so that the result aligns with a simulation's.
    given = np.atleast_1d(np.asarray(x))
    return given.astype(np.int64) if given.dtype.kind == "i" else positions


def _require_room(points: int, values_each: int) -> None:
    require_room(points * values_each, f"S_modes, at {points} positions,", "fewer x or fewer times")


def _heights(profile: AtOneTime, problem: Problem) -> Array:
    """Return the height of each mode's peak."""
    return profile.at_points[:, problem.diagonal].max(axis=0)


def _distance(problem: Problem, coarse: list[AtOneTime], fine: list[AtOneTime]) -> float:
    """Return the largest difference, over the lower of the entry's two peaks."""
    distances = []
    for old, new in zip(coarse, fine, strict=True):
        lower = _heights(new, problem)[np.array(problem.entries)].min(axis=1)
        distances.append(np.abs(old.S(new.points) - new.at_points) / lower)
    return float(np.concatenate(distances).max())


def _require_representable(centres: Array, widths: Array, tol: float) -> None:
    ratio = np.abs(centres / widths).max()
    if ratio * np.finfo(float).eps > tol / 10:
        raise LimitError(
            f"a peak lies {ratio:.1e} of its widths from x = 0, too far for floating-point x to "
            f"resolve it to tol = {tol:g}; subtract a common velocity from v, or take shorter times"
        )


def _support(profile: AtOneTime, problem: Problem, tol: float) -> Array:
    """Return the ends of the range in which some peak is above a fraction of the tolerance."""
    S = np.abs(profile.at_points[:, problem.diagonal])
    inside = np.flatnonzero((S / S.max(axis=0)).max(axis=1) > min(tol, 1e-4) / 4)
    return profile.points[inside[[0, -1]]]
