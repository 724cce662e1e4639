"""Generates the kernel that makes the four Runge–Kutta stages of a step in one sweep along a ring.

The noise is held fixed through a step, which gives weak order 2. In round i of a sweep, stage s
works out the current into row i − 2s. It takes its fields from what the stage before it gave in the
last round, so that no stage waits for another, and φ is read and written only once.
"""

import math
import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from ...common.checks import Array, Indices
from ..jit.cache import CodeContext, Signature, specialised
from ..jit.formulas import Evaluation, Place, Rows, Values
from ..jit.streams import Words, fill
from ..jit.vectors import KernelType, intrinsic
from .current import Transfer

LANES = 16  # of the arrays, on any processor; one with narrower vectors sweeps them part by part
REACH = 4  # sites, by which a step carries news
RECENT = 8  # rows, for which a bond's noise and its sum over the stages are kept
MARGIN = REACH + RECENT - 1  # the last stage is RECENT − 1 rows behind the first

# Weak order 2 needs only a normal variable's first five moments. A random sign times the first of
# these once in four times, and otherwise the second, has them, and is far cheaper to draw.
FAR, NEAR = math.sqrt(1 + math.sqrt(6)), math.sqrt(1 - math.sqrt(2 / 3))

# The classical rule: each stage's weight in sixths, and how far the next one looks ahead.
_WEIGHTS, _LOOKS = (1, 2, 2, 1), (0.5, 0.5, 1)

_compiling = threading.Lock()


def kernel_of(transfer: Transfer, width: int) -> Callable[..., None]:
    """Return the kernel for vectors of so many bytes."""
    with _compiling:
        return _specialised(transfer, width)


@lru_cache(maxsize=32)
def _specialised(transfer: Transfer, width: int) -> Callable[..., None]:
    sweep = _sweep_of(transfer, width)

    def advance(
        phi: NDArray,
        steps: int,
        table: NDArray,
        stream: Words,
        draws: Words,
        dice: NDArray[np.uint8],
        copies: Indices,
        originals: Indices,
        recent: NDArray,
        inflow: NDArray,
        crossed: Array,
    ) -> None:
        """Step φ[group, row, mode, lane]. `dice` are the bytes of `draws`, one for each entry."""
        groups, rows, modes, _ = phi.shape
        entries = phi.flat
        for _ in range(steps):
            fill(draws, len(draws), stream)
            for k in range(len(copies)):
                entries[copies[k]] = entries[originals[k]]
                dice[copies[k]] = dice[originals[k]]
            # The first group comes last, since `inflow` is wanted of the rings' first pieces.
            for group in range(groups - 1, -1, -1):
                for lane in range(0, LANES, width // phi.itemsize):
                    sweep(phi, dice, group * rows, lane, rows, table, recent, inflow)
            for mode in range(modes):
                for ring in range(crossed.shape[1]):
                    crossed[mode, ring] += inflow[mode, ring] / 6

    return specialised(advance, repr((transfer, width)))


def _sweep_of(transfer: Transfer, width: int) -> Callable:
    """Return ``sweep(phi, dice, first_row, first_lane, rows, table, recent, inflow)``.

    `table` is [coefficient, lane], and `recent` has room for [row, 2, mode, lane]. The sweep leaves
    in ``inflow[mode, lane]`` six times what has entered each piece from the left.
    """
    modes = len(transfer.total)

    @intrinsic
    def sweep(
        typing: CodeContext,
        phi: KernelType,
        dice: KernelType,
        first_row: KernelType,
        first_lane: KernelType,
        rows: KernelType,
        table: KernelType,
        recent: KernelType,
        inflow: KernelType,
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> None:
            start, lane, count = values[2:5]
            word, lanes = start.type, 8 * width // phi.dtype.bitwidth

            def rows_of(argument: int, entries: int) -> Rows:
                kind, array = signature.args[argument], values[argument]
                return Rows.of(context, builder, kind, array, lanes, entries)

            skipped = builder.add(builder.mul(start, word(modes * LANES)), lane)
            stages = _Stages(
                transfer,
                phi=rows_of(0, modes).within(LANES, skipped),
                dice=rows_of(1, modes).within(LANES, skipped),
                table=rows_of(5, 0).within(LANES, word(0)),
                recent=rows_of(6, 2 * modes),
            )
            entered = rows_of(7, 0).within(LANES, lane)
            # The last stage reaches a piece's first bond in the last of these rounds.
            full = word(MARGIN + RECENT - 1)
            with cgutils.for_range(builder, full, start=word(MARGIN - REACH)) as loop:
                for mode, total in enumerate(stages.one_round(loop.index, stores=False)):
                    entered.at(word(0), mode).set(total)
            end = builder.sub(count, word(MARGIN - RECENT + 1))
            with cgutils.for_range(builder, end, start=full) as loop:
                stages.one_round(loop.index, stores=True)

        index = types.intp
        return types.void(phi, dice, index, index, index, table, recent, inflow), emit

    return sweep


class _Stages:
    """Emits the rounds of a sweep, and holds what each stage carries from one to the next."""

    def __init__(
        self, transfer: Transfer, phi: Rows, dice: Rows, table: Rows, recent: Rows
    ) -> None:
        self._transfer, self._phi, self._dice = transfer, phi, dice
        self._table, self._recent, self._builder = table, recent, phi.builder
        self._modes = range(len(transfer.total))
        # As [stage][mode]: the field on a bond's left, the last bond's transfer, the last result.
        self._left, self._inflow, self._result = (
            [[phi.variable() for _ in self._modes] for _ in _WEIGHTS] for _ in range(3)
        )

    def one_round(self, i: ir.Value, stores: bool) -> list[Values]:
        """Emit round i. Return six times what the last stage's bond passes on in the whole step."""
        right = [self._phi.at(i, mode).get() for mode in self._modes]
        for stage, weight in enumerate(_WEIGHTS):
            row = self._builder.sub(i, i.type(2 * stage + 1))  # on the left of the bond
            slot = self._builder.and_(row, i.type(RECENT - 1))
            kicks = [self._recent.at(slot, mode) for mode in self._modes]
            totals = [self._recent.at(slot, len(self._modes) + mode) for mode in self._modes]
            if stage == 0:
                for place, kick in zip(kicks, self._noise(row, right[0]), strict=True):
                    place.set(kick)
            outflows = self._transfers(row, stage, right, kicks)
            for mode, outflow in enumerate(outflows):
                total = outflow.times_plus(weight, totals[mode].get()) if stage else outflow
                here = self._phi.at(row, mode)
                if stage < len(_LOOKS):
                    totals[mode].set(total)
                    gain = self._inflow[stage][mode].swap(outflow) - outflow
                    guess = gain.times_plus(_LOOKS[stage], here.get())
                    right[mode] = self._result[stage][mode].swap(guess)
                else:
                    outflows[mode] = total
                    gain = self._inflow[stage][mode].swap(total) - total
                    if stores:
                        here.set(gain.times_plus(1 / 6, here.get()))
        return outflows

    def _transfers(
        self, row: ir.Value, stage: int, right: list[Values], kicks: list[Place]
    ) -> list[Values]:
        transfer = self._transfer
        left = [place.swap(new) for place, new in zip(self._left[stage], right, strict=True)]
        symbols = (*transfer.left, *transfer.right, *transfer.kicks)
        known = dict(zip(symbols, [*left, *right, *(k.get() for k in kicks)], strict=True))
        return list(map(Evaluation(known | self._coefficients(row)), transfer.total))

    def _noise(self, row: ir.Value, like: Values) -> list[Values]:
        """A byte's highest bit is a die's sign, and its lowest two decide its size."""
        builder, dice = self._builder, {}
        for mode, symbol in enumerate(self._transfer.dice):
            byte = self._dice.at(row, mode).get().value
            words = ir.VectorType(ir.IntType(32 if like.is_single else 64), byte.type.count)
            bits = builder.sext(byte, words)
            lowest = builder.and_(bits, words([3] * words.count))
            is_far = builder.icmp_signed("==", lowest, words(None))
            size = builder.select(is_far, like.like(FAR).value, like.like(NEAR).value)
            sign = Values(builder, builder.bitcast(bits, like.value.type))
            dice[symbol] = Values(builder, size).call("copysign", sign)
        return list(map(Evaluation(dice | self._coefficients(row)), self._transfer.noise))

    def _coefficients(self, row: ir.Value) -> dict:
        symbols = enumerate(self._transfer.coefficients)
        return {symbol: self._table.at(row, number).get() for number, symbol in symbols}
