"""What `simulate`, `measure` and `steady` share: batches with progress, checkpoints and signals."""

import secrets
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from ..common.checks import Number, real, shown, whole
from ..common.errors import ConvergenceError, InputError
from ..common.progress import working
from ..common.signals import ending_signals, held_signals
from ..files.lock import locked
from ..files.output import WriteError
from ..files.paths import PathLike
from ..mc.runs.driver import Job, run_on_executor, run_on_threads
from ..mc.runs.engine import Engine
from ..mc.runs.pools import Executor
from ..mc.runs.run import Run
from .checkpoint import Checkpoint


@dataclass(frozen=True)
class Options:
    seed: int | None
    workers: int | None
    checkpoint_every: float
    executor: Executor | None
    progress: bool


def read_options(
    seed: Number | None,
    workers: Number | None,
    out: PathLike | None,
    resume: bool,
    force: bool,
    checkpoint_every: Number,
    executor: Executor | None,
    progress: bool,
) -> Options:
    seed = None if seed is None else whole(seed, "seed", 0, 2**63 - 1)
    workers = None if workers is None else whole(workers, "workers", 1, 10**4)
    seconds = real(checkpoint_every, "checkpoint_every")
    if resume and out is None:
        raise InputError("resume needs out, the file that holds the run")
    if resume and force:
        raise InputError("resume continues a file and force replaces it: give only one of them")
    if seconds < 0:
        raise InputError(f"checkpoint_every = {seconds:g} must be at least 0 seconds")
    if executor is not None and (isinstance(executor, type) or not isinstance(executor, Executor)):
        raise InputError(
            f"executor = {shown(executor)} must be a concurrent.futures executor or a Dask client"
        )
    return Options(seed, workers, seconds, executor, progress)


def seed_for(run: Run, options: Options) -> int:
    """Return the seed that a run has begun with, or else the given one, or else a fresh one."""
    if run.batches:
        return run.sums.ledger.seeds[0]
    return secrets.randbits(48) if options.seed is None else options.seed


def job_for(engine: Engine, run: Run, options: Options) -> Job:
    setup = run.setup
    return Job(engine, seed_for(run, options), setup.observables, setup.R, setup.shapes)


class _Stopped(BaseException):
    """Carries a signal's number out of `drive`, so that the lock is freed before it acts."""


@contextmanager
def owning(path: Path | None) -> Iterator[None]:
    """Hold the lock of the file, if any. A signal that stopped `drive` takes effect afterwards."""
    try:
        with nullcontext() if path is None else locked(path):
            yield
    except _Stopped as stopped:
        number = stopped.args[0]
    else:
        return
    signal.raise_signal(number)
    raise KeyboardInterrupt  # the signal is ignored here, but the run is not complete


def drive(
    job: Job, run: Run, count: int, options: Options, threads: int, path: Path | None, title: str
) -> None:
    """Bring a run to `count` batches, within `owning`.

    After Ctrl-C it returns with fewer, if there is no file.
    """
    checkpoint = Checkpoint(run, path, options.checkpoint_every)
    total = count * run.setup.batch_size
    signals = [signal.SIGINT] if path is None else ending_signals()
    with (
        held_signals(*signals) as caught,
        working(title, total=total, unit="runs", done=run.runs, shown=options.progress) as bar,
    ):

        def watch() -> bool:
            bar.done = run.runs
            checkpoint.save_if_due()
            return bool(caught)

        try:
            if options.executor is None:
                run_on_threads(job, run.sums, count, min(threads, count), watch)
            else:
                run_on_executor(job, run.sums, count, options.workers, options.executor, watch)
        except (ConvergenceError, WriteError):
            # After a blow-up the rings that survived are a biased sample, and after failed writes
            # another would fail too.
            raise
        except BaseException:
            # A terminal's Ctrl-C reaches a pool's processes too, and breaks the pool.
            if not caught:
                checkpoint.save()
                raise
        bar.done = run.runs
        checkpoint.save()
    if caught:
        _report_stop(caught[0], run, path)


def _report_stop(number: int, run: Run, path: Path | None) -> None:
    """Say what an interrupted run kept, and stop unless that would lose the run."""
    if run.batches:
        kept = "" if path is None else f"; they are in {path}, and --resume (resume=True) continues"
        warnings.warn(f"stopped after {run.runs:,} runs{kept}", stacklevel=5)
    if path is not None or not run.batches:
        raise _Stopped(number)
