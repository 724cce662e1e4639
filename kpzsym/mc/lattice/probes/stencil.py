"""The probes of `measure`. Each records one size of ring, in two halves of the time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array
from ...jit.cache import kernel
from ...jit.lanes import spread
from ...jit.vectors import load64, store
from ...parts import Probe
from ...runs.observables import Batch, Observable
from ..dynamics import LatticeDynamics, LatticeRings
from ..strips import GROUP, Columns, in_columns
from ..totals import Integers

WAVES = 12  # the longest ones, whose power is measured
HALVES = 2  # of the time of measuring, which must agree
SNAPSHOTS = 16  # in a half
_UNIT = 2**14  # of the sines, which are whole numbers


class RingRates(Probe):
    """Each ring's J, its Γ, and 1 if it made no move. Rates are in units of the attempt rate."""

    observables = {
        "ring_rates": Observable(
            "J, the covariance of the jumps, and whether it stood still, for each ring of a "
            "stencil",
            ("size", "half", "point", "entry"),
            in_blocks=True,
        )
    }
    needs_counting = True

    def __init__(self, dynamics: LatticeDynamics, half: float) -> None:
        shifts = dynamics.counting[1]
        squares = (shifts[:, :, None] * shifts[:, None]).reshape(len(shifts), -1)
        self.weights = np.hstack([shifts, squares])
        self.attempts = dynamics.L * half * dynamics.rate

    def record(self, kept: None, rings: LatticeRings) -> Batch:
        return {"tallies": rings.tallies().T.astype(float)}

    def finish(self, kept: None, rings: LatticeRings, records: list[Batch]) -> Batch:
        at_the_ends = [record["tallies"] for record in records[SNAPSHOTS - 1 :: SNAPSHOTS]]
        counts = np.diff(at_the_ends, axis=0, prepend=0)  # [half, ring, tally]
        stood_still = ~counts.any(axis=-1, keepdims=True)
        rates = counts @ self.weights / self.attempts
        return {"ring_rates": np.concatenate([rates, stood_still], axis=-1)}


@dataclass
class _Power:
    sums: Array  # [half, wave, field, field0]
    snapshots: int = 0


class StructureFactor(Probe):
    """The power of the longest waves, interpolated to the centre by a weight for each ring."""

    observables = {
        "structure": Observable(
            "equal-time structure factor",
            ("size", "half", "wave", "field", "field0"),
            in_blocks=True,
        )
    }

    def __init__(self, dynamics: LatticeDynamics, weights: Array) -> None:
        self.dynamics, self.weights, self.sines = dynamics, weights, _sines(dynamics.L)

    def begin(self, rings: LatticeRings) -> _Power:
        n = len(self.dynamics.fields)
        return _Power(np.zeros((HALVES, WAVES, n, n)))

    def record(self, power: _Power, rings: LatticeRings) -> Batch:
        columns, half = in_columns(rings.snapshot()), power.snapshots // SNAPSHOTS
        _add_power(
            columns, self.dynamics.charges.starts, self.sines, self.weights, power.sums[half]
        )
        power.snapshots += 1
        return {}

    def finish(self, power: _Power, rings: LatticeRings, records: list[Batch]) -> Batch:
        return {"structure": power.sums / (SNAPSHOTS * self.dynamics.L * _UNIT**2)}


def _sines(L: int) -> NDArray[np.int32]:
    """Return [cosine or sine, wave, site]."""
    angles = 2 * np.pi / L * np.outer(np.arange(1, WAVES + 1), np.arange(L))
    return np.rint(_UNIT * np.array([np.cos(angles), np.sin(angles)])).astype(np.int32)


@kernel
def _add_power(
    digits: Columns, starts: Integers, sines: NDArray[np.int32], weights: Array, power: Array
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
