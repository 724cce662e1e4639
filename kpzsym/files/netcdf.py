"""NetCDF as a container: named arrays and attributes in, the same out, and every failure named."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import ArrayLike

from .. import __version__
from ..common.errors import InputError

FORMAT = 1


class Writer:
    def __init__(self, file: h5netcdf.File) -> None:
        self.attrs, self._file = file.attrs, file

    def variable(self, name: str, dims: Sequence[str], values: ArrayLike, long_name: str) -> None:
        values = np.asarray(values)
        for dim, size in zip(dims, values.shape, strict=True):
            if dim not in self._file.dimensions:
                self._file.dimensions[dim] = size
        if values.dtype.kind == "U":
            values = values.astype(h5py.string_dtype())
        variable = self._file.create_variable(name, dims, values.dtype, data=values)
        variable.attrs["long_name"] = long_name

    def coordinate(self, name: str, values: ArrayLike, long_name: str) -> None:
        self.variable(name, (name,), values, long_name)


class Damaged(Exception):
    """A file's contents contradict each other."""


@contextmanager
def writing(path: Path, kind: str) -> Iterator[Writer]:
    with _Patient(path, "w+") as stream, h5netcdf.File(stream, "w") as file:
        file.attrs.update(format=FORMAT, kind=kind, kpzsym_version=__version__)
        yield Writer(file)
    if stream.failure:
        raise stream.failure


@contextmanager
def reading(path: Path) -> Iterator[h5netcdf.File]:
    """Open one of our files. Whatever goes wrong as it is read becomes a ValueError."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    refusal = None
    try:
        with stream, h5netcdf.File(stream, "r") as file:
            if not (refusal := _refusal(file.attrs)):
                yield file
    except MemoryError:
        raise
    except Exception as error:  # HDF5 reports damage with errors of many types
        raise InputError(
            f"cannot read {path}: it is truncated or damaged, or is not a NetCDF file "
            f"that kpzsym wrote ({error})"
        ) from error
    if refusal:
        raise InputError(f"cannot read {path}: {refusal}")


def _refusal(attrs: Any) -> str | None:
    if "format" not in attrs or "kpzsym_version" not in attrs:
        return "it was not written by kpzsym"
    if attrs["format"] != FORMAT:
        return (
            f"it has format {attrs['format']}, from kpzsym {attrs['kpzsym_version']}, and kpzsym "
            f"{__version__} reads format {FORMAT}; a newer format needs a newer kpzsym"
        )
    return None


class _Patient(io.FileIO):
    """A file that notes a failed write and carries on.

    HDF5 crashes the interpreter at exit if it has seen a write fail, as on a full disk.
    """

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._noting():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        if rest:
            with suppress(OSError):
                self.seek(len(rest), os.SEEK_CUR)
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._noting():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
