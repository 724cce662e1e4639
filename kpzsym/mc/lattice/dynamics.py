"""A lattice model on a ring, and a batch of such rings on its way."""

from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Indices, whole
from ...common.errors import InputError
from ...theory.models.lattice import Rules
from ..jit.streams import Words
from ..parts import Dynamics, Request, Rings
from ..runs.engine import Poll
from .circuit import Circuit, circuit_of, shifts_of_moves, with_tallies
from .evolution import Leg, evolve, leg_of, scattered
from .fourier.products import SINGLE_PRECISION
from .samplers.sampler import Sites
from .samplers.sampling import LONGEST_RING
from .strips import RINGS, STRIP, Snapshot, empty_snapshots, empty_strips, fields_of, packed
from .strips import snapshot as write_snapshot
from .totals import charges_at_sites, charges_before, unpacked

_MOST_PACKS = 4
_BATCH_WORK = 2**22  # in attempts, some ten milliseconds
_TRANSFORM_WORK = 100  # attempts that cost as much as one site of one field's transform


class LatticeDynamics(Dynamics):
    """It takes configurations as a series of arrays ``sites[ring, site]``, of 32 n rings each."""

    version = "lattice 2"
    predecessors: ClassVar[tuple[str, ...]] = ("lattice 1",)

    def __init__(self, rules: Rules, request: Request) -> None:
        if request.dt is not None:
            raise InputError(
                "dt and burn_in are for an equation; a lattice gas runs in continuous time, so it "
                "takes no dt"
            )
        self.L = whole(request.L, "L", max(len(m.before) for m in rules.moves), LONGEST_RING)
        self.fields, self.charges = rules.fields, fields_of(rules.charges)
        self.circuit, self.levels = circuit_of(rules)
        self.rate = float(max(self.levels))  # of the attempts at each place
        self._legs: dict[tuple[float, float], Leg] = {}
        self.batch_size = RINGS * self.packs(request.times)
        self.memory = (self.circuit.planes + 2) * self.batch_size // 8 * self.L

    def packs(self, times: Array) -> int:
        """Several packs make a batch where one is so quick that handling it would show.

        This rule must stay as it is: a stored run only resumes and merges with batches of its size.
        """
        legs = map(self.leg, [0.0, *times[:-1]], times)
        transforms = _TRANSFORM_WORK * len(self.fields) * (times.size + 1) * self.L
        work = sum(leg.attempts for leg in legs) + transforms
        largest_sum = RINGS * self.L * max(1, int(self.charges.values.max())) ** 2
        return max(1, min(_MOST_PACKS, int(_BATCH_WORK / work), SINGLE_PRECISION // largest_sum))

    def leg(self, start: float, end: float) -> Leg:
        if (start, end) not in self._legs:
            self._legs[start, end] = leg_of(self.levels, self.L, start, end)
        return self._legs[start, end]

    @cached_property
    def counting(self) -> tuple[Circuit, NDArray[np.int64]]:
        """The circuit with tallies, and how far each moves the charges, as [tally, field]."""
        return with_tallies(self.circuit, shifts_of_moves(self.circuit, self.charges.values))

    def rings(
        self,
        configurations: Iterable[Sites],
        random: np.random.Generator,
        poll: Poll,
        alike: bool = False,
    ) -> "LatticeRings":
        """Rings that are `alike` at the same sites, as at a wall, are scattered while they move."""
        strips, first = empty_strips(self.batch_size, self.L, self.circuit.planes), 0
        for sites in configurations:
            poll()
            packed(sites, strips, first)
            first += len(sites)
        return LatticeRings(self, strips, random, poll, alike)


class LatticeRings(Rings):
    """They count all their moves, wherever these were made."""

    def __init__(
        self,
        dynamics: LatticeDynamics,
        strips: Words,
        random: np.random.Generator,
        poll: Poll,
        alike: bool,
    ) -> None:
        super().__init__(random, poll)
        self.dynamics, self.strips, self.count = dynamics, strips, len(strips) * STRIP
        self.alike = alike
        self.restart(counting=False)

    def restart(self, counting: bool) -> None:
        self.time = 0.0
        self.circuit = self.dynamics.counting[0] if counting else self.dynamics.circuit
        self.counts = np.zeros((len(self.strips), len(self.circuit.tallies), STRIP), np.int64)
        if counting:
            self.first = self.snapshot()

    def advance_to(self, time: float) -> None:
        leg = self.dynamics.leg(self.time, time)
        leg = scattered(leg) if self.alike else leg
        evolve(self.strips, self.circuit, leg, self.random, self.poll, self.counts)
        self.time = time

    def snapshot(self) -> Snapshot:
        """Return the charges in binary, each counted from its least value."""
        charges = self.dynamics.charges
        (digits,) = empty_snapshots(1, charges, self.count, self.dynamics.L)
        write_snapshot(self.strips, charges.masks, digits)
        return digits

    def tallies(self) -> NDArray[np.int64]:
        """Return the moves made since time 0, as [tally, ring]."""
        return np.hstack([*self.counts])

    def fields(self) -> Array:
        charges = self.dynamics.charges
        return unpacked(self.snapshot(), charges) + charges.least[:, None, None].astype(float)

    def moved(self) -> Array:
        return (self.dynamics.counting[1].T @ self.tallies()).astype(float)

    def mean_fields(self) -> Array:
        charges = self.dynamics.charges
        return charges_at_sites(self.snapshot(), charges) / self.count + charges.least[:, None]

    def charges_before(self, ends: Indices) -> Array:
        charges = self.dynamics.charges
        counted, _ = charges_before(self.snapshot(), charges, ends)
        return counted + np.outer(ends, charges.least)[..., None].astype(float)

    def crossed(self) -> Array:
        """Any other bond has seen this much, and what the sites up to it have lost."""
        charges, no_ends = self.dynamics.charges, np.zeros(0, int)
        (_, then), (_, now) = (
            charges_before(digits, charges, no_ends) for digits in (self.first, self.snapshot())
        )
        return (self.moved() - (then - now)) / self.dynamics.L

    def totals(self) -> NDArray[np.int64]:
        """Return each ring's charges, counted from their least values, as [field, ring]."""
        ends = np.array([self.dynamics.L])
        return charges_before(self.snapshot(), self.dynamics.charges, ends)[0][0]

    def excess(self, rho: Array) -> Array:
        return self.totals() - self.dynamics.L * (rho - self.dynamics.charges.least)[:, None]
