"""Hands batches to threads or to an executor, and adds up what comes back."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent import futures
from dataclasses import dataclass, field

import numpy as np

from ... import __version__
from ...common.checks import Array
from ...common.errors import InputError
from ...common.settings import with_numpy_defaults
from .engine import Engine
from .observables import Batch, Observable, in_modes
from .pools import Executor, pool_of
from .sums import Sums

_TICK = 0.05  # seconds between calls of `watch`
_TASK = 0.5  # seconds of work in an executor's task, which hides its overhead of milliseconds
_FEW_BATCHES = 20  # take less room to send than their sums, which have 24 words for each entry
_GRACE = 0.5  # seconds that a stopped thread is waited for; one that is compiling takes longer
# Dask blames a task for each worker that dies while it holds it. When many end at once, a sound
# task can be passed from one dead worker to the next; one that keeps failing is itself the cause.
_REPEATS = 3


@dataclass(frozen=True)
class Job:
    """A seed's batches of one engine, what they hold, and the R that takes them to normal modes."""

    engine: Engine
    seed: int
    observables: Mapping[str, Observable]
    R: Array | None
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    def add(self, sums: Sums, index: int, batch: Batch) -> None:
        complete = in_modes(batch, self.observables, self.R)
        for name, shape in self.shapes.items():
            if (found := np.shape(complete[name])) != shape:
                raise InputError(f"{name} was recorded with shape {found}, but declared as {shape}")
        sums.add_batch(self.seed, index, complete, self.observables)


def run_on_threads(
    job: Job, sums: Sums, count: int, workers: int, watch: Callable[[], bool]
) -> None:
    """Complete `sums` to the job's first `count` batches, or until `watch` returns true.

    `watch` is called on the caller's thread, many times a second. While it runs, and once this
    function has returned or raised, `sums` holds whole batches and does not change.
    """
    todo = sums.ledger.missing(job.seed, count)
    lock, stop, failures = threading.Lock(), _Stop(), []

    def work() -> None:
        try:
            while True:
                with lock:
                    if stop.is_set() or not todo:
                        return
                    (index,) = _take(todo, 1)
                batch = job.engine.batch(job.seed, index, stop.poll)
                with lock:
                    if stop.is_set():
                        return
                    job.add(sums, index, batch)
                del batch  # at large L, it should not outlive the next one's working memory
        except futures.CancelledError:
            return
        except BaseException as failure:
            failures.append(failure)
            stop.set()

    # Daemons, since a thread that is compiling cannot be stopped and must not hold up the exit.
    threads = [threading.Thread(target=work, daemon=True) for _ in range(workers)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and not stop.is_set():
                thread.join(_TICK)
                with lock:
                    if watch():
                        stop.set()
    finally:
        with lock:
            stop.set()
        deadline = time.monotonic() + _GRACE
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0, deadline - time.monotonic()))
    if failures:
        raise failures[0]


def run_on_executor(
    job: Job,
    sums: Sums,
    count: int,
    workers: int | None,
    executor: Executor,
    watch: Callable[[], bool],
) -> None:
    """Do as `run_on_threads` with a `concurrent.futures` executor or a Dask client.

    Two tasks for each worker are in flight, so memory does not grow with the number of batches.
    """
    todo = sums.ledger.missing(job.seed, count)
    pool = pool_of(executor)
    pending: dict[futures.Future, range] = {}
    losses: Counter[range] = Counter()
    stop, size, width, next_look = _Stop(), 1, 1, 0.0
    try:
        while todo or pending:
            with pool.explained():
                if time.monotonic() >= next_look:  # a cluster's workers come and go
                    present = pool.width()
                    width, next_look = workers or present, time.monotonic() + 1
                while todo and len(pending) < 2 * width:
                    share = math.ceil(sum(map(len, todo)) / width)
                    indices = _take(todo, min(size, share))
                    pending[pool.submit(_task, job, indices, stop, __version__)] = indices
            for future in futures.wait(pending, _TICK, futures.FIRST_COMPLETED).done:
                indices = pending.pop(future)
                with pool.explained():
                    if pool.has_lost(future) and losses[indices] < _REPEATS:
                        losses[indices] += 1
                        pending[pool.submit(_task, job, indices, stop, __version__)] = indices
                        continue
                    result, seconds = future.result()
                if isinstance(result, Sums):
                    sums.add(result)
                else:
                    for index, batch in zip(indices, result, strict=True):
                        job.add(sums, index, batch)
                size = max(1, int(len(indices) * _TASK / max(seconds, _TASK / 8)))
            if watch():
                return
    finally:
        stop.set()
        for future in pending:
            future.cancel()


class _Stop(threading.Event):
    """Stops tasks in this process. Another process gets a copy that is never set."""

    def poll(self) -> None:
        if self.is_set():
            raise futures.CancelledError

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Stop, ()


@with_numpy_defaults
def _task(job: Job, indices: range, stop: _Stop, version: str) -> tuple[Sums | list[Batch], float]:
    """Return a few batches or the sums of more, and the seconds that they took."""
    if version != __version__:
        raise InputError(
            f"a worker has kpzsym {__version__} and the driver has {version}; they must be the same"
        )
    start = time.perf_counter()
    batches: list[Batch] = []
    sums = None
    for index in indices:
        stop.poll()
        batch = job.engine.batch(job.seed, index, stop.poll)
        if len(indices) <= _FEW_BATCHES:
            batches.append(batch)
        else:
            sums = sums or Sums()
            job.add(sums, index, batch)
    return sums or batches, time.perf_counter() - start


def _take(todo: list[range], size: int) -> range:
    taken, todo[0] = todo[0][:size], todo[0][size:]
    if not todo[0]:
        del todo[0]
    return taken
