"""NetCDF as a container: named arrays and attributes in, the same out, and every failure named."""

import hashlib
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import h5netcdf
import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import __version__
from ..common.errors import InputError

FORMAT = 3
_READABLE = (1, 2, 3)
_COORDINATES = {
    "field": "field at (x, t)",
    "field0": "field at (0, 0)",
    "mode": "mode at (x, t)",
    "mode0": "mode at (0, 0)",
    "mode1": "third index of G",
    "x": "separation",
    "h": "height, at the middle of a bin",
}


class Damaged(Exception):
    """A file's contents contradict each other."""


class _Required(dict[str, Any]):
    def __missing__(self, name: str) -> NoReturn:
        raise Damaged(f"it has no {name}")


@dataclass
class Contents:
    """All that a file holds. To look up what it lacks raises `Damaged`."""

    attrs: dict[str, Any] = field(default_factory=_Required)
    arrays: dict[str, NDArray] = field(default_factory=_Required)
    # The oldest format that can hold it, so that as many versions as possible can read it.
    format: int = 2
    # Each array's dimensions, and its meaning.
    layout: dict[str, tuple[Sequence[str], str]] = field(default_factory=dict)

    def add(self, name: str, dims: Sequence[str], values: ArrayLike, meaning: str) -> None:
        self.arrays[name], self.layout[name] = np.asarray(values), (dims, meaning)

    def add_coordinates(self, coordinates: Mapping[str, ArrayLike]) -> None:
        for dim, labels in coordinates.items():
            self.add(dim, (dim,), labels, _COORDINATES.get(dim, dim))


def write(contents: Contents, path: Path, kind: str) -> None:
    contents.attrs.update(format=contents.format, kind=kind, kpzsym_version=__version__)
    names = " ".join([*contents.attrs, *contents.arrays])
    contents.attrs.update(sha256_of=names, sha256=_digest(contents, names))
    with _Patient(path, "w+") as stream, h5netcdf.File(stream, "w") as file:
        file.attrs.update(contents.attrs)
        for name, values in contents.arrays.items():
            dims, meaning = contents.layout[name]
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.dimensions[dim] = size
            stored = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
            file.create_variable(name, dims, stored.dtype, data=stored).attrs["long_name"] = meaning
    if stream.failure:
        raise stream.failure


@contextmanager
def reading(path: Path) -> Iterator[Contents]:
    """Yield the contents of one of our files. Damage, also if the caller finds it, is named."""
    try:
        contents = _read(path)
        attrs = contents.attrs
        has_digest = attrs["format"] > 1 or "sha256" in attrs
        if has_digest and _digest(contents, attrs["sha256_of"]) != attrs["sha256"]:
            raise Damaged("its checksum does not match")
        yield contents
    except Damaged as error:
        raise InputError(
            f"cannot read {path}: it is truncated or damaged, or is not a NetCDF file "
            f"that kpzsym wrote ({error})"
        ) from error


def _read(path: Path) -> Contents:
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    contents = Contents()
    try:
        with stream, h5netcdf.File(stream, "r") as file:
            contents.attrs.update(file.attrs)
            if not (refusal := _refusal(contents.attrs)):
                for name, variable in file.variables.items():
                    values = variable[...]
                    contents.arrays[name] = _texts(values) if values.dtype == object else values
    except MemoryError:
        raise
    except Exception as error:  # HDF5 reports damage with errors of many types
        raise Damaged(str(error)) from error
    if refusal:
        raise InputError(f"cannot read {path}: {refusal}")
    return contents


def _texts(values: NDArray) -> NDArray:
    return np.array([text.decode() if isinstance(text, bytes) else text for text in values])


def _refusal(attrs: Mapping[str, object]) -> str | None:
    if "format" not in attrs or "kpzsym_version" not in attrs:
        return "it was not written by kpzsym, or it is damaged"
    if attrs["format"] not in _READABLE:
        return (
            f"it has format {attrs['format']}, from kpzsym {attrs['kpzsym_version']}, and kpzsym "
            f"{__version__} reads format 1 to {FORMAT}; a newer format needs a newer kpzsym"
        )
    return None


def _digest(contents: Contents, names: object) -> str:
    """Hash the named attributes and arrays, in a form that is the same on every machine."""
    digest = hashlib.sha256()
    for name in str(names).split():
        values = np.asarray(contents.arrays.get(name, contents.attrs.get(name, "")))
        digest.update(f"{name} {values.shape}".encode(errors="replace"))
        if values.dtype.kind in "iuf":
            digest.update(np.ascontiguousarray(values, f"<{values.dtype.kind}8").data)
        else:
            digest.update("\0".join(map(str, values.flat)).encode(errors="replace"))
    return digest.hexdigest()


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
