"""Writing a file so that no failure, and no other process, damages what was there."""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.checks import shown
from ..common.errors import InputError, LimitError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise InputError(f"{shown(path)} is not the name of a file")
    return Path(os.path.expanduser(path))


def check_writable(path: PathLike, force: bool) -> Path:
    """Refuse, before any long work, a path that cannot be written or that holds a file."""
    path = as_path(path)
    with _explained(path):
        if path.exists():
            if not path.is_file():
                kind = "a folder" if path.is_dir() else "not a regular file"
                raise InputError(f"cannot write {path}: it is {kind}")
            if not force:
                raise InputError(f"{path} exists; give --force (force=True) to replace it")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        probe = _temporary(path)
        probe.touch()
        probe.unlink(missing_ok=True)
    return path


def check_apart(out: Path | None, figure: Path) -> None:
    if out is not None and _real(out) == _real(figure):
        raise InputError(f"--out and --figure both name {figure}; give each its own file")


def check_space(path: Path, size: int) -> None:
    """Refuse a file of `size` bytes that the disk cannot hold beside what it has."""
    free = shutil.disk_usage(_real(path).parent).free
    if free < size:
        raise LimitError(
            f"cannot write {path}: it needs {size / 1e6:,.1f} MB, and the disk is full "
            f"({free / 1e6:,.1f} MB of space left)"
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once it is complete."""
    path = as_path(path)
    target, temporary = _real(path), _temporary(path)
    try:
        with _explained(path):
            yield temporary
            # Without this a power cut could leave the new name on data that never reached the disk.
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the sole right to write `path`. The system frees it if the process is killed."""
    import filelock

    target = _real(path)
    marker = target.with_name(f".{target.name}.lock")
    lock = filelock.FileLock(marker)
    with _explained(path):
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"{path} is in use: another process is writing it and holds its lock"
            ) from None
    try:
        pattern = f".{glob.escape(target.name)}.{'?' * 8}.part*"
        for leftover in target.parent.glob(pattern):  # of a process that was killed as it wrote
            with suppress(OSError):
                leftover.unlink()
        yield
    finally:
        with suppress(OSError):
            marker.unlink()
        lock.release()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _temporary(path: Path) -> Path:
    target = _real(path)
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.part{path.suffix}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kept = "; the earlier file is whole" * os.path.isfile(path)
        raise InputError(f"cannot write {path}: {error.strerror or error}{kept}") from error
