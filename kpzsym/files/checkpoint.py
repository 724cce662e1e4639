"""The output file of a simulation, which is also its checkpoint."""

import time
from pathlib import Path

from ..common.errors import InputError
from ..mc.runs.run import Run
from ..mc.runs.setup import Setup
from .output import PathLike, as_path, check_space, check_writable
from .run_format import file_size
from .storage import is_table, load, write


class Checkpoint:
    """Writes a growing run when it is due, and only if it has grown."""

    def __init__(self, run: Run, path: Path | None, seconds: float) -> None:
        self._run, self._path, self._seconds = run, path, seconds
        self._saved, self._since = run.batches, time.monotonic()

    def save_if_due(self) -> None:
        if time.monotonic() - self._since >= self._seconds:
            self.save()

    def save(self) -> None:
        if self._path is not None and self._run.batches > self._saved:
            write(self._run, self._path)
            self._saved, self._since = self._run.batches, time.monotonic()


def check_output(out: PathLike, setup: Setup) -> Path:
    """Refuse a path that could not take the run."""
    path = as_path(out)
    if is_table(path) or path.suffix.lower() == ".toml":
        raise InputError(
            f"out = {path} must be a NetCDF file such as run.nc, since it is the checkpoint; "
            "kz.save and `kpzsym merge` turn a run into CSV"
        )
    check_writable(path, force=True)
    check_space(path, file_size(setup.shape))
    return path


def earlier_run(
    path: Path, setup: Setup, seed: int | None, resume: bool, force: bool
) -> Run | None:
    """Return the run to continue, if there is one, and refuse any that would give other bits."""
    if force or not path.exists():
        return None
    if not resume:
        raise InputError(
            f"{path} exists; give --resume (resume=True) to continue it, "
            "or --force (force=True) to replace it"
        )
    run = load(path)
    if reason := _obstacle(run, setup, seed):
        raise InputError(f"cannot resume {path}, which is left as it is: {reason}")
    return run


def _obstacle(run: object, setup: Setup, seed: int | None) -> str | None:
    if not isinstance(run, Run):
        return "it holds no simulation"
    if difference := run._setup.difference(setup):
        return f"{difference} between the file and this request"
    advice = "simulate with a new seed into another file, and merge the two"
    if not isinstance(run.seed, int):
        return f"it is merged from several seeds; {advice}"
    if seed not in (None, run.seed):
        return f"it has seed = {run.seed}, not {seed}"
    if run._setup.engine != setup.engine:
        return f"it was made by '{run._setup.engine}', and this is '{setup.engine}'; {advice}"
    return None
