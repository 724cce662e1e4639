"""Joins the two sides by one curve for each mode, the slowest on the left.

Newton's method moves all nodes and strengths at once. After each step the shocks are placed anew,
and pieces that are too rough are halved. A strong wall is reached by way of weaker ones.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...common.checks import Array
from . import pieces
from .curves import Curve, Linearised, linearised
from .envelope import chords
from .problem import Problem, Unjoined

NEGLIGIBLE = 1e-10  # a wave of less strength is none
_TOLERANCE, _ON_THE_WAY = 1e-11, 1e-4  # for the wall itself, and for the weaker ones
_NARROWEST = 1e-11  # of a piece; halving goes on so far at a kink of J
_MOST_PIECES = 200  # of all curves together
_PATIENCE = 12  # steps in which no piece is halved
_MOST_WALLS = 30
_SHORTEST_STRIDE = 0.02  # of the way that is left to the whole wall
# The weaker walls shrink towards one of these shares of the way between the sides. None is 0, 1/2
# or 1, where an edge or a symmetry may make two velocities equal.
_CENTRES = (0.47, 0.03, 0.97)
_NEAR = 0.2  # velocities that differ by less are blamed for a failure


@dataclass(frozen=True)
class Joined:
    """A curve that has settled, with the velocity and the tangents at its nodes."""

    curve: Curve
    velocity: Array
    tangents: Array


def joined(problem: Problem) -> list[Joined]:
    """Return a curve for each mode, or raise `Unjoined`."""
    gaps = []
    for share in _CENTRES if problem.right.size > 1 else _CENTRES[:1]:
        found, curves = _grown(problem, share * problem.right)
        if found:
            return found
        gaps.append(_least_gap(problem, curves))
    if min(gaps) < _NEAR:
        raise Unjoined("two velocities meet, or nearly")
    raise Unjoined("the search for the wave curves does not converge")


def _grown(problem: Problem, centre: Array) -> tuple[list[Joined] | None, list[Curve]]:
    """Grow a wall out of one state. Return its solution if any, and the last weaker one."""
    curves, reached, stride = _of_no_strength(problem, centre), 0.0, 1.0
    for _ in range(_MOST_WALLS):
        share = min(reached + stride, 1)
        sides = (1 - share) * centre, centre + share * (problem.right - centre)
        found = _settled(problem, curves, *sides, _TOLERANCE if share == 1 else _ON_THE_WAY)
        if found and share == 1:
            return found, curves
        if found:
            curves = [_with_a_new_gauge(each) for each in found]
            reached, stride = share, 2 * stride
        elif (stride := (share - reached) / 2) < _SHORTEST_STRIDE * (1 - reached):
            break
    return None, curves


def _of_no_strength(problem: Problem, centre: Array) -> list[Curve]:
    values, vectors = np.linalg.eig(np.nan_to_num(problem.at(centre[None])[1][0]))
    # One field costs little, so it gets more nodes, to find any narrow feature of a typed J.
    grid = np.linspace(0, 1, 5 if centre.size == 1 else 2)
    rho = np.tile(centre, (grid.size - 1, pieces.NODES.size, 1))
    gauges = vectors.real.T[values.real.argsort()]
    return [Curve(rank, gauge, grid, [], rho) for rank, gauge in enumerate(gauges)]


def _with_a_new_gauge(found: Joined) -> Curve:
    """Point the gauge midway between the directions in which the curve starts and ends."""
    ends = found.tangents[[0, -1], [0, -1]]
    gauge = (ends / np.linalg.norm(ends, axis=1, keepdims=True)).sum(axis=0)
    curve = replace(found.curve, gauge=gauge / np.linalg.norm(gauge))
    if abs(curve.strength) < _ON_THE_WAY:
        return curve
    # The nodes move along the curve, to their shares by the new gauge.
    old = pieces.nodes_of(curve.cuts)
    new = (curve.rho - curve.rho[0, 0]) @ curve.gauge / curve.strength
    places = np.interp(old, new.ravel(), old.ravel())
    return replace(curve, rho=pieces.interpolant(curve.cuts, curve.rho)(places))


def _settled(
    problem: Problem, curves: list[Curve], left: Array, right: Array, tolerance: float
) -> list[Joined] | None:
    """Iterate from these curves to those between two sides. Return None if that fails."""
    steps_left, largest = _PATIENCE, np.inf
    while steps_left and sum(len(curve.rho) for curve in curves) <= _MOST_PIECES:
        try:
            lines = _linearised(problem, curves)
            moves = _newton_step(curves, lines, left, right)
        except np.linalg.LinAlgError:
            return None
        size = max(np.abs(move).max() for move in moves)
        if not size < largest:
            return None
        largest = min(largest, 2 * size + 1e-2)
        pairs = list(zip(curves, lines, strict=True))
        moved = [
            _recut(replace(curve, rho=curve.rho + move), line, tolerance, size)
            for (curve, line), move in zip(pairs, moves, strict=True)
        ]
        was_halved = any(
            new.grid.size > old.grid.size for old, new in zip(curves, moved, strict=True)
        )
        shift = max(map(_shift_of_shocks, curves, moved))
        if size < tolerance and shift < 100 * tolerance and not was_halved:
            if not all(problem.flux.holds(problem.densities(_states_on(c))) for c in curves):
                raise Unjoined("the waves run past the edge of the densities")
            return [Joined(curve, line.velocity, line.tangents) for curve, line in pairs]
        curves, steps_left = moved, _PATIENCE if was_halved else steps_left - 1
    return None


def _linearised(problem: Problem, curves: list[Curve]) -> list[Linearised]:
    nodes = [curve.rho.reshape(-1, curve.gauge.size) for curve in curves]
    ends = np.cumsum([len(each) for each in nodes])[:-1]
    J, A = problem.at(np.vstack(nodes))
    if not (np.isfinite(J).all() and np.isfinite(A).all()):
        raise np.linalg.LinAlgError("a node has no state")
    return list(map(linearised, curves, np.split(J, ends), np.split(A, ends)))


def _newton_step(
    curves: list[Curve], lines: list[Linearised], left: Array, right: Array
) -> list[Array]:
    """Return the moves of the nodes, with the changes of strength that end on the right side."""
    n = left.size
    # Until those changes are known, a move has a column for each, and a last one for the rest.
    moves, end, end_move = [], left, np.zeros((n, n + 1))
    for curve, line in zip(curves, lines, strict=True):
        start_move = end_move.copy()
        start_move[:, n] += end - curve.rho[0, 0]
        move = line.carried @ start_move
        move[:, :, curve.rank] += line.stretched
        move[:, :, n] += line.mended
        moves.append(move.reshape(*curve.rho.shape, n + 1))
        end, end_move = curve.rho[-1, -1], move[-1]
    changes = np.linalg.solve(end_move[:, :n], right - end - end_move[:, n])
    return [move @ [*changes, 1] for move in moves]


def _recut(curve: Curve, line: Linearised, tolerance: float, step: float) -> Curve:
    """Place the shocks, and halve the pieces that are rougher than the last step explains."""
    if abs(curve.strength) < NEGLIGIBLE:
        return curve
    widths = np.diff(curve.cuts)
    # Rounding may limit the velocity at some point, so a narrow piece need not be quite as good.
    errors = np.maximum(pieces.errors(curve.rho), pieces.errors(line.velocity) * widths**0.25)
    is_rough = (errors > max(3 * tolerance, step)) & (widths > _NARROWEST) & (step < 1e-2)
    grid = np.union1d(curve.grid, (curve.cuts[:-1] + widths / 2)[is_rough])
    return curve.recut(grid, chords(pieces.interpolant(curve.cuts, line.velocity)))


def _shift_of_shocks(old: Curve, new: Curve) -> float:
    """Return how far the ends of the shocks have moved, in the densities."""
    if len(old.shocks) != len(new.shocks):
        return np.inf
    return np.abs(np.subtract(old.shocks, new.shocks)).max(initial=0) * abs(old.strength)


def _states_on(curve: Curve) -> Array:
    """Return the densities that the solution takes: all but those within a shock."""
    smooth = curve.rho[curve.shock_of_piece < 0].reshape(-1, curve.gauge.size)
    return np.vstack([smooth, curve.rho[-1, -1]])


def _least_gap(problem: Problem, curves: list[Curve]) -> float:
    """Return how near two velocities come on these curves."""
    _, A = problem.at(np.vstack([curve.rho.reshape(-1, curve.gauge.size) for curve in curves]))
    velocities = np.sort(np.linalg.eigvals(np.nan_to_num(A)).real, axis=1)
    return np.diff(velocities, axis=1).min(initial=np.inf)
