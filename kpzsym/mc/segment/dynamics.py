"""A segment as a ring with one more site. Its time is counted in windows."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...theory.models.lattice import Rules
from ..lattice.circuit import Circuit, shifts_of_moves, with_tallies
from ..lattice.dynamics import LatticeDynamics, LatticeRings
from ..lattice.evolution import level_words
from ..lattice.totals import of_fields
from ..parts import Request
from ..runs.engine import Poll
from .window import SNAPSHOTS, SWEEPS, run_window

LANE = 32  # rings


class SegmentDynamics(LatticeDynamics):
    """Site 0 marks the ends, and is in the last of the states."""

    version = "segment 1"
    predecessors = ()

    def __init__(self, rules: Rules, sites: int) -> None:
        super().__init__(rules, Request(sites + 1, np.zeros(1)))
        self.window = SNAPSHOTS * SWEEPS / self.rate  # the time that one stands for
        self.level_words = level_words(self.levels)
        self.memory += 5000 * len(self.charges.masks) * self.L

    def packs(self, times: Array) -> int:
        return 1

    @cached_property
    def counting(self) -> tuple[Circuit, NDArray[np.int64]]:
        """What comes in at an end has come from the marked site, and what leaves goes there."""
        mark, values = self.circuit.states - 1, self.charges.values
        shifts = shifts_of_moves(self.circuit, values)
        for shift, (before, after, *_) in zip(shifts, self.circuit.moves, strict=True):
            if mark in before:
                gained = values[[*after]].sum(axis=0) - values[[*before]].sum(axis=0)
                shift -= before.index(mark) * gained
        return with_tallies(self.circuit, shifts)

    def filled(self, states: NDArray, random: np.random.Generator, poll: Poll) -> "SegmentRings":
        """Return rings in which all sites of each lane are in that lane's state."""
        lanes = []
        for state in states:
            lanes.append(np.full((LANE, self.L), state, np.uint8))
            lanes[-1][:, 0] = self.circuit.states - 1
        return SegmentRings(self, self.rings(lanes, random, poll).strips, random, poll, alike=True)


class SegmentRings(LatticeRings):
    """They also add up their charges over the time."""

    dynamics: SegmentDynamics

    def restart(self, counting: bool) -> None:
        super().restart(counting=True)  # so that one kernel serves
        shape = len(self.dynamics.charges.masks), self.dynamics.L, self.count // LANE
        self._seen = np.zeros(shape, np.int64)

    def advance_to(self, time: float) -> None:
        levels, charges = self.dynamics.level_words, self.dynamics.charges
        for _ in range(round(time - self.time)):
            self.poll()
            self._seen += run_window(
                self.strips, self.circuit, levels, charges, self.random, self.counts
            )
        self.time = time

    def integrated_fields(self) -> Array:
        """Return each lane's mean η, summed over the windows, as [field, site from 1, lane]."""
        charges = self.dynamics.charges
        counted = of_fields(self._seen, charges)[:, 1:] / (SNAPSHOTS * LANE)
        return counted + self.time * charges.least[:, None, None]

    def integrated_currents(self) -> Array:
        """Do the same for the mean current of a bond, over the attempt rate, as [field, lane]."""
        moved = self.moved().reshape(len(self.dynamics.fields), -1, LANE).mean(axis=-1)
        return moved / (self.dynamics.window * self.dynamics.rate * self.dynamics.L)
