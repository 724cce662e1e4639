"""The correlator of lattice rings. Snapshots are kept, and correlated several at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....common.checks import Array
from ....common.resources import require_memory
from ...jit.complexes import ENTRY
from ...probes.correlator import Correlator, Positions
from ...runs.observables import Batch
from ...runs.run import Run
from ..dynamics import LatticeDynamics, LatticeRings
from ..fourier.products import correlate
from ..fourier.spectra import transform_length
from ..strips import STRIP, Snapshot, empty_snapshots, snapshot

_SNAPSHOT_BYTES = 2**29  # so that memory does not grow with the number of times
# With fewer coincidences than this to expect in an entry of S, some entries see next to none, and
# their error bars collapse. At this number the rms z-score is still within 10% of 1.
_FEW_COINCIDENCES = 30


@dataclass
class _Snapshots:
    """``digits[0]`` is time 0, and the next `waiting` ones are not yet in `S`."""

    digits: Snapshot
    waiting: int = 0
    S: list[Array] = field(default_factory=list)


class LatticeCorrelator(Correlator):
    """It is centred on the exact densities of the ring, which `probabilities` gives.

    That returns the chance of each site state. It is called only if the probe fits in memory.
    """

    def __init__(
        self,
        dynamics: LatticeDynamics,
        times: Array,
        x: Positions,
        probabilities: Callable[[], Array],
    ) -> None:
        L, n, self.charges = dynamics.L, len(dynamics.fields), dynamics.charges
        plane, length = dynamics.batch_size // 8 * L, transform_length(L)
        per_snapshot = len(self.charges.masks) * (plane + STRIP // 8 * length) + 16 * n * n * length
        self.snapshots = min(times.size, max(1, _SNAPSHOT_BYTES // per_snapshot))
        memory = (self.snapshots + 1) * per_snapshot + 2 * (n + 2) * ENTRY * length
        memory += 8 * n * n * (2 * times.size + self.snapshots) * x.size
        require_memory(memory, f"a batch with L = {L}", "use a shorter ring or a window")

        self.probabilities = probabilities()
        rho = np.cumsum(self.probabilities[:, None] * self.charges.values, axis=0)[-1]
        super().__init__(dynamics, times, x, rho)
        self.memory = memory

    def begin(self, rings: LatticeRings) -> _Snapshots:
        digits = empty_snapshots(self.snapshots + 1, self.charges, rings.count, self.L)
        snapshot(rings.strips, self.charges.masks, digits[0])
        return _Snapshots(digits)

    def record(self, kept: _Snapshots, rings: LatticeRings) -> Batch:
        if kept.waiting == self.snapshots:
            self._correlate(kept, rings)
        kept.waiting += 1
        snapshot(rings.strips, self.charges.masks, kept.digits[kept.waiting])
        return {}

    def finish(self, kept: _Snapshots, rings: LatticeRings, records: list[Batch]) -> Batch:
        self._correlate(kept, rings)
        return {"S": np.concatenate(kept.S)}

    def _correlate(self, kept: _Snapshots, rings: LatticeRings) -> None:
        """Expand (η − ρ)(η − ρ). With the batch's own totals it is far less noisy than ηη − ρρ."""
        sums, totals = correlate(kept.digits[: kept.waiting + 1], self.charges, self.x, rings.poll)
        rho, sites = self.rho, rings.count * self.L
        cross = np.outer(totals / sites, rho)
        sums /= sites
        sums -= (cross + cross.T - np.outer(rho, rho))[:, :, None]
        kept.S.append(sums)
        kept.waiting = 0

    def doubts(self, run: Run) -> list[str]:
        """Away from the peak, S counts how often a field has an unusual value at both ends."""
        if doubts := super().doubts(run):
            return doubts
        unusual = [
            1 - np.bincount(values, self.probabilities).max() for values in self.charges.values.T
        ]
        coincidences = run.runs * self.L * min(unusual) ** 2
        if coincidences >= _FEW_COINCIDENCES:
            return []
        return [
            f"field {run.setup.labels['field'][np.argmin(unusual)]} is the same on all but "
            f"{min(unusual):.2g} of the sites, so an entry of S rests on about {coincidences:.2g} "
            "coincidences and its error bar may be far too small; runs × L must be over "
            f"{_FEW_COINCIDENCES / min(unusual) ** 2:.1e}"
        ]
