"""The sole right to write a file, which the system frees if its holder is killed.

Libraries of file locks fall back on a marker file where the disk has no locks, and a killed process
then leaves the file locked for good. Here such a disk gets a warning.
"""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.errors import InputError
from .output import explained, leftovers
from .paths import PathLike, real_path

_HELD_BY_ANOTHER = (errno.EWOULDBLOCK, errno.EAGAIN, errno.EACCES)
_held: set[int] = set()  # this process's descriptors of its locks


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Hold the lock of a file, under any of its names."""
    target = real_path(path)
    marker = target.with_name(f".{target.name}.lock")
    with explained(marker):
        descriptor = _acquire(marker, path)
    try:
        if descriptor is not None:
            _held.add(descriptor)
            for leftover in leftovers(target):
                _remove(leftover)
        yield
    finally:
        _remove(marker)
        if descriptor is not None:
            _held.discard(descriptor)
            os.close(descriptor)


def _acquire(marker: Path, path: PathLike) -> int | None:
    """Return the descriptor that holds the lock, or None if the disk has no locks."""
    while True:
        descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            os.close(descriptor)
            if error.errno in _HELD_BY_ANOTHER:
                raise InputError(
                    f"{path} is in use: another process is writing it and holds its lock. If you "
                    f"are sure that none is, delete {marker}"
                ) from None
            warnings.warn(
                f"this file system cannot lock {path} ({error.strerror or error}), so see to it "
                "that no other process writes that file",
                stacklevel=2,
            )
            return None
        # The last holder may have removed the marker after it was opened here.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), marker.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _let_go_in_child() -> None:
    """A forked worker shares its parent's locks, and would keep them if the parent were killed."""
    for descriptor in _held:
        os.close(descriptor)
    _held.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go_in_child)
