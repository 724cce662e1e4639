"""Saving and loading results: runs, solutions, measured states and steady states."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError, prefixed
from ..common.labelled import Result
from . import netcdf
from .lock import locked
from .output import check_writable, replacing
from .paths import PathLike, as_path, check_suffix, suffix_of

if TYPE_CHECKING:
    from ..mc.runs.run import Run
    from ..mc.segment.steady_state import SteadyState
    from ..mct.solution import Solution
    from ..theory.models.state import State

# The module for each `Result.kind`, with the functions `contents_of` and `result_in`. Each has
# heavy imports that the others do not need.
_FORMATS = {
    "run": "run_format",
    "solution": "solution_format",
    "state": "state_format",
    "steady state": "steady_format",
}


def save(result: Run | Solution | State | SteadyState, path: PathLike) -> None:
    """Write a run, a solution, or a measured or steady state, replacing the file atomically.

    The file is NetCDF, which `load` and `xarray.open_dataset` read. If its name ends in .csv it
    is a table of S♯ or of the profile, with one row for each entry, which `load` does not read.

    Parameters
    ----------
    result
        As `simulate`, `merge`, `mct.solve`, `measure` or `steady` returns it.
    path
        The file's name, such as "run.nc".

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> kz.save(run, "run.nc")
    >>> kz.load("run.nc").runs == run.runs
    True
    """
    path = check_result_path(path, force=True)
    with locked(path):
        write(result, path)


def load(path: PathLike) -> Any:
    """Read any result of `save` from NetCDF, or a model or a segment from a .toml file.

    Parameters
    ----------
    path
        A file from this or any earlier release. Nothing in it is run as code.

    Returns
    -------
    Run, Solution, State, SteadyState, Model, CoupledKPZ or Segment
        Whichever the file holds.

    Examples
    --------
    >>> import kpzsym as kz
    >>> from pathlib import Path
    >>> _ = Path("chain.toml").write_text('V = "x**2/2"')
    >>> kz.load("chain.toml").at(pressure=0, beta=1).c
    1.0
    """
    path = as_path(path)
    if path.suffix.lower() == ".toml":
        from .models import read_toml

        return read_toml(path)
    if is_table(path):
        raise InputError(
            f"cannot read {path}: a CSV file holds only one table; load the NetCDF file"
        )
    with netcdf.reading(path) as file, prefixed(f"cannot load {path}: "):
        return _format_of(file.attrs["kind"]).result_in(file)


def check_result_path(path: PathLike, force: bool) -> Path:
    """Refuse, before any long work, a path that a result cannot be written to."""
    if not as_path(path).is_file():  # a run that was once saved under such a name can go on
        check_suffix(path, ".nc for NetCDF, or .csv", (".json", ".tex", ".md"))
    if suffix_of(path) == ".toml":
        raise InputError(f"cannot write {path}: .toml is for models; use .nc or .csv")
    return check_writable(path, force)


def write(result: object, path: Path) -> None:
    """Do as `save`, for a caller that holds the lock."""
    if not isinstance(result, Result):
        raise InputError(
            f"save takes a run or a solution, or a measured or steady state, and then a path, "
            f"not a {type(result).__name__}"
        )
    with replacing(path) as temporary:
        if is_table(path):
            _write_table(result, temporary)
        else:
            netcdf.write(_format_of(result.kind).contents_of(result), temporary, result.kind)


def is_table(path: PathLike) -> bool:
    return suffix_of(path) == ".csv"


def _format_of(kind: str) -> ModuleType:
    if kind not in _FORMATS:
        raise InputError(f"it holds a {kind}, which needs a newer kpzsym")
    return import_module(f".{_FORMATS[kind]}", __package__)


def _write_table(result: Any, path: Path) -> None:
    if result.kind == "state":
        raise InputError("a measured state is saved as NetCDF, in a file such as state.nc")
    if result.kind == "steady state":
        result = result.run
    if result.kind == "run":
        name = result.setup.main_observable
        means = result.observable(name)
        table = (means if means.dims else means.expand_dims(L=[result.L])).to_dataframe()
        table[f"{name}_err"] = result.observable(f"{name}_err").values.ravel()
    else:
        table = result.S_modes.to_dataframe()
    table.to_csv(path, lineterminator="\n")
