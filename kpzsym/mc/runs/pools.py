"""The executors that can run batches: those of `concurrent.futures`, and Dask's."""

import asyncio
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

from ...common.checks import is_instance
from ...common.resources import processors

_PATIENCE = 5  # seconds without a worker, before a warning


@runtime_checkable
class Executor(Protocol):
    """A `concurrent.futures` executor, or a Dask client."""

    def submit(self, *arguments: Any, **keywords: Any) -> Any: ...


class Pool:
    """An executor, with the number of tasks that it can run at once."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def submit(self, task: Callable, *arguments: object) -> futures.Future:
        return self.executor.submit(task, *arguments)

    def width(self) -> int:
        # The standard executors do not publish their size.
        return getattr(self.executor, "_max_workers", None) or processors()

    def has_lost(self, future: futures.Future) -> bool:
        """Tell whether a task ended only because its workers did, so that it may be tried again."""
        return not future.cancelled() and is_instance(
            future.exception(), "distributed.scheduler", "KilledWorker"
        )

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Put a failure of the executor itself into plain words, where its own are not."""
        yield


class _Cluster(Pool):
    """A Dask cluster, whose workers come and go."""

    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        super().__init__(client)
        self._client, self._address = client, client.scheduler.address
        self._options = options | {"pure": False}
        self._last_seen, self._warned = time.monotonic(), False

    def submit(self, task: Callable, *arguments: object) -> futures.Future:
        # Dask's own `get_executor` fails, or hangs, if a worker dies while its result is fetched.
        # `gather` then has the task done again, and on the client's loop it holds nothing up.
        remote = self._client.submit(task, *arguments, **self._options)

        async def fetch() -> object:
            return await self._client.gather(remote, asynchronous=True)

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)

    def width(self) -> int:
        threads = sum(self._client.nthreads().values())
        if threads:
            self._last_seen, self._warned = time.monotonic(), False
        elif not self._warned and time.monotonic() - self._last_seen > _PATIENCE:
            self._warned = True
            warnings.warn(
                f"at {time.strftime('%H:%M:%S')} the cluster at {self._address} has no worker, and "
                "the run waits for one; if its jobs have ended, start more, or use cluster.adapt",
                stacklevel=2,
            )
        return max(1, threads)

    @contextmanager
    def explained(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker as error:
            raise ConnectionError(
                "one worker after another has died in the same batch; do they lack memory or time?"
            ) from error
        except Exception as error:
            # A client that has lost its scheduler fails in many ways.
            is_cut_off = isinstance(error, CommClosedError | futures.CancelledError)
            if is_cut_off or self._client.status != "running":
                raise ConnectionError(
                    f"the Dask scheduler at {self._address} has stopped"
                ) from error
            raise


def pool_of(executor: Any) -> Pool:
    if is_instance(executor, "distributed.client", "Client"):
        return _Cluster(executor, {})
    if is_instance(executor, "distributed.cfexecutor", "ClientExecutor"):
        return _Cluster(executor._client, executor._kwargs)  # it has no public way to these
    return Pool(executor)
