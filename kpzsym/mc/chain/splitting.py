"""Moves the rings of a chain with forces by time steps, with the rings in the lanes of vectors."""

import functools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...common.checks import Array, Indices
from ..jit.cache import specialised
from ..jit.folding import folding
from ..jit.lanes import vector_bytes
from ..jit.streams import Words
from ..jit.vectors import aligned, inlined, load32, store
from ..runs.engine import Poll
from .exchange import FEWEST_STEPS, swap, swap_counts
from .forces import Force
from .scheme import DRIFTS, KICKS
from .sweep import margin_for, sweep_of

_BLOCK = 32  # bytes; so many rings stay side by side, whatever the vectors' width
_SITE_STEPS_PER_CALL = 2**26  # about a tenth of a second

_compiling = threading.Lock()


class _Work(NamedTuple):
    """What the kernel works on. Its arrays are described where `Splitting` makes them."""

    y: NDArray
    v: NDArray
    v_by_place: NDArray
    length: int
    places: Indices
    copies: Indices
    originals: Indices
    trace: NDArray
    scale: float
    offset: float
    mass: float


def sweep_shape(force: Force) -> tuple[int, int]:
    """Return the stages in one sweep, and the bytes of a vector. Neither changes a result."""
    if not force.is_polynomial:
        # Each operation waits for the one before it, so two vectors go through them together.
        return 1, 2 * vector_bytes()
    # A stage holds five vectors, and AVX-512 has twice AVX2's sixteen registers.
    return 3 if vector_bytes() == 64 else 2, vector_bytes()


class Splitting:
    """Some rings on their way. `r` and `p` are [site, ring], and `crossed` is [field, ring].

    That is what has passed from the last site to site 0, while `counted` is set. With a rate of
    `exchange`, the swaps are drawn from `random`.
    """

    def __init__(
        self,
        force: Force,
        masses: Array,
        r: Array,
        p: Array,
        dt: float,
        real: DTypeLike,
        exchange: float = 0,
        random: np.random.Generator | None = None,
    ) -> None:
        self._force, self._masses, self._dt = force, masses, dt
        self._exchange, self._random, self._time = exchange, random, 0.0
        self._stages, self._width = sweep_shape(force)
        (L, rings), block = r.shape, _BLOCK // np.dtype(real).itemsize
        margin = margin_for(self._stages)
        layout = folding(L, rings // block, self._width // _BLOCK, self._stages, margin)
        groups, rows, blocks = layout.shape
        self._places = layout.places
        # The stretches less the force's centre, and the velocities, as [group, row, lane].
        y, v = both = aligned((2, groups, rows, blocks * block), real)
        both[...] = np.reshape([r[0, 0] - force.centre, 0], (2, 1, 1, 1))  # at rest where unused
        self._y, self._v = y.reshape(-1, block), v.reshape(-1, block)
        self._y[self._places] = (r - force.centre).reshape(L, -1, block)
        self._v[self._places] = (p / masses[:, None]).reshape(L, -1, block)
        self._work = _Work(
            y,
            v,
            self._v,
            layout.length,
            np.concatenate([layout.places, layout.places[:1]]),
            layout.copies,
            layout.originals,
            aligned((margin * self._stages * 3, blocks * block), real),
            float(force.scale),
            float(force.offset),
            float(masses[0]),
        )
        self.crossed, self.counted = np.zeros((3, rings)), False

    @property
    def r(self) -> Array:
        return self._by_site(self._y) + self._force.centre

    @property
    def p(self) -> Array:
        return self._by_site(self._v) * self._masses[:, None]

    def advance(self, interval: float, poll: Poll) -> None:
        """Take equal steps of at most dt."""
        if interval == 0:
            return
        self._time += interval
        longest = min(self._dt, self._time / FEWEST_STEPS) if self._exchange else self._dt
        steps = max(1, math.ceil(interval / longest - 1e-9))
        step, sites = interval / steps, len(self._masses) * self.crossed.shape[1]
        opening, others = (step * weights for weights in _weights(self._stages))
        tables = self._table(opening), self._table(others)
        kernel = _kernel_of(self._force, self._stages, self._width)
        crossed = self.crossed if self.counted else np.zeros((3, 0))
        swaps, stream = np.zeros(0, np.int64), np.zeros(4, np.uint64)
        at_once = max(
            1, _SITE_STEPS_PER_CALL // math.ceil(max(sites, 2**8) * (1 + self._exchange * step))
        )
        for done in range(0, steps, at_once):
            poll()
            count = min(at_once, steps - done)
            if self._exchange and self._random is not None:
                swaps = swap_counts(self._exchange * step * sites, count, self._random)
                stream = self._random.bit_generator.random_raw(4)
            kernel(self._work, count, opening, others, *tables, swaps, stream, crossed)

    def _table(self, weights: Array) -> NDArray:
        """Spread weights over the lanes, as [sweep, parity of the site, stage, (a, b), lane]."""
        table = aligned((len(weights), 2, *weights.shape[1:], self._work.y.shape[2]), self._y.dtype)
        for parity, mass in enumerate(self._masses[:2]):
            table[:, parity, :, 0] = weights[..., 0, None]
            table[:, parity, :, 1] = (weights[..., 1] * self._force.scale / mass)[..., None]
        return table

    def _by_site(self, array: NDArray) -> Array:
        return array[self._places].reshape(len(self._masses), -1).astype(float)


def _weights(stages: int) -> tuple[Array, Array]:
    """Return [sweep, stage, (drift, kick)] for a step's first kick, and for the rest of it.

    The last sweep comes twice. In the first of the two, the next step's first kick is made too.
    """
    sweeps = np.column_stack([DRIFTS, KICKS[1:]]).reshape(-1, stages, 2)
    weights = np.concatenate([sweeps, sweeps[-1:]])
    weights[-2, -1, 1] += KICKS[0]
    return np.array([[[0, KICKS[0]]]]), weights


def _kernel_of(force: Force, stages: int, width: int) -> Callable[..., None]:
    with _compiling:
        return _specialised(Force(force.edges, force.formulas, force.origin), stages, width)


@functools.lru_cache(maxsize=32)
def _specialised(force: Force, stages: int, width: int) -> Callable[..., None]:
    kick, sweep = (sweep_of(force, count, width, margin_for(stages)) for count in (1, stages))
    sweeps = len(DRIFTS) // stages

    def advance(
        work: _Work,
        steps: int,
        opening: Array,
        weights: Array,
        opening_table: NDArray,
        table: NDArray,
        swaps: Indices,
        stream: Words,
        crossed: Array,
    ) -> None:
        """Make some steps. Swaps need true velocities, so with them each step stands alone."""
        exchanges = len(swaps) > 0
        for step in range(steps + 1):
            if exchanges:
                swap(work.v_by_place, work.places, swaps[step], stream, work.mass, crossed)
            if step == steps:
                break
            if exchanges or step == 0:
                _copy_the_ends(work)
                for group in range(len(work.y)):
                    kick(work.y[group], work.v[group], work.length, opening_table, work.trace)
                    _count(work, group, opening[0], crossed)
            for number in range(sweeps):
                is_last = number == sweeps - 1 and (exchanges or step == steps - 1)
                kind = sweeps if is_last else number
                _copy_the_ends(work)
                for group in range(len(work.y)):
                    sweep(work.y[group], work.v[group], work.length, table[kind], work.trace)
                    _count(work, group, weights[kind], crossed)

    return specialised(advance, repr((force, stages, width)))


@inlined
def _copy_the_ends(work: _Work) -> None:
    for k in range(len(work.copies)):
        store(work.y, work.copies[k], load32(work.y, work.originals[k]))
        store(work.v, work.copies[k], load32(work.v, work.originals[k]))


@inlined
def _count(work: _Work, group: int, weights: Array, crossed: Array) -> None:
    """Add what one sweep has passed to site 0 of each ring that begins in this group."""
    trace, stages, lanes = work.trace, len(weights), work.trace.shape[1]
    for lane in range(min(lanes, crossed.shape[1] - group * lanes)):
        ring = group * lanes + lane
        for stage in range(stages):
            row = 3 * ((stages + 2 * stage) * stages + stage)
            before, after, pull = trace[row, lane], trace[row + 1, lane], trace[row + 2, lane]
            impulse = -weights[stage, 1] * (work.scale * pull + work.offset)
            crossed[0, ring] -= weights[stage, 0] * before
            crossed[1, ring] += impulse
            crossed[2, ring] += impulse * (before + after) / 2
