"""The error that time steps make in a chain's correlator, estimated from its linear waves.

A step that keeps the energy still shifts each wave's frequency a little. In a harmonic chain that
error of phase grows for ever; in any other it counts only while the wave lasts.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from ...common.checks import Array
from ...theory.models.chain.landscape import in_doubles
from ...theory.models.chain.potential import STRETCH, pieces
from ...theory.models.chain.system import ChainSystem
from ..jit.streams import generator
from .gibbs import draw
from .scheme import DRIFTS, KICKS

ALLOWED_WAVE_ERROR = 1e-3  # of S(k, t), where S(k, 0) = 1: the statistical error of 10⁶ runs
_SAMPLES = 2**14
_SINES = np.sin(np.geomspace(1e-3, np.pi, 60) / 2)  # sin(k/2), for the waves that are tried


def wave_error(chain: ChainSystem, dt: float, time: float) -> float:
    """Return the largest error of S(k, time) for the stretch and the momentum, over all k."""
    if time == 0:
        return 0.0
    highest_frequency, anharmonicity = _linear_part(chain)
    frequencies, steps = highest_frequency * _SINES, math.ceil(time / dt)
    step = time / steps
    # Each wave's two amplitudes, of stretch and of momentum, change by a 2 × 2 matrix.
    one_step = np.tile(np.eye(2), (len(_SINES), 1, 1))
    for drift, kick in zip([0, *DRIFTS], KICKS, strict=True):
        one_step[:, 0] += (drift * step * frequencies)[:, None] * one_step[:, 1]
        one_step[:, 1] -= (kick * step * frequencies)[:, None] * one_step[:, 0]
    rates = np.zeros_like(one_step)
    rates[:, 0, 1], rates[:, 1, 0] = frequencies, -frequencies
    with np.errstate(all="ignore"):
        errors = np.abs(np.linalg.matrix_power(one_step, steps) - expm(rates * time))
        # Collisions of four waves damp the slowest; those of three, where they act, are faster.
        left = np.exp(-(anharmonicity**2) * frequencies * _SINES * time)
        return float(np.nan_to_num(errors.max(axis=(1, 2)) * left, nan=np.inf).max())


@lru_cache(maxsize=8)
def _linear_part(chain: ChainSystem) -> tuple[float, float]:
    """Return the highest frequency, and the share of the force's variance that is not linear."""
    r = draw(chain, _SAMPLES, 1, generator(0))[0].ravel()
    forces = _forces_at(chain, r)
    if not forces.std():
        return 0.0, 1.0
    stiffness = forces.std() / r.std()
    return 2 * math.sqrt(stiffness / min(chain.masses)), 1 - np.corrcoef(r, forces)[0, 1] ** 2


def _forces_at(chain: ChainSystem, r: Array) -> Array:
    forces = np.zeros(r.shape)
    with np.errstate(all="ignore"):
        for piece in pieces(chain.V):
            inside = (float(piece.low) < r) & (r < float(piece.high))
            forces[inside] = in_doubles(piece.V.diff(STRETCH))(r[inside])
    return forces
