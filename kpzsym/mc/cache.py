"""Compile functions with numba, and keep their machine code between processes.

numba's own cache will not do. It fails where no folder is writable, misses edits to callees in
other files, and has an index that two processes can race on. Here each piece of code is one file,
named by a hash of all that it depends on, and written atomically.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba.core.config
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

config: Any = numba.core.config  # its settings are set as it is imported, unseen by type checkers
_SIBLING = re.compile(rb"^from \.(\w+) import", re.MULTILINE)


def kernel(function: Any = None, *, fastmath: bool = False, allocates: bool = True) -> Any:
    """Decorate a function as ``numba.njit(nogil=True)`` does, with the cache of this module.

    It is compiled again when its file changes, or a sibling file that it imports from. Division
    by zero follows NumPy. ``fastmath`` makes the rounding depend on the processor. A kernel that
    makes no array may say ``allocates=False``, and is spared numba's reference counting.
    """
    if function is None:
        return functools.partial(kernel, fastmath=fastmath, allocates=allocates)
    options: dict[str, Any] = {"fastmath": fastmath, "_nrt": allocates, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = _Cache(function)
    return dispatcher


def specialised(function: Callable[..., Any], key: str, **names: Any) -> Any:
    """Compile a function that makes no array with some globals replaced; `key` names them."""
    copy = FunctionType(function.__code__, function.__globals__ | names)
    # numba names the machine code after the function, and two of one name would be confused.
    copy.__qualname__ = f"{function.__qualname__}_{hashlib.sha256(key.encode()).hexdigest()[:32]}"
    return kernel(copy, allocates=False)


def cache_folder() -> Path | None:
    """Return the first folder that only this user can write to, or None if there is none."""
    with contextlib.suppress(OSError, RuntimeError):  # no home, or no temporary folder
        for folder in _candidates():
            with contextlib.suppress(OSError):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                status = folder.lstat()
                if stat.S_ISDIR(status.st_mode) and _own(status) and os.access(folder, os.W_OK):
                    return folder
    return None


def _candidates() -> Iterator[Path]:
    name = f"kpzsym-{os.geteuid()}" if hasattr(os, "geteuid") else "kpzsym"
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR) / name
    if (home := platformdirs.user_cache_path("kpzsym", appauthor=False)).is_absolute():
        yield home
    yield Path(tempfile.gettempdir()) / name


def _own(status: os.stat_result) -> bool:
    """Tell whether nobody else can have written to a file or folder: loading one runs code."""
    if not hasattr(os, "geteuid"):
        return True  # on Windows, the temporary folder is the user's own
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _sources(path: Path) -> bytes:
    """Return the text of a module and of the siblings that it imports from, directly or not."""
    texts: dict[Path, bytes] = {}
    waiting = [path]
    while waiting:
        if (path := waiting.pop()) not in texts:
            texts[path] = path.read_bytes()
            waiting += [path.with_stem(name.decode()) for name in _SIBLING.findall(texts[path])]
    return b"\0".join(texts.values())


class _Cache(caching.NullCache):
    """Each file holds a checksum of its name and its code, and then the code."""

    def __init__(self, function: Any) -> None:
        self._name = function.__qualname__
        # The sources are read at import: by the first call they may have been edited.
        try:
            self._source = hashlib.sha256(_sources(Path(function.__code__.co_filename))).hexdigest()
        except OSError:
            self._source = ""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if (path := self._path(sig, target_context)) is None:
            return None
        try:
            with path.open("rb") as file:
                if not _own(os.fstat(file.fileno())):
                    return None
                checksum, code = file.read(32), file.read()
        except OSError:
            return None
        if checksum != _checksum(path, code):
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.target_context)
        if path is None or cres.library.has_dynamic_globals:
            return
        code = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError):  # a full disk only costs the next start its time
            handle, temporary = tempfile.mkstemp(dir=path.parent)
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(_checksum(path, code) + code)
                os.replace(temporary, path)
            finally:
                Path(temporary).unlink(missing_ok=True)

    def _path(self, signature: Any, context: Any) -> Path | None:
        if not self._source or (folder := cache_folder()) is None:
            return None
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        target = context.codegen().magic_tuple(), int(config.OPT), config.BOUNDSCHECK
        key = repr((self._name, self._source, str(signature), versions, target))
        return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.kernel"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
