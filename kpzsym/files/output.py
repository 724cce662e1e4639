"""Writing a file so that no failure, and no other process, damages what was there."""

import glob
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.errors import InputError, LimitError
from .paths import PathLike, as_path, real_path

# Seconds between tries to replace a file. On Windows that fails while a reader has it open.
_PAUSES = (0.02, 0.1, 0.4, 1.0)


class WriteError(InputError):
    """The system refused to write a file."""


def check_writable(path: PathLike, force: bool) -> Path:
    """Refuse, before any long work, a path that cannot be written or that holds a file."""
    path = as_path(path)
    with explained(path):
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
    if out is not None and real_path(out) == real_path(figure):
        raise InputError(f"--out and --figure both name {figure}; give each its own file")


def check_space(path: Path, size: int) -> None:
    """Refuse a file of `size` bytes that the disk cannot hold beside what it has."""
    free = shutil.disk_usage(real_path(path).parent).free
    if free < size:
        raise LimitError(
            f"cannot write {path}: it needs {size / 1e6:,.1f} MB, and the disk is full "
            f"({free / 1e6:,.1f} MB of space left)"
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once it is complete."""
    path = as_path(path)
    target, temporary = real_path(path), _temporary(path)
    try:
        with explained(path):
            yield temporary
            # Without this a power cut could leave the new name on data that never reached the disk.
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            _replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(OSError):
            return os.replace(temporary, target)
        time.sleep(pause)
    os.replace(temporary, target)


def leftovers(target: Path) -> Iterator[Path]:
    """Yield the temporary files of processes that were killed as they wrote this one."""
    return target.parent.glob(f".{glob.escape(target.name)}.{'?' * 8}.part*")


def _temporary(path: Path) -> Path:
    target = real_path(path)
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.part{path.suffix}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's error into one that names the file."""
    try:
        yield
    except OSError as error:
        kept = "; the earlier file is whole" if os.path.isfile(path) else ""
        raise WriteError(f"cannot write {path}: {error.strerror or error}{kept}") from error
