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
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import FunctionType
from typing import Any, TypeAlias

import llvmlite
import numba
import numpy as np
import platformdirs

from ...common.errors import InputError

# numba's own types, which it does not publish.
Signature: TypeAlias = Any
CodeContext: TypeAlias = Any
Compiled: TypeAlias = Any

config: Any = numba.config  # its settings are set as it is imported, unseen by type checkers
_fingerprints: list[tuple[ModuleSpec, str]] = []


def kernel(function: Any = None, *, allocates: bool = True, from_python: bool = True) -> Any:
    """Decorate a function as ``numba.njit(nogil=True)`` does, with the cache of this module.

    It is compiled again when any file of its package changes. Division by zero follows NumPy.
    A kernel that makes no array may say ``allocates=False``, and is spared numba's reference
    counting. One that only kernels call may say ``from_python=False``, and compiles sooner.
    """
    if function is None:
        return functools.partial(kernel, allocates=allocates, from_python=from_python)
    options = if_known(_nrt=allocates, no_cpython_wrapper=not from_python, no_cfunc_wrapper=True)
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # A numba that keeps its cache under another name ignores this, and compiles at each start.
    dispatcher._cache = _Cache(function)
    return dispatcher


def require_compiler() -> None:
    """Refuse work that needs kernels if numba is switched off."""
    if config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the simulation is written in vector instructions that "
            "only run compiled; unset it"
        )


def if_known(**options: bool) -> dict[str, Any]:
    """Return those of numba's undocumented options that it still has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def specialised(function: Callable[..., Any], key: str, from_python: bool = True) -> Any:
    """Compile an inner function that makes no array. `key` names the values that it closes over.

    The compiler takes those for constants, so each key has its own machine code.
    """
    # numba names the machine code after the function, and two of one name would be confused.
    function.__qualname__ += f"_{hashlib.sha256(key.encode()).hexdigest()[:32]}"
    return kernel(function, allocates=False, from_python=from_python)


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


def _fingerprint(module: ModuleSpec | None) -> str:
    """Hash all the source of a module's package, since a kernel may use any of it.

    It is read as the module is imported, for by the first call it may have been edited. The
    result is empty if there is no source to read.
    """
    if module is None or module.origin is None:
        return ""
    for known, fingerprint in _fingerprints:
        if known is module:  # a module that is imported again has a new specification
            return fingerprint
    package = sys.modules.get(module.name.partition(".")[0])
    folders = getattr(package, "__path__", [])
    paths = sorted(path for folder in folders for path in Path(folder).rglob("*.py"))
    try:
        source = b"\0".join(path.read_bytes() for path in [Path(module.origin), *paths])
    except OSError:
        return ""
    _fingerprints.append((module, hashlib.sha256(source).hexdigest()))
    return _fingerprints[-1][1]


class _Cache:
    """Each file holds a checksum of its name and its code, and then the code.

    Storing code takes names that numba keeps private. If a version changes them, whatever goes
    wrong here counts as a miss, and the kernel is compiled.
    """

    cache_path = None

    def __init__(self, function: FunctionType) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._source = _fingerprint(function.__globals__.get("__spec__"))

    def load_overload(self, sig: Signature, target_context: CodeContext) -> Compiled:
        try:
            return self._load(sig, target_context)
        except Exception:
            return None

    def save_overload(self, sig: Signature, cres: Compiled) -> None:
        with contextlib.suppress(Exception):  # a full disk, too, only costs the next start its time
            self._save(sig, cres)

    def flush(self) -> None:
        """Part of numba's protocol. A file is never out of date, so there is nothing to drop."""

    def _load(self, signature: Signature, context: CodeContext) -> Compiled:
        from numba.core.compiler import CompileResult

        context.refresh()
        if (path := self._path(signature, context)) is None:
            return None
        with path.open("rb") as file:
            if not _own(os.fstat(file.fileno())):
                return None
            checksum, code = file.read(32), file.read()
        if checksum != _checksum(path, code):
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def _save(self, signature: Signature, compiled: Compiled) -> None:
        from numba.core import serialize

        path = self._path(signature, compiled.target_context)
        if path is None or compiled.library.has_dynamic_globals:
            return
        code = serialize.dumps(compiled._reduce())
        handle, temporary = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_checksum(path, code) + code)
            os.replace(temporary, path)
        finally:
            Path(temporary).unlink(missing_ok=True)

    def _path(self, signature: Signature, context: CodeContext) -> Path | None:
        if not self._source or (folder := cache_folder()) is None:
            return None
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        target = context.codegen().magic_tuple(), int(config.OPT), config.BOUNDSCHECK
        key = repr((self._name, self._source, str(signature), versions, target))
        return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.kernel"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
