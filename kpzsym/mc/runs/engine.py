"""What the driver asks of a simulation: independent batches, each a function of its number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Number
from .currents import Frame
from .observables import Batch
from .sums import Sums


@dataclass(frozen=True)
class Request:
    """The ring, the times and the separations to measure, and the `settings` that a user gave.

    Those are the arguments of `simulate` that only some engines take, such as ``dt``. If there is a
    `frame`, the currents and heights are wanted too.
    """

    L: int
    times: Array
    x: NDArray[np.int64]
    settings: Mapping[str, Number]
    frame: Frame | None = None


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
    def fields(self) -> tuple[str, ...]:
        """Name the conserved fields."""

    @property
    def measured(self) -> tuple[str, ...]:
        """Name the observables in a batch."""

    @property
    def settings(self) -> dict[str, float]:
        """Give the values, asked for or chosen, of whatever else decides a batch's bits."""

    @property
    def memory(self) -> int:
        """Estimate the bytes that one call of `batch` holds at its peak."""

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        """Return one batch's unbiased estimate, the same bits on any thread or processor.

        It releases the interpreter's lock for nearly all its time, calls `stop` every few tenths
        of a second, and returns None once that is true. 0 ≤ seed < 2⁶³.
        """

    def doubts(self, sums: Sums) -> list[str]:
        """Say what a user should be warned of in a finished run."""
