"""Chooses a chain's time step, and single or double precision, by short trial runs."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from ...common.checks import Array
from ...common.errors import LimitError
from ...theory.models.chain.system import ChainSystem, force_jumps
from ..jit.streams import generator
from .exchange import MOST_PER_STEP
from .forces import force_of
from .gibbs import draw, energies, potential
from .splitting import Splitting
from .waves import ALLOWED_WAVE_ERROR, wave_error

# A ring's change of energy over its thermal spread, as the root of its mean square.
ALLOWED_ERROR = 5e-5
MOST_SITE_STEPS = 1e15  # of one ring; a batch would take months
_AIM = 0.55 * ALLOWED_ERROR  # a trial is noisy, and misses the rarest collisions
# The true errors of rounding and of the step over a trial's, as measured for Lennard-Jones.
_ROUNDING_MISSED, _COLLISIONS_MISSED = 1.25, 3
_RUNGS_FOR_SINGLES = 3  # 14% more steps leave room for rounding, and singles are twice as fast
_SITES, _LONGEST = 2**14, 1024  # of all rings in a trial, and of one
_SHORT, _LONG = 100, 6000  # steps
_RUNGS = 16  # steps to choose from within a factor 2; with few, every machine chooses alike
_SMALLEST = 2.0**-20  # of the natural time, which may hold a thousand collisions' lengths
_SMALLEST_WITH_JUMPS = 2.0**-10  # of the force, where the error falls only as dt


def squared_error(chain: ChainSystem, first: Array, last: Array) -> float:
    """Return the mean square of the rings' change of energy, over its thermal variance."""
    with np.errstate(all="ignore"):
        return float(np.mean((last - first).sum(axis=0) ** 2) / (len(first) * chain.variances[2]))


@lru_cache(maxsize=32)
def time_step(chain: ChainSystem, L: int, time: float) -> float:
    """Return the longest step that keeps the errors of the energy and the waves within bounds."""
    rung = _rung_for_the_energy(chain, L, time)
    times = np.geomspace(1e-6, 1, 19) * time
    while chain.exchange * _step(rung) > MOST_PER_STEP or any(
        wave_error(chain, _step(rung), t) > ALLOWED_WAVE_ERROR for t in times[::-1]
    ):
        rung -= 1
        if L * time / _step(rung) > MOST_SITE_STEPS:
            raise LimitError(
                f"to keep the phases of this chain's waves until t = {time:g}, L × time / dt would "
                f"be over the limit of {MOST_SITE_STEPS:g}; use earlier times"
            )
    usual, shorter = _step(rung), _step(rung - _RUNGS_FOR_SINGLES)
    if not singles_suffice(chain, L, usual, time) and singles_suffice(chain, L, shorter, time):
        return shorter
    return usual


def _step(rung: int) -> float:
    return float(f"{2 ** (rung / _RUNGS):.3g}")


def _rung_for_the_energy(chain: ChainSystem, L: int, time: float) -> int:
    natural = _natural_time(chain)
    rung = math.floor(_RUNGS * math.log2(natural))
    for most in (_SHORT, _LONG):
        while True:
            dt = _step(rung)
            error = _energy_error(chain, L, dt, time, most)
            if error <= _AIM:
                break
            # The error falls as dt⁴ in the end, but as fast as dt¹⁶ while hard collisions set it.
            rung -= max(1, int(min(_RUNGS * math.log2(error / _AIM) / 12, _RUNGS)))
            _require_a_useful_step(chain, dt, natural)
    return rung


@lru_cache(maxsize=64)
def _energy_error(chain: ChainSystem, L: int, dt: float, time: float, most: int) -> float:
    """Estimate the error that the step alone makes, from a trial of at most so many steps."""
    steps = max(1, min(most, math.ceil(time / dt)))
    error = _trial(chain, dt, max(steps, _SHORT), np.float64, min(L + L % 2, _LONGEST))
    if most == _SHORT:
        return error
    # Rare hard collisions heat a ring slowly, which shows more on a long one, and late.
    return error * (max(1, time / (steps * dt)) * math.sqrt(max(1, L / _LONGEST))) ** 0.4


def _require_a_useful_step(chain: ChainSystem, dt: float, natural: float) -> None:
    failure = f"the energy is not conserved to {ALLOWED_ERROR:g} even at dt = {dt:g}"
    if dt < _SMALLEST_WITH_JUMPS * natural and (jumps := force_jumps(chain.V)):
        raise LimitError(
            f"{failure}, since the force jumps at x = {float(jumps[0]):g}; smooth V, or give a dt "
            "of your own"
        )
    if dt < _SMALLEST * natural:
        raise LimitError(
            f"{failure}: V is too steep for so wide a spread of the stretches; use a hard "
            "core with no forces, or give a dt of your own"
        )


@lru_cache(maxsize=32)
def singles_suffice(chain: ChainSystem, L: int, dt: float, time: float) -> bool:
    """Tell whether their rounding, a random walk, fits in beside the step's error.

    A step so short that its error is tiny has been chosen for accuracy, and gets doubles.
    """
    rounding = _trial(chain, dt / 8, _SHORT, np.float32) * math.sqrt(max(1, time / dt / _SHORT))
    if rounding > ALLOWED_ERROR or _trial(chain, dt, _SHORT, np.float64) <= _AIM / 100:
        return False
    if rounding < ALLOWED_ERROR / 2:
        return True
    of_the_step = _COLLISIONS_MISSED * _energy_error(chain, L, dt, time, _LONG)
    return math.hypot(_ROUNDING_MISSED * rounding, of_the_step) < ALLOWED_ERROR


def _natural_time(chain: ChainSystem) -> float:
    """The time in which a particle at thermal speed crosses the spread of the stretches."""
    return math.sqrt(chain.variances[0] * min(chain.masses) * chain.beta)


def _trial(chain: ChainSystem, dt: float, steps: int, real: DTypeLike, L: int = 64) -> float:
    masses = np.resize(chain.masses, L)
    r, p = draw(chain, L, _SITES // L // 8 * 8, generator(0))
    rings = Splitting(force_of(chain), masses, r, p, dt, real)
    first = energies(masses, rings.p, potential(chain, rings.r))
    rings.advance(steps * dt, bool)
    last = energies(masses, rings.p, potential(chain, rings.r))
    error = math.sqrt(squared_error(chain, first, last))
    return math.inf if math.isnan(error) else error
