"""One batch of a lattice model: sample rings, evolve them, and measure their correlator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, whole
from ...common.errors import InputError
from ...common.labelled import ring_positions
from ...common.resources import require_memory
from ...theory.models.lattice import Lattice
from ..jit.complexes import ENTRY
from ..jit.streams import Words, generator
from ..runs.currents import MEASURED, empty_batch
from ..runs.engine import Request
from ..runs.observables import Batch
from ..runs.sums import Sums
from . import heights
from .circuit import with_tallies
from .correlator import SINGLE_PRECISION, correlate
from .dynamics import evolve, plan
from .samplers.sampler import Sampler
from .samplers.sampling import LONGEST_RING, sampler_of
from .spectra import transform_length
from .strips import RINGS, STRIP, empty_snapshots, empty_strips, fields_of, packed, snapshot

_MOST_PACKS = 4
_BATCH_WORK = 2**22  # in attempts, some ten milliseconds
_TRANSFORM_WORK = 100  # attempts that cost as much as one site of one field's transform
_SNAPSHOT_BYTES = 2**29
_SITES_PER_CALL = 2**17  # so few that they stay in the cache until they are packed


class LatticeEngine:
    """S_ab(x, t) = ⟨(η_a(x, t) − ρ_a)(η_b(0, 0) − ρ_b)⟩, with the exact densities of the ring."""

    version = "lattice 2"

    def __init__(self, lattice: Lattice, request: Request) -> None:
        if request.settings:
            raise InputError(
                "dt and burn_in are for an equation; this lattice gas runs in continuous time "
                "from an exactly stationary start"
            )
        self.settings: dict[str, float] = {}
        self.L = L = whole(request.L, "L", max(len(m.before) for m in lattice.moves), LONGEST_RING)
        self.fields = lattice.fields
        self.measure, self.charges = lattice.measure, fields_of(lattice.charges)
        self.circuit, self.legs = plan(lattice, L, request.times)
        self.times, self.frame = request.times, request.frame
        self.measured: tuple[str, ...] = ("S",)
        if self.frame is not None:
            self.measured += MEASURED
            self.frame = replace(self.frame, rho=self.frame.rho - np.min(lattice.charges, axis=0))
            self.circuit, self.weights = with_tallies(self.circuit, self.charges.values)
        n, moments = len(lattice.fields), len(self.legs)

        # Several packs make a batch where one is so quick that handling it would show. This rule
        # must stay as it is, since a stored run only resumes and merges with batches of its size.
        work = sum(leg.attempts for leg in self.legs) + _TRANSFORM_WORK * n * (moments + 1) * L
        largest_sum = RINGS * L * max(1, int(self.charges.values.max())) ** 2
        self.packs = max(
            1, min(_MOST_PACKS, int(_BATCH_WORK / work), SINGLE_PRECISION // largest_sum)
        )
        self.batch_size = self.packs * RINGS

        # Snapshots are correlated a few at a time, so memory does not grow with their number.
        plane, length = self.batch_size // 8 * L, transform_length(L)
        per_snapshot = len(self.charges.masks) * (plane + STRIP // 8 * length) + 16 * n * n * length
        self.snapshots = min(moments, max(1, _SNAPSHOT_BYTES // per_snapshot))
        self.memory = (
            (self.snapshots + 1) * per_snapshot
            + (self.circuit.planes + 2) * plane
            + 2 * (n + 2) * ENTRY * length
            + 8 * n * n * (moments + self.snapshots) * request.x.size
            + (0 if self.frame is None else heights.memory_of_heights(self.charges, L))
        )
        require_memory(self.memory, f"a batch with L = {L}", "use a shorter ring or a window")
        # A whole ring's separations are not kept, since an engine is sent with every task.
        self.window = request.x if request.x.size < L else None
        probabilities = self.site_probabilities()
        self.rho = np.cumsum(probabilities[:, None] * self.charges.values, axis=0)[-1]

    def site_probabilities(self) -> Array:
        return sampler_of(self.measure, self.L).probabilities

    @property
    def x(self) -> NDArray[np.int64]:
        return ring_positions(self.L) if self.window is None else self.window

    def doubts(self, sums: Sums) -> list[str]:
        return []  # the start is exact, and so is the time

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        """Return one batch, or None if `stop` ended it."""
        random = generator(seed, index)
        rings = self.start(sampler_of(self.measure, self.L), random, stop)
        return None if rings is None else self.follow(rings, random, stop)

    def follow(
        self, rings: Words, random: np.random.Generator, stop: Callable[[], bool]
    ) -> Batch | None:
        """Take the rings as they are for time 0, and evolve and measure them."""
        masks, n, x = self.charges.masks, self.charges.values.shape[1], self.x
        digits = empty_snapshots(self.snapshots + 1, self.charges, self.batch_size, self.L)
        snapshot(rings, masks, digits[0])
        S = np.empty((len(self.legs), n, n, x.size))
        batch, totals = {"S": S}, None
        if self.frame is not None:
            batch |= empty_batch(len(self.legs), n)
            totals = np.zeros((len(rings), len(self.weights), STRIP), np.int64)
            charges = heights.total_charges(digits[0], self.charges)
        for first in range(0, len(self.legs), self.snapshots):
            legs = self.legs[first : first + self.snapshots]
            for slot, leg in enumerate(legs, start=1):
                if not evolve(rings, self.circuit, leg, random, stop, totals):
                    return None
                snapshot(rings, masks, digits[slot])
                if self.frame is not None and totals is not None:
                    i, moved = first + slot - 1, np.hstack([*self.weights.T @ totals])
                    ends = digits[0], digits[slot]
                    heights.record(
                        batch, i, self.times[i], self.frame, self.charges, *ends, moved, charges
                    )
            if (found := correlate(digits[: len(legs) + 1], self.charges, x, stop)) is None:
                return None
            S[first : first + len(legs)] = self._centred(*found)
        return {name: batch[name] for name in self.measured}

    def start(
        self, sampler: Sampler, random: np.random.Generator, stop: Callable[[], bool]
    ) -> Words | None:
        """Return strips of stationary rings, or None if `stop` ended it."""
        rings = empty_strips(self.batch_size, self.L, self.circuit.planes)
        stream = random.bit_generator.random_raw(4)
        count = max(32, _SITES_PER_CALL // self.L // 32 * 32)
        for first in range(0, self.batch_size, count):
            if stop():
                return None
            packed(sampler.draw(stream, min(count, self.batch_size - first)), rings, first)
        return rings

    def _centred(self, sums: Array, totals: Array) -> Array:
        """Expand (η − ρ)(η − ρ). With the batch's own totals it is far less noisy than ηη − ρρ."""
        rho, sites = self.rho, self.batch_size * self.L
        cross = np.outer(totals / sites, rho)
        sums /= sites
        sums -= (cross + cross.T - np.outer(rho, rho))[:, :, None]
        return sums
