"""Data flows one way: each part imports only from those before it."""

import ast
from pathlib import Path

import pytest

import kpzsym as kz

PACKAGE = Path(kz.__file__).parent
LAYERS = [
    {"theory"},
    {"mc", "mct"},
    {"files", "monitor"},
    {"simulation", "tables", "analysis"},
    {"figures"},
    {"reproduce"},
    {"cli"},
    {"__main__"},
]
# A result can draw itself.
EXCEPTIONS = {("analysis", "figures")}
OUTPUT = {"matplotlib", "h5netcdf", "h5py", "tqdm", "cyclopts"}


def imports(path):
    package = ["kpzsym", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "print":
            yield ["print"]


@pytest.mark.parametrize("part", sorted(set().union(*LAYERS)))
def test_imports_go_one_way(part):
    level = next(index for index, layer in enumerate(LAYERS) if part in layer)
    allowed = {part, "__version__"}.union(*LAYERS[:level])
    paths = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/*.py")]
    assert paths
    for path in paths:
        for top, *rest in imports(path):
            if top == "kpzsym":
                assert rest[0] in allowed or (part, rest[0]) in EXCEPTIONS, path
            assert level > 1 or top not in {"print", *OUTPUT}, path


def test_every_part_has_a_layer():
    parts = {path.stem for path in PACKAGE.iterdir()} - {"__init__", "__pycache__", "py"}
    assert parts == set().union(*LAYERS)


def test_every_public_name_loads_and_is_documented():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    for name in kz.__all__:
        assert getattr(kz, name).__doc__ and f"`{name}" in page
