"""Reads the shocks, rarefactions and contacts off the curves, and checks them."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ...common.checks import Array, Indices
from . import pieces
from .envelope import STEADY
from .joining import NEGLIGIBLE, Joined
from .problem import Problem, Unjoined
from .waves import Fan, Kind, Wave

_SLACK = 1e-8  # in the checks, and between the speeds of two parts that touch
_ROUNDING = 1e-12  # a smaller speed is zero
_SLIVER = 1e-8  # a narrower piece is too short to tell its own kind
_KINK = 1e-3  # a jump of the velocity within a sliver, past which it is a kink of J


def waves_on(problem: Problem, curves: list[Joined], right: Array) -> list[Wave]:
    """Return the waves in the model's own units, or raise `Unjoined` if they are no solution."""
    waves: list[Wave] = []
    for found in curves:
        for kind, chosen in _parts(found):
            wave = _wave(problem, found, kind, chosen)
            if waves:
                waves[-1], wave = _in_order(waves[-1], wave, _SLACK * problem.speed)
            waves.append(replace(wave, left=waves[-1].right if waves else problem.origin))
    return [*waves[:-1], replace(waves[-1], right=right)] if waves else []


def _parts(found: Joined) -> list[tuple[Kind, Indices]]:
    """Group the pieces by their kind. What has no strength is left out."""
    curve, widths = found.curve, np.diff(found.curve.cuts)
    changes = np.ptp(found.velocity, axis=1)
    is_steady = (changes < STEADY * widths) | (np.ptp(found.velocity) < STEADY)
    kinds = np.where(is_steady, "contact", "rarefaction")
    wide = np.flatnonzero(widths > _SLIVER)
    kinds = kinds[wide[np.searchsorted(wide, np.arange(widths.size)).clip(max=wide.size - 1)]]
    kinds[(widths <= _SLIVER) & (changes > _KINK)] = "kink"
    kinds[curve.shock_of_piece >= 0] = "shock"
    parts = []
    for (kind, _), group in groupby(
        range(widths.size), lambda k: (kinds[k], curve.shock_of_piece[k])
    ):
        chosen = np.array(list(group))
        if kind != "kink" and widths[chosen].sum() * abs(curve.strength) > NEGLIGIBLE:
            parts.append((kind.item(), chosen))
    return parts


def _wave(problem: Problem, found: Joined, kind: Kind, chosen: Indices) -> Wave:
    cuts = found.curve.cuts[chosen[0] : chosen[-1] + 2]
    rho, velocity = found.curve.rho[chosen], found.velocity[chosen]
    nodes = rho.reshape(-1, rho.shape[2])
    J, A = problem.in_all_fields(nodes[[0, len(nodes) // 2, -1]])
    ends = problem.flux.clipped(problem.densities(nodes[[0, -1]]))
    ends[np.abs(ends) < NEGLIGIBLE * problem.units] = 0

    fan = None
    if kind == "rarefaction":
        speeds = velocity[[0, -1], [0, -1]]
        flow = velocity[:, :, None] * found.tangents[chosen] * found.curve.strength
        carried = pieces.integrals(cuts, flow)[:, -1].sum(axis=0)
        profile = pieces.interpolant(cuts, problem.densities(rho))
        fan = Fan((cuts[0], cuts[-1]), pieces.interpolant(cuts, velocity * problem.speed), profile)
    else:
        mean = pieces.integrals(cuts, velocity[:, :, None])[:, -1].sum() / np.ptp(cuts)
        speeds, carried = np.array([mean, mean]), mean * (nodes[-1] - nodes[0])
        _require_one_mode(problem, found.curve.rank, mean, A[[0, -1]])
    if not np.abs(J[-1] - J[0] - problem.basis @ carried).max() < _SLACK:
        raise Unjoined("the currents are not smooth along a wave")

    mode = problem.right.size - found.curve.rank
    if problem.right.size < problem.origin.size:  # the modes out of the plane count too
        fastest_first = -np.sort(-np.linalg.eigvals(A[1]).real)
        mode = 1 + int(np.abs(fastest_first - velocity.flat[len(nodes) // 2]).argmin())
    first, last = (np.where(np.abs(speeds) < _ROUNDING, 0, speeds) * problem.speed).tolist()
    return Wave(mode, kind, (first, last), ends[0], ends[1], fan)


def _require_one_mode(problem: Problem, rank: int, speed: float, A: Array) -> None:
    """Apply Lax's condition: on both sides, every other mode must pass through the jump."""
    velocities = np.sort(np.linalg.eigvals(problem.basis.T @ A @ problem.basis).real, axis=1)
    slower, faster = velocities[:, :rank], velocities[:, rank + 1 :]
    if (slower > speed + _SLACK).any() or (faster < speed - _SLACK).any():
        raise Unjoined("a shock would meet the velocity of another mode")


def _in_order(before: Wave, after: Wave, slack: float) -> tuple[Wave, Wave]:
    """Require that two waves do not overlap. A rarefaction that touches gets the other's speed."""
    gap = after.speeds[0] - before.speeds[1]
    if gap < -slack:
        raise Unjoined("the waves of two modes would overlap")
    if gap > slack:
        return before, after
    if before.kind == "rarefaction":
        return replace(before, speeds=(before.speeds[0], after.speeds[0])), after
    touching = before.speeds[1]
    end = after.speeds[1] if after.kind == "rarefaction" else touching
    return before, replace(after, speeds=(touching, end))
