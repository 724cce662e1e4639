"""Generates the sweep along a ring that makes several stages of a chain's time step.

A stage is a drift and then a kick, as in `scheme.py`. In round i of a sweep, stage s works on row
i − 2s. So what passes from one stage to the next stays in registers, and none waits for another.
"""

from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..jit.cache import CodeContext, Signature
from ..jit.formulas import Place, Rows
from ..jit.vectors import KernelType, intrinsic
from .forces import Force


def margin_for(stages: int) -> int:
    """Count the rows that a sweep touches beyond each end of a piece."""
    return 3 * stages


def sweep_of(force: Force, stages: int, width: int, margin: int) -> Callable:
    """Return ``sweep(y, v, length, table, trace)`` for a kernel with vectors of `width` bytes.

    y and v are [row, lane], and a piece of an even site onwards lies after their first `margin`
    rows. `table` is [parity of the site, stage, (drift, kick), lane]. ``trace[round, stage]`` gets
    a site's velocity before and after its kick, and the force on its left; a stage is at the
    piece's first site in round `stages` + 2 × stage.
    """
    behind = 2 * (stages - 1)  # rows, of the last stage behind the first

    @intrinsic
    def sweep(
        typing: CodeContext,
        y: KernelType,
        v: KernelType,
        length: KernelType,
        table: KernelType,
        trace: KernelType,
    ) -> tuple[Signature, Callable]:
        def emit(
            context: CodeContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> None:
            word, lanes = values[2].type, 8 * width // y.dtype.bitwidth

            def rows_of(argument: int, entries: int) -> Rows:
                kind, array = signature.args[argument], values[argument]
                return Rows.of(context, builder, kind, array, lanes, entries)

            stretches, velocities = rows_of(0, 1), rows_of(1, 1)
            weights, traced = rows_of(3, 2 * stages), rows_of(4, 3 * stages)
            # Each stage's stretch and velocity with the force on their left, and its last result.
            held, passed = (
                [[stretches.variable() for _ in range(count)] for _ in range(stages)]
                for count in (3, 2)
            )

            def one_round(i: ir.Value, parity: ir.Value, number: ir.Value | None = None) -> None:
                incoming = [stretches.at(i, 1).get(), velocities.at(i, 1).get()]
                for stage, (stretch, velocity, left) in enumerate(held):
                    drift, kick = (weights.at(parity, 2 * stage + k).get() for k in (0, 1))
                    before = velocity.swap(incoming[1])
                    drifted = drift.times_plus(incoming[1] - before, stretch.swap(incoming[0]))
                    pull = force.emit(drifted)
                    left_pull = left.swap(pull)
                    kicked = kick.times_plus(pull - left_pull, before)
                    if number is not None:
                        for k, value in enumerate([before, kicked, left_pull]):
                            traced.at(number, 3 * stage + k).set(value)
                    incoming = [passed[stage][0].swap(drifted), passed[stage][1].swap(kicked)]
                stretches.at(i, -behind).set(drifted)
                velocities.at(i, -behind).set(kicked)

            first = word(margin - stages)
            _load(held[0][:2], [stretches.at(first, 0), velocities.at(first, 0)])
            with cgutils.for_range(builder, word(stages + behind + 1)) as loop:
                parity = builder.and_(builder.add(loop.index, word(stages)), word(1))
                one_round(builder.add(first, loop.index), parity, loop.index)
            # Two rounds at a time spare the copies between registers, and know their parities.
            with cgutils.for_range(builder, builder.lshr(values[2], word(1))) as loop:
                odd = builder.add(builder.shl(loop.index, word(1)), word(margin + behind + 1))
                one_round(odd, word(1))
                one_round(builder.add(odd, word(1)), word(0))

        return types.void(y, v, types.intp, table, trace), emit

    return sweep


def _load(variables: list[Place], entries: list[Place]) -> None:
    for variable, entry in zip(variables, entries, strict=True):
        variable.set(entry.get())
