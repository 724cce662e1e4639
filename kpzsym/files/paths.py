"""The one place where a path that a user gave is resolved."""

import os
from pathlib import Path

from ..common.checks import shown
from ..common.errors import InputError

PathLike = str | os.PathLike[str]

# Names that promise a format which kpzsym does not write.
_FOREIGN = {".xlsx", ".xls", ".xlsm", ".ods", ".numbers", ".doc", ".docx", ".odt", ".rtf", ".html"}
_FOREIGN |= {".parquet", ".feather", ".npy", ".npz", ".mat", ".pkl", ".pickle", ".zip", ".gz"}
_FOREIGN |= {".pdf", ".png", ".svg", ".jpg", ".jpeg", ".eps"}


def as_path(path: PathLike) -> Path:
    """Expand ~, which a shell leaves as it is in ``--out=~/run.nc``."""
    if not isinstance(path, str | os.PathLike) or path == "" or "\0" in str(path):
        raise InputError(f"{shown(path)} is not the name of a file")
    return Path(os.path.expanduser(path))


def real_path(path: PathLike) -> Path:
    """Return the file itself, however it is named: absolute, and with its links followed."""
    return Path(os.path.realpath(as_path(path)))


def suffix_of(path: PathLike) -> str:
    return as_path(path).suffix.lower()


def check_suffix(path: PathLike, formats: str, others: tuple[str, ...]) -> None:
    """Refuse a name that promises a foreign format, or one of `others`. `formats` says what to use.

    Any other name is taken, since people call their files .dat, .out or nothing at all.
    """
    if (suffix := suffix_of(path)) in {*_FOREIGN, *others}:
        raise InputError(f"cannot write {path}: {suffix} is no format for this; use {formats}")
