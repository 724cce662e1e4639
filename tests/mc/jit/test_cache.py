import importlib
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import platformdirs
import pytest
from numba.core import compiler, config

from kpzsym.mc.jit.cache import cache_folder, if_known, specialised

posix = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs owners and modes")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Point the home folder's cache and the temporary folder into a scratch folder."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "home" / "c")
    return tmp_path / "home"


@pytest.fixture
def start(home, tmp_path, monkeypatch):
    """Import a small package afresh, call its kernel, and return (value, was it cached)."""
    package = tmp_path / "cached_package"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "elsewhere").mkdir()
    (package / "outer.py").write_text(
        "from kpzsym.mc.jit.cache import kernel\nimport cached_package.elsewhere.inner as m\n"
        "@kernel\ndef add(n):\n    return n + m.STEP\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in "", ".elsewhere", ".elsewhere.inner", ".outer":
            sys.modules.pop(package.name + name, None)

    def run(step=1, value=10):
        (package / "elsewhere" / "inner.py").write_text(f"STEP = {step}\n")
        forget()
        importlib.invalidate_caches()
        add = importlib.import_module("cached_package.outer").add
        return add(value), bool(add.stats.cache_hits)

    yield run
    forget()


def test_a_second_start_loads_the_code_until_a_source_or_a_type_changes(start):
    assert [start(), start()] == [(11, False), (11, True)]
    assert [start(step=2), start(value=0.5), start()] == [(12, False), (1.5, False), (11, True)]


@pytest.mark.parametrize("name", ["_rebuild", "_reduce"])
def test_it_compiles_if_numba_drops_a_private_name(start, name, monkeypatch):
    monkeypatch.delattr(compiler.CompileResult, name)
    assert [start(), start()] == [(11, False), (11, False)]


def test_an_option_that_numba_lacks_is_left_out():
    assert if_known(_nrt=False, no_such_option=True) == {"_nrt": False}


def test_a_damaged_or_misnamed_file_is_compiled_again(start):
    start()
    (first,) = cache_folder().iterdir()
    first.write_bytes(first.read_bytes()[:-100])
    assert [start(), start()] == [(11, False), (11, True)]
    start(step=2)
    (second,) = set(cache_folder().iterdir()) - {first}
    second.replace(first)
    assert start() == (11, False)


def test_without_a_home_the_temporary_folder_serves(start, home, tmp_path):
    home.touch()  # a file in the way stops even the superuser
    assert [start(), start()] == [(11, False), (11, True)]
    assert cache_folder().parent == tmp_path / "tmp"


def test_without_any_folder_it_compiles_each_time(start, home, monkeypatch):
    home.touch()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    assert [start(), start()] == [(11, False), (11, False)]


def test_a_full_disk_costs_only_the_cache(start, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert start() == (11, False)
    assert not list(cache_folder().iterdir())


def test_numbas_own_setting_moves_the_cache(home, tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "scratch"))
    assert cache_folder().parent == tmp_path / "scratch"


@posix
@pytest.mark.parametrize("fault", ["open folder", "open file", "link", "other owner"])
def test_code_that_someone_else_could_have_written_is_not_loaded(start, home, fault, monkeypatch):
    home.touch()
    start()
    folder = cache_folder()
    if fault == "open folder":
        folder.chmod(0o777)
    elif fault == "open file":
        next(folder.iterdir()).chmod(0o666)
    elif fault == "link":
        folder.symlink_to(folder.rename(folder.with_name("elsewhere")))
    else:
        other = os.geteuid() + 1
        folder.rename(folder.with_name(f"kpzsym-{other}"))
        monkeypatch.setattr(os, "geteuid", lambda: other)
    assert start() == (11, False)


def test_specialisations_are_kept_apart_also_when_they_race(home):
    def call(offset):
        def shifted(n):
            return n + offset

        return specialised(shifted, str(offset))(100)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, [1, 2, 1, 2] * 2)) == [101, 102] * 4
    assert len(list(cache_folder().iterdir())) == 2
