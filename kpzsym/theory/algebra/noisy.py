"""Arrays that put errors into their own arithmetic, to show whether doubles can be trusted."""

import random

import numpy as np

from ...common.checks import Array

NUDGE = 1e-15  # relative, and about ten times a rounding error


class Noisy(np.ndarray):
    """Nudges one term of every sum that it enters.

    Only sums can cancel. A nudge of the inputs alone would leave 1 + x rounded as it was.
    """

    draw: random.Random

    def __array_finalize__(self, source: object) -> None:
        if isinstance(source, Noisy):
            self.draw = source.draw

    def _nudged(self) -> np.ndarray:
        return self * (1 + self.draw.choice((-1, 1)) * self.draw.uniform(0.5, 1) * NUDGE)

    def __add__(self, other: Array) -> Array:  # type: ignore[override]
        return np.add(self._nudged(), other)

    def __sub__(self, other: Array) -> Array:  # type: ignore[override]
        return np.subtract(self._nudged(), other)

    def __rsub__(self, other: Array) -> Array:  # type: ignore[override]
        return np.subtract(other, self._nudged())

    __radd__ = __add__  # type: ignore[assignment]


def noisy(values: Array, seed: int) -> Array:
    """Return nudged ``values[variable, point]``, which go on to nudge their sums."""
    array = nudged(values).view(Noisy)
    array.draw = random.Random(seed)
    return array


def nudged(values: Array) -> Array:
    """Move each row by another multiple of `NUDGE`, so that no ratio of two stays as it was."""
    return values * (1 + NUDGE * (-1.5) ** (np.arange(len(values)) % 5)[:, None])
