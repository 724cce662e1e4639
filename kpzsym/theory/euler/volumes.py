"""Solves the Euler equations by finite volumes, where the wave curves fail.

The scheme is MUSCL–Hancock with minmod slopes and Rusanov's flux. It is of second order where the
profile is smooth, and its diffusion picks the admissible shocks.
"""

import numpy as np

from ...common.checks import Array
from ...common.errors import ConvergenceError
from ...common.progress import report
from .fluxes.base import applied
from .problem import Problem
from .waves import Cells

_COURANT = 0.7  # the share of a cell that the fastest mode crosses in a step
_REACH = 0.45  # the share of the cells that it crosses in all, which keeps the ends undisturbed
_QUIET = 1e-12  # cells that differ from their neighbours by less are not updated
# The error falls at least as the root of the cells' width, as at a contact. It is then so many
# times the difference from a solution with half of the cells.
_ERROR_OVER_DIFFERENCE = 1 / (np.sqrt(2) - 1)
_WORST_ERROR = 0.1  # of the largest change of a density
_VISIBLE = 1e-3  # of the largest change of a density; the waves span the rays that differ by more
_NO_ANSWER = (
    "the waves could not be joined, since {}, and finite volumes {}; does J jump between the "
    "sides, or a velocity diverge?"
)


def finite_volumes(problem: Problem, reason: str) -> Cells:
    count = problem.flux.cells
    (coarse_rays, coarse), (rays, fine) = (_solved(problem, n, reason) for n in (count // 2, count))
    inside = _reached(problem, rays, fine)
    differences = fine - np.transpose([np.interp(rays, coarse_rays, each) for each in coarse.T])
    error = (
        _ERROR_OVER_DIFFERENCE * (np.abs(differences[inside]).mean(axis=0) * problem.units).max()
    )
    if error > _WORST_ERROR * (np.ptp(fine, axis=0) * problem.units).max():
        raise ConvergenceError(_NO_ANSWER.format(reason, "do not converge"))
    rays, rho = rays * problem.speed, problem.flux.clipped(problem.densities(fine))
    span = float(rays[inside][0]), float(rays[inside][-1])
    return Cells(rays, rho, span, float(error), reason)


def _reached(problem: Problem, rays: Array, rho: Array) -> slice:
    """Return the cells that a wave or a velocity has reached. A lone shock has only a few."""
    from_left, from_right = (np.abs(rho - side).max(axis=1) for side in (0, problem.right))
    visible, velocities = _VISIBLE * from_left.max(), np.linalg.eigvals(problem.sampled).real
    first = np.flatnonzero((from_left > visible) | (rays > velocities.min()))[0]
    last = np.flatnonzero((from_right > visible) | (rays < velocities.max()))[-1]
    return slice(max(first - 1, 0), last + 2)


def _solved(problem: Problem, count: int, reason: str) -> tuple[Array, Array]:
    """Return the cells' rays and densities. Slopes can overshoot the states, and then go."""
    for with_slopes in (True, False):
        found = _evolved(problem, count, with_slopes)
        # One field must stay between its sides.
        if found and (problem.right.size > 1 or np.ptp(found[1]) < 1.01 * abs(problem.right[0])):
            return found
    raise ConvergenceError(_NO_ANSWER.format(reason, "leave the densities that have a state"))


def _evolved(problem: Problem, count: int, with_slopes: bool) -> tuple[Array, Array] | None:
    """Step on cells of unit width, in a frame that moves with the middle of the velocities."""
    velocities = np.linalg.eigvals(problem.sampled).real
    frame, least = (velocities.max() + velocities.min()) / 2, 1e-3
    x = np.arange(count) - (count - 1) / 2
    rho, time, steps = np.outer(x > 0, problem.right), 0.0, int(_REACH * count / _COURANT)
    for step in range(steps):
        report(f"finite volumes on {count} cells, step {step} of {steps}")
        uneven = np.flatnonzero(np.abs(np.diff(rho, axis=0)).max(axis=1) > _QUIET)
        active = rho[max(uneven[0] - 2, 0) : uneven[-1] + 4]
        J, A = problem.at(active, rough=True)
        if not (np.isfinite(J).all() and np.isfinite(A).all()):
            return None
        J, A = J - frame * active, A - frame * np.eye(rho.shape[1])
        fastest = np.abs(np.linalg.eigvals(A)).max(axis=1)
        dt = _COURANT / max(fastest.max(), least)
        slopes = _minmod(active) if with_slopes else np.zeros_like(active)
        active[1:-1] -= dt * np.diff(_through_faces(active, J, A, fastest, slopes, dt), axis=0)
        time += dt
    return frame + x / time, rho


def _minmod(rho: Array) -> Array:
    """Return the gentler of each cell's two slopes, or zero at an extremum."""
    jumps = np.diff(rho, axis=0, prepend=rho[:1], append=rho[-1:])
    before, after = jumps[:-1], jumps[1:]
    return (np.sign(before) + np.sign(after)) / 2 * np.minimum(np.abs(before), np.abs(after))


def _through_faces(
    rho: Array, J: Array, A: Array, fastest: Array, slopes: Array, dt: float
) -> Array:
    """Return the current between each two cells, half a step ahead."""
    ahead = -dt / 2 * applied(A, slopes)
    to_right, to_left = ahead + slopes / 2, ahead - slopes / 2
    mean = ((J + applied(A, to_right))[:-1] + (J + applied(A, to_left))[1:]) / 2
    jumps = (rho + to_left)[1:] - (rho + to_right)[:-1]
    return mean - np.maximum(fastest[:-1], fastest[1:])[:, None] * jumps / 2
