"""What `measure` and `steady` share: more batches until a result is precise enough.

If a check of the sums fails, another experiment takes over, with a longer burn-in for example.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.labelled import Result
from ..common.resources import processors
from ..files.paths import PathLike
from ..files.storage import check_result_path, is_table, write
from ..mc.jit.cache import require_compiler
from ..mc.runs.engine import Engine
from ..mc.runs.run import Run
from ..mc.runs.setup import Setup
from ..mc.runs.sums import MOST_BLOCKS, Sums
from .checkpoint import earlier_run, exists_already, run_in_file
from .driving import Options, drive, job_for, owning, seed_for


@dataclass(frozen=True)
class GoOn:
    """The verdict that more batches are needed, with a title for their progress."""

    title: str


class Experiment(ABC):
    """One choice of the rings and their burn-in, with the title of its progress."""

    engine: Engine
    setup: Setup
    title: str

    @abstractmethod
    def judge(self, run: Run) -> Result | Experiment | GoOn:
        """Return the result, or the experiment to make instead, or ask for more batches."""


def refine(
    kind: str,
    first_experiment: Callable[[Setup | None], Experiment],
    options: Options,
    out: PathLike | None,
    resume: bool,
    force: bool,
) -> Any:
    """Return the result, and write it. `first_experiment` gets any set-up that is resumed."""
    require_compiler()
    if out is not None and is_table(out):
        raise InputError(f"out = {out} must be a NetCDF file, such as state.nc")
    path = None if out is None else check_result_path(out, force=True)
    with owning(path):
        outcome: Result | Experiment = first_experiment(_stored(path, kind, resume, force))
        while isinstance(experiment := outcome, Experiment):
            run = path and earlier_run(
                path, experiment.engine, experiment.setup, options.seed, resume, force
            )
            run = run or Run(experiment.setup, Sums())
            options = replace(options, seed=seed_for(run, options))
            outcome = _finish(experiment, run, options, path)
            force = True  # if another experiment follows, its batches replace these
        if path is not None:
            write(outcome, path)
        return outcome


def _stored(path: Path | None, kind: str, resume: bool, force: bool) -> Setup | None:
    if path is None or force or not path.exists():
        return None
    if not resume:
        raise exists_already(path)
    setup = run_in_file(path).setup
    if setup.kind != kind:
        raise InputError(f"cannot resume {path}, which is left as it is: it holds no {kind}")
    return setup


def _finish(
    experiment: Experiment, run: Run, options: Options, path: Path | None
) -> Result | Experiment:
    """The sums are judged only at fixed numbers of batches, so a seed always gives one result."""
    job, threads = job_for(experiment.engine, run, options), options.workers or processors()
    count, title = MOST_BLOCKS, experiment.title
    while count < run.sums.ledger.end:
        count = _following(count)
    while True:
        drive(job, run, count, options, threads, path, title)
        if run.batches < count:
            raise KeyboardInterrupt
        verdict = experiment.judge(run)
        if not isinstance(verdict, GoOn):
            return verdict
        count, title = _following(count), verdict.title


def _following(count: int) -> int:
    """Return about a third more batches, in equal blocks."""
    return count + MOST_BLOCKS * max(1, count // MOST_BLOCKS // 3)
