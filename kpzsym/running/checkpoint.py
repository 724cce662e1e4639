"""The output file of a simulation, which is also its checkpoint."""

import time
import warnings
from dataclasses import replace
from pathlib import Path

from ..common.errors import InputError
from ..files import netcdf
from ..files.output import WriteError, check_space
from ..files.paths import PathLike, suffix_of
from ..files.run_format import file_size, run_in
from ..files.storage import check_result_path, write
from ..mc.parts import Request
from ..mc.runs.engine import Engine
from ..mc.runs.run import Run
from ..mc.runs.setup import Setup

_MOST_FAILURES = 5  # in a row, after which the disk is taken to be lost


class Checkpoint:
    """Writes a growing run when it is due, and only if it has grown."""

    def __init__(self, run: Run, path: Path | None, seconds: float) -> None:
        # Absolute, since the program may change its folder while the run goes on.
        self._run, self._path, self._seconds = run, path and path.absolute(), seconds
        self._saved, self._since, self._failures = run.batches, time.monotonic(), 0

    def save_if_due(self) -> None:
        """A write that fails is tried again at the next checkpoint."""
        if time.monotonic() - self._since < self._seconds:
            return
        try:
            self.save()
        except WriteError as error:
            self._since, self._failures = time.monotonic(), self._failures + 1
            if self._failures == _MOST_FAILURES:
                raise
            if self._seconds >= 1:  # or else the error itself, or a good write, follows at once
                warnings.warn(f"{error}; trying again at the next checkpoint", stacklevel=2)

    def save(self) -> None:
        if self._path is not None and self._run.batches > self._saved:
            write(self._run, self._path)
            self._saved, self._since, self._failures = self._run.batches, time.monotonic(), 0


def check_output(out: PathLike, setup: Setup) -> Path:
    """Refuse a path that could not take the run."""
    if suffix_of(out) in (".csv", ".toml"):
        raise InputError(
            f"out = {out} must be a NetCDF file such as run.nc, since it is the checkpoint; "
            "kz.save and `kpzsym merge` turn a run into CSV"
        )
    path = check_result_path(out, force=True)
    check_space(path, file_size(setup))
    return path


def earlier_run(
    path: Path, engine: Engine, setup: Setup, seed: int | None, resume: bool, force: bool
) -> Run | None:
    """Return the run to continue, if there is one, and refuse any that would give other bits."""
    if force or not path.exists():
        return None
    if not resume:
        raise exists_already(path)
    run = run_in_file(path)
    if reason := _obstacle(run, engine, setup, seed):
        raise InputError(f"cannot resume {path}, which is left as it is: {reason}")
    return Run(run.setup.with_times_of(setup), run.sums)


def with_stored_step(request: Request, path: Path, setup: Setup) -> Request | None:
    """If an earlier engine began a chain's run, ask for the step and the floats that it chose."""
    if not setup.has_tried_step or not path.exists():
        return None
    stored = run_in_file(path).setup
    if stored.engines == setup.engines or not stored.has_tried_step:
        return None
    dt = stored.settings["dt"] if request.dt is None else request.dt
    return replace(request, dt=dt, bits=int(stored.settings["bits"]))


def exists_already(path: Path) -> InputError:
    return InputError(
        f"{path} exists; give --resume (resume=True) to continue it, "
        "or --force (force=True) to replace it"
    )


def run_in_file(path: Path) -> Run:
    """Return a file's run, also if it is the one behind a measurement."""
    with netcdf.reading(path) as file:
        if "batches" not in file.attrs:
            raise InputError(
                f"cannot resume {path}, which is left as it is: it holds no simulation"
            )
        return run_in(file)


def _obstacle(run: Run, engine: Engine, setup: Setup, seed: int | None) -> str | None:
    if difference := run.setup.difference(setup):
        return f"{difference} between the file and this request"
    advice = "simulate with a new seed into another file, and merge the two"
    if not isinstance(run.seed, int):
        return f"it is merged from several seeds; {advice}"
    if seed not in (None, run.seed):
        return f"it has seed = {run.seed}, not {seed}"
    if not run.setup.engines <= {engine.version, *engine.predecessors}:
        return f"it was made by '{run.setup.engine}', and this is '{setup.engine}'; {advice}"
    return None
