"""One batch of `measure`: on two sizes of ring, 512 rings with densities around the wanted ones.

All of them meet the same attempts, so the noise that they share drops out of the derivatives.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...theory.models.lattice import Lattice
from ..jit.cache import kernel
from ..jit.lanes import spread
from ..jit.streams import generator
from ..jit.vectors import load64, store
from ..lattice.circuit import circuit_of, with_tallies_by_shift
from ..lattice.dynamics import evolve, plan
from ..lattice.strips import (
    GROUP,
    RINGS,
    STRIP,
    STRIPS,
    Columns,
    empty_snapshots,
    fields_of,
    in_columns,
    snapshot,
)
from ..runs.observables import Batch
from ..runs.sums import Sums
from .start import Counts, shuffled

WAVES = 12  # the longest ones, whose power is measured
HALVES = 2  # of the time of measuring, which must agree
_SNAPSHOTS = 16  # in a half
_UNIT = 2**14  # of the sines, which are whole numbers


@dataclass(frozen=True, eq=False)
class Rings:
    """Rings of one size: ``counts[ring, state]``, and weights that interpolate to the centre."""

    counts: Counts
    centre: Array
    burn_in: float
    half: float  # the time of one half

    @property
    def L(self) -> int:
        return int(self.counts[0].sum())


class StencilEngine:
    """Measures each ring's J, Γ and whether it stood still, and the structure factor at the centre.

    ``ring_rates[size, half, point, entry]`` lists these, with rates in units of the attempt rate.
    """

    version = "stencil 1"
    measured = ("ring_rates", "structure")
    batch_size = RINGS

    def __init__(self, lattice: Lattice, sizes: list[Rings]) -> None:
        self.lattice, self.sizes, self.fields = lattice, sizes, lattice.fields
        self.charges, self.settings = fields_of(lattice.charges), dict[str, float]()
        circuit, levels = circuit_of(lattice)
        self.counting, self.shifts = with_tallies_by_shift(circuit, self.charges.values)
        self.rate, self.memory = float(max(levels)), 10**7 + 1000 * sizes[0].L

    def doubts(self, sums: Sums) -> list[str]:
        return []

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        random, n = generator(seed, index), len(self.fields)
        rates = np.zeros((len(self.sizes), HALVES, RINGS, n + n * n + 1))
        structure = np.zeros((len(self.sizes), HALVES, WAVES, n, n))
        for size, rings in enumerate(self.sizes):
            times = rings.burn_in + rings.half * np.arange(_SNAPSHOTS * HALVES + 1) / _SNAPSHOTS
            circuit, (burn_in, *legs) = plan(self.lattice, rings.L, times)
            strips, sines = shuffled(rings.counts, circuit.planes, random), _sines(rings.L)
            (digits,) = empty_snapshots(1, self.charges, RINGS, rings.L)
            if not evolve(strips, circuit, burn_in, random, stop):
                return None
            for half in range(HALVES):
                totals = np.zeros((STRIPS, len(self.shifts), STRIP), np.int64)
                for leg in legs[half * _SNAPSHOTS : (half + 1) * _SNAPSHOTS]:
                    if not evolve(strips, self.counting, leg, random, stop, totals):
                        return None
                    snapshot(strips, self.charges.masks, digits)
                    columns = in_columns(digits)
                    _add_power(
                        columns, self.charges.starts, sines, rings.centre, structure[size, half]
                    )
                rates[size, half] = self._rates(np.hstack([*totals]).T, rings.L * rings.half)
            structure[size] /= _SNAPSHOTS * rings.L * _UNIT**2
        return {"ring_rates": rates, "structure": structure}

    def _rates(self, counts: Counts, exposure: float) -> Array:
        """From ``counts[ring, tally]``, return J, Γ and 1 for a ring that made no move."""
        squares = (self.shifts[:, :, None] * self.shifts[:, None]).reshape(len(self.shifts), -1)
        moments = counts @ np.hstack([self.shifts, squares]) / (exposure * self.rate)
        return np.column_stack([moments, ~counts.any(axis=1)])


def _sines(L: int) -> NDArray[np.int32]:
    """Return [cosine or sine, wave, site]."""
    angles = 2 * np.pi / L * np.outer(np.arange(1, WAVES + 1), np.arange(L))
    return np.rint(_UNIT * np.array([np.cos(angles), np.sin(angles)])).astype(np.int32)


@kernel
def _add_power(
    digits: Columns, starts: Counts, sines: NDArray[np.int32], weights: Array, power: Array
) -> None:
    """Add the weighted sum over the rings of Re η̂_a η̂_b* to ``power[wave, a, b]``."""
    n = len(starts) - 1
    lanes, amplitudes = np.zeros(GROUP, np.int32), np.zeros((n, GROUP))
    for group in range(digits.shape[1]):
        for part in range(2):
            for wave in range(WAVES):
                amplitudes.fill(0)
                for a in range(n):
                    for digit in range(starts[a], starts[a + 1]):
                        total = load64(lanes, 0) & 0
                        column, row = digits[digit, group], sines[part, wave]
                        for site in range(len(column)):
                            total = total + spread(column[site], row[site])
                        store(lanes, 0, total)
                        for lane in range(GROUP):
                            amplitudes[a, lane] += np.int64(lanes[lane]) << digit - starts[a]
                for a in range(n):
                    for b in range(n):
                        for lane in range(GROUP):
                            power[wave, a, b] += (
                                weights[group * GROUP + lane]
                                * amplitudes[a, lane]
                                * amplitudes[b, lane]
                            )
