"""The probe of a steady state: the profile and the currents, and the same for each start apart."""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ..parts import Probe
from ..runs.observables import Batch, Observable
from .dynamics import SegmentRings

_PARTS = 4  # of the segment, whose densities are compared between the starts
_MEASURING = 3  # burn-ins; a quarter of the work is then lost to the burn-in


def times_for(burn_in: int) -> Array:
    """Return the middle and the end of the burn-in, and the end of the measuring, in windows."""
    return np.array([burn_in // 2, burn_in, (1 + _MEASURING) * burn_in], float)


def part_edges(sites: int) -> NDArray[np.int64]:
    """Return the first site of each part, and the one after the last. Sites count from 0."""
    return np.unique(np.linspace(0, sites, _PARTS + 1).astype(int))


def by_start(values: Array, starts: NDArray[np.int64]) -> Array:
    """Average ``values[…, k]`` over the k of each start, and put the starts first."""
    return np.array([values[..., starts == start].mean(axis=-1) for start in np.unique(starts)])


class TimeAverages(Probe):
    """`starts` numbers the start of each lane. Stage 1 is the late burn-in, and 2 the measuring."""

    observables = {
        "densities_by_start": Observable(
            "mean of the fields in a part of the segment", ("stage", "start", "field", "part")
        ),
        "currents_by_start": Observable("J over the attempt rate", ("stage", "start", "field")),
        "profile": Observable("mean of the conserved fields", ("field", "x"), is_main=True),
        "current_per_attempt": Observable("J over the attempt rate", ("field",)),
    }
    needs_counting = True

    def __init__(self, sites: int, starts: NDArray[np.int64], times: Array) -> None:
        self.starts, self.edges, self.durations = starts, part_edges(sites), np.diff(times)
        self.labels = {
            "stage": (1, 2),
            "start": np.unique(starts),
            "part": np.arange(1, self.edges.size),
            "x": np.arange(1, sites + 1),
        }

    def record(self, kept: None, rings: SegmentRings) -> Batch:
        return {"fields": rings.integrated_fields(), "currents": rings.integrated_currents()}

    def finish(self, kept: None, rings: SegmentRings, records: list[Batch]) -> Batch:
        so_far = super().finish(kept, rings, records)
        fields = np.diff(so_far["fields"], axis=0) / self.durations[:, None, None, None]
        currents = np.diff(so_far["currents"], axis=0) / self.durations[:, None, None]
        in_parts = np.add.reduceat(fields, self.edges[:-1], axis=2) / np.diff(self.edges)[:, None]
        return {
            "densities_by_start": by_start(in_parts, self.starts).swapaxes(0, 1),
            "currents_by_start": by_start(currents, self.starts).swapaxes(0, 1),
            "profile": fields[-1].mean(axis=-1),
            "current_per_attempt": currents[-1].mean(axis=-1),
        }
