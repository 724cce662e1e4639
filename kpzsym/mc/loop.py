"""The one loop over the times, and the engine that runs it from a start."""

from collections.abc import Sequence

from ..common.checks import Array
from .jit.streams import generator
from .parts import Dynamics, Probe, Rings, Start
from .runs.engine import Poll
from .runs.observables import Batch


def follow(rings: Rings, times: Array, probes: Sequence[Probe]) -> Batch:
    """Take the rings as they are for time 0, and let each probe record them at each time."""
    rings.restart(counting=any(probe.needs_counting for probe in probes))
    kept = {probe: probe.begin(rings) for probe in probes}
    records: dict[Probe, list[Batch]] = {probe: [] for probe in probes}
    for time in times:
        rings.advance_to(time)
        for probe in probes:
            records[probe].append(probe.record(kept[probe], rings))
    batch: Batch = {}
    for probe in probes:
        batch |= probe.finish(kept[probe], rings, records[probe])
    return batch


class Simulation:
    """An `Engine` that is made of a dynamics, a start and some probes."""

    def __init__(
        self, dynamics: Dynamics, start: Start, probes: Sequence[Probe], times: Array
    ) -> None:
        self.dynamics, self.start, self.probes, self.times = dynamics, start, probes, times
        self.version = start.version or dynamics.version
        self.predecessors = start.predecessors if start.version else dynamics.predecessors
        self.batch_size = dynamics.batch_size
        self.settings = {**dynamics.settings, **start.settings}
        self.memory = dynamics.memory + sum(probe.memory for probe in probes)

    def batch(self, seed: int, index: int, poll: Poll) -> Batch:
        rings = self.start.fill(self.dynamics, generator(seed, index), poll)
        origins = self.start.origins
        mean: Batch = {}
        for _ in range(origins):
            for name, values in follow(rings, self.times, self.probes).items():
                mean[name] = mean.get(name, 0) + values / origins
        return self.start.corrected(mean, rings)
