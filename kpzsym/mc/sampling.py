"""`sample`: exact draws of stationary rings, for any model that has them."""

from __future__ import annotations

import secrets

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array, Number, shown, whole
from ..common.errors import InputError
from ..common.progress import working
from ..common.resources import require_memory
from ..common.settings import with_numpy_defaults
from ..theory.models.chain.system import ChainSystem
from ..theory.models.gas.measured import RelaxingGas
from ..theory.models.lattice import Lattice
from ..theory.models.state import State
from .chain.gibbs import draw, energies, potential, site_masses
from .jit.cache import require_compiler
from .jit.streams import generator
from .lattice.samplers.sampling import LONGEST_RING, sample_lattice

_SITES_AT_ONCE = 2**16


@with_numpy_defaults
def sample(state: State, L: Number, count: Number = 1, seed: Number | None = None) -> NDArray:
    """Draw independent configurations of a ring from its exact stationary measure.

    P(η) ∝ Tr ∏ⱼ (ξ₊ η₊(j) D + ξ₋ η₋(j) E + η₀(j) A) for AHR, among the configurations with at
    least one hole. For a `Chain` the sites are independent, and so they are for a `LatticeGas`,
    unless it has a Markov measure: then P(η) ∝ ∏ⱼ pair_weights[ηⱼ, ηⱼ₊₁] ξ^charge.

    Parameters
    ----------
    state : State
        A lattice model or a chain at one point, from ``model.at(…)``.
    L : int
        The number of sites, at least 2.
    count : int
        The number of configurations.
    seed : int, optional
        From 0 to 2⁶³ − 1. With one seed, a larger count adds rows and keeps the earlier ones.

    Returns
    -------
    ndarray of int8, shape (count, L)
        AHR's sites are +1, 0 and −1. A lattice gas's are the numbers of its site states, from 0.
        A chain gives floats of shape (count, L, 3): the stretch, the momentum and the energy.

    Notes
    -----
    Every AHR state can be sampled up to L = 8192. A longer ring is refused if runs of more than
    65536 particles matter on it, or of more than 8192 to 32768 near condensation.

    Examples
    --------
    >>> import kpzsym as kz
    >>> rings = kz.sample(kz.TASEP().at(rho=0.3), L=100, count=1000, seed=1)
    >>> rings.shape, rings.mean().round(2).item()
    ((1000, 100), 0.3)
    """
    system = state.system() if isinstance(state, State) else None
    if isinstance(system, RelaxingGas):
        raise InputError("a measured state has no known measure, so it has no exact samples")
    if not isinstance(system, Lattice | ChainSystem):
        raise InputError(
            f"sample takes the state of a lattice model or a chain, not {shown(state)}"
        )
    L, count = whole(L, "L", 2, LONGEST_RING), whole(count, "count", 0)
    seed = secrets.randbits(63) if seed is None else whole(seed, "seed", 0, 2**63 - 1)
    with working("sampling"):
        if isinstance(system, ChainSystem):
            return _sample_chain(system, L, count, seed)
        require_compiler()
        return sample_lattice(system, L, count, seed)


def _sample_chain(chain: ChainSystem, L: int, count: int, seed: int) -> Array:
    require_memory(24 * (count + 5) * L, f"count = {count} rings of L = {L} sites")
    rings = np.empty((count, L, 3))
    masses = site_masses(chain, L)
    size = max(1, _SITES_AT_ONCE // L)
    for start in range(0, count, size):
        r, p = draw(chain, L, size, generator(seed, start))
        fields = np.transpose([r, p, energies(masses, p, potential(chain, r))])
        rings[start : start + size] = fields[: count - start]
    return rings
