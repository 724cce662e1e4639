"""What the driver asks of a simulation: independent batches, each a function of its number."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array

# S[time, field, field0, x]; an engine whose start is not exactly stationary adds its
# drift[time, field].
Batch = Array | tuple[Array, Array]


class Engine(Protocol):
    """A set-up that can be simulated.

    An engine is small and picklable, and is quick to construct. Its compiled code and tables are
    built once in each process, and any number of threads may call `batch` at once.
    """

    @property
    def version(self) -> str:
        """Name the algorithm. The name changes whenever a seed would give other bits."""

    @property
    def batch_size(self) -> int:
        """Count the runs in a batch, which depends on the set-up alone."""

    @property
    def x(self) -> NDArray[np.int64]:
        """List the separations that are measured, in ascending order."""

    @property
    def memory(self) -> int:
        """Estimate the bytes that one call of `batch` holds at its peak."""

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        """Return one batch's unbiased estimate, the same bits on any thread or processor.

        It releases the interpreter's lock for nearly all its time, calls `stop` every few tenths
        of a second, and returns None once that is true. 0 ≤ seed < 2⁶³.
        """
