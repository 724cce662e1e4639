"""Sums over batches that do not depend on their order.

Each batch's estimate is rounded to a whole number of quanta. Those integers and their squares are
summed exactly in 128 bits, so any workers, in any order, with any breaks, give the same bits.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ..jit.cache import kernel
from .engine import Batch
from .ledger import Ledger

Words = NDArray[np.uint64]

QUANTUM = 2.0**-36
_LARGEST = 2.0**62 * QUANTUM
_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


def block_count(shape: tuple[int, ...]) -> int:
    """Return 16, or fewer where the blocks would take more than half a gigabyte."""
    return max(4, min(16, 2**26 // math.prod(shape)))


def bytes_of_sums(shape: tuple[int, ...]) -> int:
    return 8 * math.prod(shape) * (8 + block_count(shape))


@dataclass(eq=False)
class Sums:
    """The batches done, and their sums.

    Attributes
    ----------
    moments
        For "S", "S_modes" and perhaps "drift", ``[word, ...]``: the low and the high word of the
        sum, in two's complement, then those of the sum of squares.
    blocks
        The sums of S♯ modulo 2⁶⁴, over the batches with each value of (seed + number) mod blocks.
    """

    moments: dict[str, Words]
    blocks: Words
    ledger: Ledger

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Sums":
        moments = {name: np.zeros((4, *shape), np.uint64) for name in ("S", "S_modes")}
        return cls(moments, np.zeros((block_count(shape), *shape), np.uint64), Ledger())

    def add_batch(self, seed: int, index: int, batch: Batch, R: Array) -> None:
        S, drift = batch if isinstance(batch, tuple) else (batch, None)
        values = {"S": S, "S_modes": _rotate(S, R)}
        if drift is not None:
            values["drift"] = drift
        quanta = {name: _quantise(array.ravel()) for name, array in values.items()}
        self.ledger.add(seed, index, index + 1)
        for name, array in quanta.items():
            _accumulate(array, self._moments(name, values[name].shape).reshape(4, -1))
        self.blocks[(seed + index) % len(self.blocks)] += quanta["S_modes"].reshape(S.shape)

    def add(self, other: "Sums") -> None:
        for span in other.ledger.spans:
            self.ledger.add(*span)
        for name, words in other.moments.items():
            ours = self._moments(name, words.shape[1:])
            for low in (0, 2):
                ours[low] += words[low]
                ours[low + 1] += words[low + 1] + (ours[low] < words[low])
        self.blocks += other.blocks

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

    def block_means(self) -> tuple[Array, NDArray[np.int64]]:
        """Return the mean of S♯ in each block that holds batches, and how many it holds."""
        size = len(self.blocks)
        counts = np.array(
            [
                sum(
                    len(range(start + (block - seed - start) % size, stop, size))
                    for seed, start, stop in self.ledger.spans
                )
                for block in range(size)
            ]
        )
        # A block's sum may have wrapped round, but its distance from the overall mean is small.
        centre = np.rint(self._average("S_modes", 0)).astype(np.int64)
        filled = np.flatnonzero(counts)
        means = np.empty((len(filled), *centre.shape))
        for mean, block in zip(means, filled, strict=True):
            distance = self.blocks[block].view(np.int64) - counts[block] * centre
            mean[...] = (centre + distance / counts[block]) * QUANTUM
        return means, counts[filled]

    def _moments(self, name: str, shape: tuple[int, ...]) -> Words:
        if name not in self.moments:
            self.moments[name] = np.zeros((4, *shape), np.uint64)
        return self.moments[name]

    def _average(self, name: str, word: int) -> Array:
        low, high = self.moments[name][word : word + 2].view(np.int64)
        # Read as signed, the low word keeps every digit of a small negative sum.
        return ((high + (low < 0)) * 2.0**64 + low) / len(self.ledger)


@kernel
def _rotate(S: Array, R: Array) -> Array:
    """Return R S Rᵀ, in a fixed order of operations: BLAS rounds differently on each processor."""
    times, n, _, width = S.shape
    half, modes = np.zeros((n, width)), np.zeros(S.shape)
    for t in range(times):
        for alpha in range(n):
            half.fill(0.0)
            for a in range(n):
                for b in range(n):
                    for x in range(width):
                        half[b, x] += R[alpha, a] * S[t, a, b, x]
            for beta in range(n):
                for b in range(n):
                    for x in range(width):
                        modes[t, alpha, beta, x] += R[beta, b] * half[b, x]
    return modes


@kernel
def _quantise(values: Array) -> Words:
    quanta, in_range = np.empty(values.size, np.uint64), True
    for i in range(values.size):
        in_range &= abs(values[i]) < _LARGEST
        quanta[i] = np.int64(np.rint(values[i] / QUANTUM))
    if not in_range:
        raise LimitError("a batch's correlator is not a number below 2**26, so it cannot be summed")
    return quanta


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
