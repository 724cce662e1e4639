"""Saving and loading runs and solutions."""

from pathlib import Path
from typing import Any

from ..common.errors import InputError
from . import netcdf
from .output import PathLike, as_path, check_writable, locked, replacing


def save(result: Any, path: PathLike) -> None:
    """Write a run or a mode-coupling solution, replacing the file atomically.

    The file is NetCDF, which `load` and `xarray.open_dataset` read. If its name ends in .csv it
    is a table of S♯ with one row for each time, pair of modes and x, which `load` does not read.
    """
    path = check_writable(path, force=True)
    with locked(path):
        write(result, path)


def load(path: PathLike) -> Any:
    """Read a run or a solution from NetCDF, or a model or an equation from a .toml file."""
    path = as_path(path)
    if path.suffix.lower() == ".toml":
        from .models import read_toml

        return read_toml(path)
    if is_table(path):
        raise InputError(f"cannot read {path}: a CSV file holds only S♯; load the NetCDF file")
    with netcdf.reading(path) as file:
        # Each kind has heavy imports that the other does not need.
        if file.attrs["kind"] == "solution":
            from .solution_format import read_solution

            return read_solution(file)
        from .run_format import read_run

        return read_run(file)


def write(result: Any, path: Path) -> None:
    """Do as `save`, for a caller that holds the lock."""
    kind = type(result).__name__.lower()
    if kind not in ("run", "solution"):
        raise InputError(
            f"save takes a run or a solution and then a path, not a {type(result).__name__}"
        )
    if path.suffix.lower() == ".toml":
        raise InputError(f"cannot write {path}: .toml is for models; use .nc or .csv")
    with replacing(path) as temporary:
        if is_table(path):
            _write_table(result, temporary)
            return
        with netcdf.writing(temporary, kind) as file:
            if kind == "run":
                from .run_format import write_run

                write_run(result, file)
            else:
                from .solution_format import write_solution

                write_solution(result, file)


def is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _write_table(result: Any, path: Path) -> None:
    table = result.S_modes.to_dataframe()
    if hasattr(result, "S_modes_err"):
        table["S_modes_err"] = result.S_modes_err.values.ravel()
    table.to_csv(path, lineterminator="\n")
