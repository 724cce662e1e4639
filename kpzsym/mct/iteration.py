"""One solution at one resolution: what it is asked for, how it is found, and what it gives."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array
from .grids.axes import Complex

HISTORY = 3
MEMORY = 3e9  # bytes
_STEPS = 60
_DAMPING = 0.85  # a peak that is too narrow gives one that is too wide, so a full step overshoots


class Unresolved(Exception):
    """The grids are too coarse for the iteration to settle."""


class TooLarge(Exception):
    """The grids would need more than `MEMORY`."""


@dataclass(frozen=True)
class Resolution:
    """Ranges end where what they leave out is below `accuracy`; `density` adds nodes."""

    accuracy: float
    density: float = 1.0

    @property
    def folds(self) -> float:
        return -np.log(self.accuracy)

    @property
    def h(self) -> float:
        """The step in the logarithm of x, k and ω. Errors fall as exp(−constant/h)."""
        return 1 / ((0.9 * self.folds - 1.5) * self.density)


@dataclass(frozen=True)
class AtOneTime:
    """The solution at one time: a function from x to S[x, entry], and points that resolve it."""

    S: Callable[[Array], Array]
    points: Array

    @cached_property
    def at_points(self) -> Array:
        return self.S(self.points)


@dataclass(frozen=True)
class Transform:
    """The same in k: a function from k to Ŝ[k, entry], and the k ≥ 0 that resolve it."""

    S: Callable[[Array], Complex]
    points: Array


def iterate(
    step: Callable[[NDArray], NDArray], S: NDArray, weight: Array, accuracy: float
) -> NDArray:
    """Return the fixed point of `step` for Ŝ[..., time, k, entry], with Anderson's acceleration.

    SciPy's version works to no weighted norm, and keeps several more copies of Ŝ.
    """
    changes: deque[Array] = deque(maxlen=HISTORY)
    targets: deque[Complex] = deque(maxlen=HISTORY)
    for _ in range(_STEPS):
        change = step(S) - S
        targets.append(S + _DAMPING * change)
        changes.append((change * weight[:, None, None]).view(float).ravel())
        size = np.abs(changes[-1]).max()
        if size < accuracy:
            return targets[-1]
        if not size < 100:  # the true Ŝ is at most 1
            break
        gram = np.array([[a @ b for a in changes] for b in changes])
        gram += 1e-8 * np.diag(np.diag(gram))
        mixture = np.linalg.solve(gram, np.ones(len(gram)))
        S = np.zeros_like(S)
        for share, target in zip(mixture / mixture.sum(), targets, strict=True):
            S += share * target
    raise Unresolved
