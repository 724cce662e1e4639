"""The code in the README and the manual runs, page by page, in a folder of its own.

A Python block runs as it is. So does each `kpzsym` command in another block, with at most 2·10⁴
runs. A block after the comment "not run" is left out.
"""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import kpzsym as kz
from kpzsym.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


@pytest.mark.filterwarnings("ignore:error bars from")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, tmp_path, monkeypatch):
    text, names = page.read_text("utf-8"), {}
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for skipped, language, code in BLOCK.findall(text):
        if skipped:
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif named := re.match(r"# (\S+\.(?:toml|csv))\n", code):
            Path(named[1]).write_text(code, "utf-8")
        for line in re.findall(r"^kpzsym (.*)", code.replace("\\\n", ""), re.MULTILINE):
            main(shlex.split(re.sub(r"--runs 1e[5-9]", "--runs 2e4", line), comments=True))
    plt.close("all")


def test_the_examples_in_docstrings():
    things = [kz.mct.solve, *(getattr(kz, name) for name in kz.__all__ if name != "mct")]
    modules = {"kpzsym", *(thing.__module__ for thing in things)}
    results = [doctest.testmod(importlib.import_module(name)) for name in sorted(modules)]
    assert sum(r.attempted for r in results) > 8 and not any(r.failed for r in results)
