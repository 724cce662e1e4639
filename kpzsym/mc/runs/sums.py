"""Sums over batches that do not depend on their order.

Each batch's estimate is rounded to a whole number of quanta. Those integers and their squares are
summed exactly in 128 bits, so any workers, in any order, with any breaks, give the same bits.
"""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ..jit.cache import kernel
from ..jit.streams import Words
from .ledger import Ledger
from .observables import Batch, Observable
from .setup import Setup

Counts = NDArray[np.int64]

QUANTUM = 2.0**-36
MOST_BLOCKS = 16
LARGEST = 2.0**62 * QUANTUM  # of a batch's entries
_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


def block_count(shape: tuple[int, ...]) -> int:
    """Return 16, or fewer where the blocks would take more than half a gigabyte."""
    return max(4, min(MOST_BLOCKS, 2**26 // math.prod(shape)))


def first_block(seed: int) -> int:
    """Return the block of a seed's batch 0, modulo the number of blocks. Later ones go round.

    Seeds that follow each other start in blocks that do, which fills them evenly. The hash keeps
    seeds with any other spacing, such as 1000, from all starting in the same few.
    """
    return seed + hashlib.sha256(str(seed // MOST_BLOCKS).encode()).digest()[0]


def bytes_of_sums(setup: Setup) -> int:
    """Return the memory that the sums of a run take."""
    total = 0
    for name, shape in setup.shapes.items():
        blocks = block_count(shape) if setup.observables[name].in_blocks else 0
        total += 8 * math.prod(shape) * (4 + blocks)
    return total


@dataclass(eq=False)
class Blocks:
    """``sums[block, …]``, modulo 2⁶⁴, and the number of batches in each block."""

    sums: Words
    batches: Counts


@dataclass(eq=False)
class Sums:
    """The batches done, and the sums of each observable over them.

    ``moments[name][word, …]`` holds the low and the high word of the sum, in two's complement, and
    then those of the sum of squares.
    """

    moments: dict[str, Words] = field(default_factory=dict)
    blocks: dict[str, Blocks] = field(default_factory=dict)
    ledger: Ledger = field(default_factory=Ledger)

    def add_batch(
        self, seed: int, index: int, batch: Batch, observables: Mapping[str, Observable]
    ) -> None:
        quanta = {name: _quanta(name, batch[name]) for name in observables}
        self.ledger.add(seed, index, index + 1)
        for name, array in quanta.items():
            self._make_room(name, array.shape, observables[name].in_blocks)
            _accumulate(array.ravel(), self.moments[name].reshape(4, -1))
            if blocks := self.blocks.get(name):
                block = (first_block(seed) + index) % len(blocks.batches)
                blocks.sums[block] += array
                blocks.batches[block] += 1

    def add(self, other: "Sums") -> None:
        for span in other.ledger.spans:
            self.ledger.add(*span)
        for name, words in other.moments.items():
            self._make_room(name, words.shape[1:], name in other.blocks)
            ours, theirs = self.moments[name].reshape(4, -1), words.reshape(4, -1)
            for low in (0, 2):
                ours[low] += theirs[low]
                ours[low + 1] += theirs[low + 1] + (ours[low] < theirs[low])
        for name, blocks in other.blocks.items():
            self.blocks[name].sums += blocks.sums
            self.blocks[name].batches += blocks.batches

    def mean(self, name: str) -> Array:
        return self._average(name, 0) * QUANTUM

    def error(self, name: str) -> Array:
        """Return the standard error of the mean over batches; one batch gives NaN."""
        if len(self.ledger) < 2:
            return np.full(self.moments[name].shape[1:], np.nan)
        if self.moments[name][3].max() >= 2**63:
            raise LimitError(f"the sum of squares of {name} has outgrown 128 bits; use fewer runs")
        variance = self._average(name, 2) - self._average(name, 0) ** 2
        return np.sqrt(variance.clip(0) / (len(self.ledger) - 1)) * QUANTUM

    def block_means(self, name: str) -> tuple[Array, Counts]:
        """Return the mean in each block that holds batches, and how many it holds."""
        blocks = self.blocks[name]
        # A block's sum may have wrapped round, but its distance from the overall mean is small.
        centre = np.rint(self._average(name, 0)).astype(np.int64)
        filled = np.flatnonzero(blocks.batches)
        means = np.empty((len(filled), *centre.shape))
        for mean, block in zip(means, filled, strict=True):
            distance = blocks.sums[block].view(np.int64) - blocks.batches[block] * centre
            mean[...] = (centre + distance / blocks.batches[block]) * QUANTUM
        return means, blocks.batches[filled]

    def _make_room(self, name: str, shape: tuple[int, ...], in_blocks: bool) -> None:
        if name not in self.moments:
            self.moments[name] = np.zeros((4, *shape), np.uint64)
            if in_blocks:
                count = block_count(shape)
                empty = np.zeros((count, *shape), np.uint64)
                self.blocks[name] = Blocks(empty, np.zeros(count, np.int64))

    def _average(self, name: str, word: int) -> Array:
        low, high = self.moments[name][word : word + 2].view(np.int64)
        # Read as signed, the low word keeps every digit of a small negative sum.
        return ((high + (low < 0)) * 2.0**64 + low) / len(self.ledger)


def _quanta(name: str, values: Array) -> Words:
    quanta, in_range = _quantise(np.ravel(values).astype(float, copy=False))
    if not in_range:
        raise LimitError(
            f"a batch's {name} has an entry that is not a number below 2**26, so it cannot be "
            "summed"
        )
    return quanta.reshape(np.shape(values))


@kernel
def _quantise(values: Array) -> tuple[Words, bool]:
    quanta, in_range = np.empty(values.size, np.uint64), True
    for i in range(values.size):
        in_range &= abs(values[i]) < LARGEST
        quanta[i] = np.int64(np.rint(values[i] / QUANTUM))
    return quanta, in_range


@kernel
def _accumulate(quanta: Words, words: Words) -> None:
    for i in range(quanta.size):
        signed = np.int64(quanta[i])
        words[0, i] += quanta[i]
        words[1, i] += np.uint64(signed >> 63) + np.uint64(words[0, i] < quanta[i])
        size = np.uint64(abs(signed))
        high, low = size >> _HALF, size & _LOW
        cross = np.uint64(2) * high * low + (low * low >> _HALF)
        square = size * size
        words[2, i] += square
        words[3, i] += high * high + (cross >> _HALF) + np.uint64(words[2, i] < square)
