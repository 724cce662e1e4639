"""What the driver asks of a simulation: independent batches, each a function of its number."""

from collections.abc import Callable
from typing import Protocol

from .observables import Batch

# Called every few tenths of a second. It raises an exception if the batch is no longer wanted.
Poll = Callable[[], object]


class Engine(Protocol):
    """A set-up that can be simulated.

    An engine is small and picklable, and is quick to construct. Its compiled code and tables are
    built once in each process, and any number of threads may call `batch` at once.

    Attributes
    ----------
    version
        Names the algorithm. It changes whenever a seed would give other bits.
    predecessors
        The earlier versions whose runs it can continue.
    """

    version: str
    predecessors: tuple[str, ...]

    def batch(self, seed: int, index: int, poll: Poll) -> Batch:
        """Return one batch's unbiased estimate, the same bits on any thread or processor.

        It releases the interpreter's lock for nearly all its time. 0 ≤ seed < 2⁶³.
        """
