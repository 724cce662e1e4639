"""The options that `kpzsym simulate`, `measure` and `steady` share."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from ..common.errors import InputError
from .options import Number


@Parameter(name="*", group="Running")
@dataclass(frozen=True, kw_only=True)
class Running:
    """How the batches are drawn, where they are done, and how often they are saved.

    Parameters
    ----------
    seed
        A whole number. By default one is drawn and recorded, or taken from a resumed file.
    workers
        The number of threads; by default one for each processor.
    checkpoint_every
        The seconds between two writes of the file.
    scheduler
        The address of a Dask scheduler, whose workers then do the batches.
    progress
        Show the progress of a long run on standard error.
    """

    seed: Number | None = None
    workers: Number | None = None
    checkpoint_every: Annotated[str, Parameter(metavar="SECONDS")] = "60"
    scheduler: Annotated[str | None, Parameter(metavar="ADDRESS")] = None
    progress: Annotated[bool, Parameter(negative="--no-progress")] = True

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """Yield these as the library's keywords, while a scheduler's client stays open."""
        with _client_of(self.scheduler) as executor:
            yield {
                "seed": self.seed,
                "workers": self.workers,
                "checkpoint_every": self.checkpoint_every,
                "executor": executor,
                "progress": self.progress,
            }


USUAL_RUNNING = Running()


def _client_of(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'kpzsym[cluster]'") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
