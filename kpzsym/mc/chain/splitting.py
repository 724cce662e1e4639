"""Time steps of a chain with forces, by a symplectic splitting of fourth order.

A stage is a drift, r_j += a dt (v_{j+1} − v_j), and then a kick, v_j += b dt (F_j − F_{j−1}) / m_j.
A step has six, with the coefficients SRKN₆ᵇ of Blanes and Moan (J. Comput. Appl. Math. 142, 313,
2002). One sweep along the ring makes several stages, each two sites behind the one before, so that
what passes between them stays in registers, and none waits for another. Rings are in the lanes
of the vectors.
"""

import functools
import math
import threading
from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import DTypeLike, NDArray

from ...common.checks import Array
from ..jit.cache import CodeContext, Signature, specialised
from ..jit.vectors import KernelType, address, aligned, intrinsic, load32, store
from ..runs.engine import Poll
from .forces import Force, Values

_A = [0.245298957184271, 0.604872665711080]
_B = [0.0829844064174052, 0.396309801498368, -0.0390563049223486]
_DRIFTS = [*_A, 0.5 - sum(_A), 0.5 - sum(_A), *_A[::-1]]
_KICKS = [*_B, 1 - 2 * sum(_B), *_B[::-1]]

_STAGES = 2  # in one sweep; AVX2 has registers for no more
_SWEEPS = len(_DRIFTS) // _STAGES  # in one step
_BEHIND = 2 * (_STAGES - 1)  # sites, of the last stage behind the first
_BEYOND = _BEHIND + 3  # sites that a sweep reads past the end
_VECTOR = 32  # bytes
_SITES_PER_CALL = 2**23  # times steps: about a tenth of a second

_compiling = threading.Lock()


class Splitting:
    """Some rings on their way. `r` and `p` are [site, ring], and `crossed` is [field, ring].

    That is what has passed from the last site to site 0, if it is `counted`.
    """

    def __init__(
        self,
        force: Force,
        masses: Array,
        r: Array,
        p: Array,
        dt: float,
        real: DTypeLike,
        counted: bool,
    ) -> None:
        self._force, self._masses, self._dt, self.counted = force, masses, dt, counted
        (L, rings), lanes = r.shape, _VECTOR // np.dtype(real).itemsize
        # A sweep reads a few sites beyond each end, which are copies of those at the other end.
        self._y, self._v = aligned((2, rings // lanes, L + _STAGES + _BEYOND, lanes), real)
        self._sites = np.s_[:, _STAGES : _STAGES + L]
        for array, values in ((self._y, r - force.centre), (self._v, p / masses[:, None])):
            array[self._sites] = values.reshape(L, -1, lanes).swapaxes(0, 1)
        self.crossed = np.zeros((3, rings))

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
        steps = max(1, math.ceil(interval / self._dt - 1e-9))
        weights = _weights() * (interval / steps)
        lanes, force = self._y.shape[-1], self._force
        table = aligned((len(weights), 2, _STAGES, 2, lanes), self._y.dtype)
        for parity in (0, 1):  # of the sites that the stages are at
            table[:, parity, :, 0] = weights[..., 0, None]
            kicks = weights[..., 1] * force.scale / self._masses[parity]
            table[:, parity, :, 1] = kicks[..., None]
        trace = aligned((_BEHIND + 1, _STAGES, 3, lanes), self._y.dtype)
        kernel, total = _kernel_of(force), _SWEEPS * steps + 1
        stride = _SWEEPS * max(1, _SITES_PER_CALL // len(self._masses))
        for group, (y, v) in enumerate(zip(self._y, self._v, strict=True)):
            crossed = np.zeros((3, lanes if self.counted else 0))
            for start in range(0, total, stride):
                poll()
                end = min(start + stride, total)
                kernel(
                    y,
                    v,
                    start,
                    end,
                    total,
                    table,
                    weights,
                    force.scale,
                    force.offset,
                    trace,
                    crossed,
                )
            if self.counted:
                self.crossed[:, group * lanes : (group + 1) * lanes] += crossed

    def _by_site(self, array: NDArray) -> Array:
        return array[self._sites].swapaxes(0, 1).reshape(len(self._masses), -1).astype(float)


def _weights() -> Array:
    """Return [sweep, stage, (a, b)] for a step's sweeps, the very last sweep, and the very first.

    A step's last kick and the next one's first are made as one.
    """
    stages = np.column_stack([_DRIFTS, _KICKS[1:]]).reshape(_SWEEPS, _STAGES, 2)
    weights = np.concatenate([stages, stages[-1:], 0 * stages[:1]])
    weights[_SWEEPS - 1, -1, 1] += _KICKS[0]
    weights[-1, 0, 1] = _KICKS[0]
    return weights


def _kernel_of(force: Force) -> Callable[..., None]:
    with _compiling:
        return _specialised(force)


@functools.lru_cache(maxsize=32)
def _specialised(force: Force) -> Callable[..., None]:
    sweep = _sweep_of(force)

    def advance(
        y: NDArray,
        v: NDArray,
        start: int,
        end: int,
        total: int,
        table: NDArray,
        weights: Array,
        scale: float,
        offset: float,
        trace: NDArray,
        crossed: Array,
    ) -> None:
        """Make the sweeps numbered from `start` to `end`, of `total`."""
        L = len(y) - _STAGES - _BEYOND
        for number in range(start, end):
            kind = (number - 1) % _SWEEPS
            if number == 0:
                kind = _SWEEPS + 1
            elif number == total - 1:
                kind = _SWEEPS
            for ghost in range(_STAGES + _BEYOND):
                place = ghost if ghost < _STAGES else L + ghost
                source = _STAGES + (place - _STAGES) % L
                store(y, place, load32(y, source))
                store(v, place, load32(v, source))
            sweep(y, v, L, table[kind], trace)
            for stage in range(_STAGES):
                drift = weights[kind, stage, 0]
                kick = weights[kind, stage, 1]
                at_the_bond = trace[2 * stage, stage]
                for lane in range(crossed.shape[1]):
                    before, after = at_the_bond[0, lane], at_the_bond[1, lane]
                    impulse = -kick * (scale * at_the_bond[2, lane] + offset)
                    crossed[0, lane] -= drift * before
                    crossed[1, lane] += impulse
                    crossed[2, lane] += impulse * (before + after) / 2

    return specialised(advance, repr((force.edges, force.formulas)))


def _sweep_of(force: Force) -> Callable:
    """Return ``sweep(y, v, L, coefficients, trace)`` for use in a kernel.

    In round i, stage s works on entry i − 2s. For the last rounds, ``trace[round, stage]`` gets
    a site's velocity before and after its kick, and the force on its left.
    """

    @intrinsic
    def sweep(
        typing: CodeContext,
        y: KernelType,
        v: KernelType,
        L: KernelType,
        table: KernelType,
        trace: KernelType,
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> None:
            stretches, velocities, length, coefficients, record = values
            word = length.type
            vector = ir.VectorType(context.get_value_type(y.dtype), 8 * _VECTOR // y.dtype.bitwidth)

            def entry(
                kind: KernelType, array: ir.Value, index: ir.Value, shift: int = 0
            ) -> ir.Value:
                return address(
                    context, builder, kind, array, builder.add(index, word(shift)), vector
                )

            def loaded(pointer: ir.Value) -> Values:
                return Values(builder, builder.load(pointer))

            def registers(count: int) -> list[ir.Value]:
                return [cgutils.alloca_once_value(builder, vector(None)) for _ in range(count)]

            # Each stage's stretch and velocity with the force on their left, and its last result.
            held, passed = ([registers(count) for _ in range(_STAGES)] for count in (3, 2))
            builder.store(builder.load(entry(y, stretches, word(0))), held[0][0])
            builder.store(builder.load(entry(v, velocities, word(0))), held[0][1])

            def one_round(i: ir.Value, stores: bool, traced: ir.Value | None) -> None:
                incoming = loaded(entry(y, stretches, i, 1)), loaded(entry(v, velocities, i, 1))
                parity = builder.and_(builder.add(i, word(_STAGES)), word(1))
                row = builder.mul(parity, word(2 * _STAGES))
                for stage, own in enumerate(held):
                    a, b = (loaded(entry(table, coefficients, row, 2 * stage + k)) for k in (0, 1))
                    stretch, velocity, left = map(loaded, own)
                    stretch = a.call("fma", incoming[1] - velocity, stretch)
                    pull = force.emit(stretch)
                    kicked = b.call("fma", pull - left, velocity)
                    for new, pointer in zip((*incoming, pull), own, strict=True):
                        builder.store(new.value, pointer)
                    for k, value in enumerate([] if traced is None else [velocity, kicked, left]):
                        builder.store(value.value, entry(trace, record, traced, 3 * stage + k))
                    incoming = loaded(passed[stage][0]), loaded(passed[stage][1])
                    builder.store(stretch.value, passed[stage][0])
                    builder.store(kicked.value, passed[stage][1])
                if stores:
                    builder.store(stretch.value, entry(y, stretches, i, -_BEHIND))
                    builder.store(kicked.value, entry(v, velocities, i, -_BEHIND))

            # Stage 0 reaches the copy of site 0 in this round.
            at_the_end, lead = builder.add(length, word(_STAGES)), word(_BEHIND)
            with cgutils.for_range(builder, lead) as loop:
                one_round(loop.index, False, None)
            with cgutils.for_range(builder, at_the_end, start=lead) as loop:
                one_round(loop.index, True, None)
            with cgutils.for_range(builder, word(_BEHIND + 1)) as loop:
                traced = builder.mul(loop.index, word(3 * _STAGES))
                one_round(builder.add(at_the_end, loop.index), True, traced)

        return types.void(y, v, types.intp, table, trace), emit

    return sweep
