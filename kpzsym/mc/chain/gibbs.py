"""Exact, independent draws from a chain's Gibbs measure.

A stretch is proposed from a staircase that lies above its density exp(−U), with U = β(V + Px), and
is kept with the ratio of the two. Only tails that hold under 10⁻¹⁸ of the weight are left out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...common.checks import Array, Indices
from ...common.errors import ConvergenceError, InputError, LimitError
from ...theory.models.chain.landscape import in_doubles, landmarks
from ...theory.models.chain.potential import STRETCH, Piece, pieces
from ...theory.models.chain.system import ChainSystem
from ..jit.streams import generator

_NEGLIGIBLE = 1e-20  # of the weight, in one step
_WASTE = 3e-5  # of the proposals, that one step may have rejected
_PROBES = np.linspace(1e-6, 1 - 1e-6, 7)  # across a step
_MOST_STEPS = 10**6
_TYPICAL = 2**14  # stretches, which give a mean to 1%
_STRONGEST_POLE = 0.55  # it has under 10⁻⁶ of its weight within 10⁻¹⁴, which doubles blur


@dataclass(frozen=True, eq=False)
class _Staircase:
    """Each step's start and width, a bound below U on it, and the total weight up to its end."""

    starts: Array
    widths: Array
    floors: Array
    totals: Array


def site_masses(chain: ChainSystem, L: int) -> Array:
    if L % 2 and chain.masses[0] != chain.masses[1]:
        raise InputError(
            f"L = {L} must be even, so that the two masses alternate all round the ring"
        )
    return np.resize(chain.masses, L)


def draw(
    chain: ChainSystem, L: int, rings: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Return the stretches and the momenta, each as [site, ring]."""
    stairs, r = _staircase(chain), np.empty(L * rings)
    missing = np.arange(r.size)
    while missing.size:
        step = stairs.totals.searchsorted(random.random(missing.size) * stairs.totals[-1])
        r[missing] = x = stairs.starts[step] + stairs.widths[step] * random.random(step.size)
        excess = _exponent(chain, x) - stairs.floors[step]
        if (excess < 0).any():
            raise ConvergenceError(
                f"V is too rough near x = {x[excess < 0][0]:g} to be sampled exactly"
            )
        missing = missing[~(excess <= random.standard_exponential(step.size))]
    spreads = np.sqrt(site_masses(chain, L) / chain.beta)
    return r.reshape(L, rings), spreads[:, None] * random.standard_normal((L, rings))


def energies(masses: Array, p: Array, V: Array) -> Array:
    """Return each [site, ring]'s energy, which may overflow in a ring that has blown up."""
    with np.errstate(all="ignore"):
        return p**2 / (2 * masses[:, None]) + V


def potential(chain: ChainSystem, r: Array) -> Array:
    """Return V, which is infinite in a hard core."""
    parts = _functions(chain)
    with np.errstate(all="ignore"):
        values = np.full(r.shape, np.inf)
        for low, high, V in parts:
            inside = (low <= r) & (r <= high)
            if inside.all():
                return V(r)
            values[inside] = V(r[inside])
    return values


@lru_cache(maxsize=8)
def sampled_forces(chain: ChainSystem) -> tuple[Array, Array]:
    """Return some typical stretches, always the same ones, and V′ at each."""
    r = draw(chain, _TYPICAL, 1, generator(0))[0].ravel()
    forces = np.zeros(r.shape)
    with np.errstate(all="ignore"):
        for piece in pieces(chain.V):
            inside = (float(piece.low) < r) & (r < float(piece.high))
            forces[inside] = in_doubles(piece.V.diff(STRETCH))(r[inside])
    return r, forces


@lru_cache(maxsize=8)
def _functions(chain: ChainSystem) -> list[tuple[float, float, Callable]]:
    return [(float(p.low), float(p.high), in_doubles(p.V)) for p in pieces(chain.V)]


def _exponent(chain: ChainSystem, x: Array) -> Array:
    with np.errstate(all="ignore"):
        U = chain.beta * (potential(chain, x) + chain.pressure * x)
    # Doubles fail only where V is huge, or right at a pole.
    return np.where(np.isfinite(U), U, np.inf)


@lru_cache(maxsize=8)
def _staircase(chain: ChainSystem) -> _Staircase:
    """Halve the steps until little is wasted on each, and U is so smooth that probes bound it."""
    cuts = [_first_cuts(piece, chain) for piece in pieces(chain.V)]
    starts, widths = np.concatenate([c[:-1] for c in cuts]), np.concatenate([*map(np.diff, cuts)])
    while starts.size < _MOST_STEPS:
        U = _exponent(chain, starts[:, None] + widths[:, None] * _PROBES)
        floors = U.min(axis=1)
        weights = widths * np.exp(floors.min() - floors)
        # The total is taken at the steps' middles, since the tops of coarse steps overstate it.
        shares = weights / (widths @ np.exp(floors.min() - U[:, U.shape[1] // 2]) + 1e-300)
        counts = shares > _NEGLIGIBLE
        starts, widths, floors, weights, shares = (
            a[counts] for a in (starts, widths, floors, weights, shares)
        )
        rises = U[counts].max(axis=1) - floors
        can_be_halved = widths > 1e-14 * np.abs(starts)
        coarse: Indices = np.flatnonzero(((rises > 1) | (shares * rises > _WASTE)) & can_be_halved)
        if not coarse.size:
            margins = np.minimum(rises, 10) / 4 + 1e-3
            return _Staircase(
                starts, widths, floors - margins, np.cumsum(weights * np.exp(margins))
            )
        widths[coarse] /= 2
        starts = np.concatenate([starts, starts[coarse] + widths[coarse]])
        widths = np.concatenate([widths, widths[coarse]])
    raise ConvergenceError(f"V is too rough to be sampled with {_MOST_STEPS:,} steps")


def _first_cuts(piece: Piece, chain: ChainSystem) -> Array:
    """Cut at the wells, and ever more finely towards them and towards the ends."""
    low, high = float(piece.low), float(piece.high)
    found = landmarks(piece, chain.pressure, chain.beta)
    for end, power in found.powers.items():
        if end.is_finite and end != 0 and power > _STRONGEST_POLE:
            raise LimitError(
                f"the weight grows as the distance from x = {end} to the power {-power:.3g}, and "
                f"doubles can sample it only up to {-_STRONGEST_POLE}; shift x so that this is 0"
            )
    marks = np.array([low, *found.points, high])
    marks, distances = marks[np.isfinite(marks)], found.unit * np.geomspace(1e-30, 1e30, 121)
    cuts = np.unique(np.add.outer(marks, [*-distances, 0, *distances]))
    return cuts[(low <= cuts) & (cuts <= high)]
