"""The start of a segment: each lane of rings is filled with another site state."""

from typing import Any

import numpy as np

from ...theory.arrangements.segment import Segment
from ..parts import Heading, Probe, Request, Start
from ..runs.engine import Poll
from ..segment.averages import TimeAverages
from ..segment.dynamics import LANE, SegmentDynamics, SegmentRings


class UnlikeStart(Start):
    """Once rings that began so unlike agree, they have forgotten their start."""

    def __init__(self, dynamics: SegmentDynamics, burn_in: int) -> None:
        self.states = np.arange(dynamics.batch_size // LANE) % (dynamics.circuit.states - 1)
        self.burn_in = burn_in  # in windows
        self.settings = {"burn_in": burn_in * dynamics.window, "attempt_rate": dynamics.rate}

    def fill(
        self, dynamics: SegmentDynamics, random: np.random.Generator, poll: Poll
    ) -> SegmentRings:
        return dynamics.filled(self.states, random, poll)

    def probes(self, subject: Any, dynamics: SegmentDynamics, request: Request) -> list[Probe]:
        return [TimeAverages(request.L, self.states, request.times)]

    def heading(self, subject: Segment) -> Heading:
        return Heading(subject.description(), str(subject))
