"""The layout that docs/architecture.md describes, at every level of folders."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

import kpzsym as kz

PACKAGE = Path(kz.__file__).parent
TREES = {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}
FOLDERS = sorted({path.parent for path in TREES})
# Each part imports only from the sets before its own.
ORDER = {
    (): [
        {"common"},
        {"theory"},
        {"mc", "mct"},
        {"files"},
        {"running", "tables", "figures"},
        {"analysis"},
        {"reproduce"},
        {"cli"},
        {"__main__"},
    ],
    ("theory",): [
        {"algebra"},
        {"hydro"},
        {"scaling", "sheets"},
        {"symbolic"},
        {"models"},
        {"arrangements"},
        {"euler"},
    ],
    ("mc",): [
        {"jit"},
        {"runs"},
        {"parts"},
        {"loop", "probes", "real_rings"},
        {"lattice", "langevin", "chain"},
        {"segment"},
        {"starts"},
        {"assembly", "sampling"},
    ],
}
OUTPUT = {"matplotlib", "h5netcdf", "h5py", "tqdm", "cyclopts"}


@cache
def name_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


@cache
def imports(path):
    return list(_imports(path))


def _imports(path):
    """Yield the dotted parts of each imported name, also inside functions."""
    package = ["kpzsym", *name_of(path)[:-1]]
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def arrows(folder):
    """Return, for each file or folder in this one, the others that it imports."""
    found, depth = defaultdict(set), len(folder)
    for path in TREES:
        source = name_of(path)
        for top, *target in imports(path):
            if top == "kpzsym" and source[:depth] == tuple(target[:depth]) == folder:
                found[source[depth]] |= {target[depth]} - {source[depth], "__version__"}
    return found


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_no_folder_has_a_circle_of_imports(folder):
    graphlib.TopologicalSorter(arrows(folder.relative_to(PACKAGE).parts)).prepare()


@pytest.mark.parametrize("folder", ORDER)
def test_imports_go_one_way(folder):
    level = {part: index for index, layer in enumerate(ORDER[folder]) for part in layer}
    parts = {name[len(folder)] for name in map(name_of, TREES) if name[: len(folder)] == folder}
    assert parts - {"__init__"} == level.keys()
    for source, targets in arrows(folder).items():
        assert source == "__init__" or all(level[t] < level[source] for t in targets), source


def test_the_numerical_parts_print_and_draw_nothing():
    for path, tree in TREES.items():
        if name_of(path)[0] in ("theory", "mc", "mct"):
            calls = {getattr(n.func, "id", "") for n in ast.walk(tree) if isinstance(n, ast.Call)}
            assert "print" not in calls and not OUTPUT & {top for top, *_ in imports(path)}, path


@pytest.mark.parametrize("folder", FOLDERS[1:], ids=lambda folder: folder.name)
def test_a_folder_is_small_and_says_where_to_start(folder):
    assert len(list(folder.glob("*.py"))) <= 16
    words = ast.get_docstring(TREES[folder / "__init__.py"]).split()
    first = words[words.index("Read") + 1].strip("`,")
    assert (folder / first).exists()


def test_only_folders_stand_at_the_top():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_the_tests_mirror_the_folders():
    tests = Path(__file__).parent
    tested = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    ours = {folder.relative_to(PACKAGE) for folder in FOLDERS}
    assert tested - ours == {Path("helpers"), Path("sweeps")}
    assert {folder.parts[0] for folder in ours if folder.parts} <= {
        folder.parts[0] for folder in tested if folder.parts
    }


def test_no_module_reads_the_underscore_names_of_another():
    def own_names(tree):
        names = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                names.add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                names.add(getattr(node, "attr", getattr(node, "id", None)))
        return names

    ours = set().union(*map(own_names, TREES.values()))
    for path, tree in TREES.items():
        read = {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self"
        }
        read = (read & ours) - own_names(tree)
        read |= {name[-1] for name in imports(path) if name[0] == "kpzsym"}
        assert not [name for name in read if name[0] == "_" and name[-1] != "_"], path


def test_an_editor_can_complete_every_public_name():
    assert set(kz.__all__) <= set(dir(kz))


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, kpzsym; print({'numpy', 'sympy', 'numba', 'xarray'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
