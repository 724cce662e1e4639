"""The error that time steps make in a chain's correlator, estimated from its linear waves.

A step that keeps the energy still shifts each wave's frequency a little. In a harmonic chain that
error of phase grows for ever; in any other it counts only while the wave lasts. Exchange noise
acts on a wave's momentum as a friction, and splitting it from the step adds an error of its own.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from ...theory.models.chain.system import ChainSystem
from .exchange import FEWEST_STEPS
from .gibbs import sampled_forces
from .scheme import DRIFTS, KICKS

ALLOWED_WAVE_ERROR = 1e-3  # of S(k, t), where S(k, 0) = 1: the statistical error of 10⁶ runs
_SINES = np.sin(np.geomspace(1e-3, np.pi, 60) / 2)  # sin(k/2), for the waves that are tried


def wave_error(chain: ChainSystem, dt: float, time: float) -> float:
    """Return the largest error of S(k, time) for the stretch and the momentum, over all k."""
    if time == 0:
        return 0.0
    highest_frequency, anharmonicity = _linear_part(chain)
    frequencies, steps = highest_frequency * _SINES, math.ceil(time / dt)
    steps = max(steps, FEWEST_STEPS) if chain.exchange else steps
    step, friction = time / steps, 4 * chain.exchange * _SINES**2
    # Each wave's two amplitudes, of stretch and of momentum, change by a 2 × 2 matrix.
    one_step = np.tile(np.eye(2), (len(_SINES), 1, 1))
    half_the_swaps = np.exp(-friction * step / 2)[:, None]
    one_step[:, 1] *= half_the_swaps
    for drift, kick in zip([0, *DRIFTS], KICKS, strict=True):
        one_step[:, 0] += (drift * step * frequencies)[:, None] * one_step[:, 1]
        one_step[:, 1] -= (kick * step * frequencies)[:, None] * one_step[:, 0]
    one_step[:, 1] *= half_the_swaps
    rates = np.zeros_like(one_step)
    rates[:, 0, 1], rates[:, 1, 0], rates[:, 1, 1] = frequencies, -frequencies, -friction
    with np.errstate(all="ignore"):
        errors = np.abs(np.linalg.matrix_power(one_step, steps) - expm(rates * time))
        # Collisions of four waves damp the slowest; those of three, where they act, are faster.
        left = np.exp(-(anharmonicity**2) * frequencies * _SINES * time)
        return float(np.nan_to_num(errors.max(axis=(1, 2)) * left, nan=np.inf).max())


@lru_cache(maxsize=8)
def _linear_part(chain: ChainSystem) -> tuple[float, float]:
    """Return the highest frequency, and the share of the force's variance that is not linear."""
    r, forces = sampled_forces(chain)
    if not forces.std():
        return 0.0, 1.0
    stiffness = forces.std() / r.std()
    return 2 * math.sqrt(stiffness / min(chain.masses)), 1 - np.corrcoef(r, forces)[0, 1] ** 2
