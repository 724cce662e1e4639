"""The code in the README and the manual runs, page by page, in a folder of its own.

A Python block runs as it is. So does each `kpzsym` command in another block, with at most 2·10⁴
runs. A block after the comment "not run" is left out. What a comment "prints …" says is checked.
"""

import doctest
import importlib
import inspect
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import kpzsym as kz
from kpzsym.cli import main

ROOT = Path(__file__).parents[1]
SLOW = {"chains.md", "comparison.md", "currents.md", "measuring.md", "mode-coupling.md"}
SLOW |= {"formulas.md", "models.md", "segments.md", "spectra.md", "tutorial.md", "walls.md"}
PAGES = [
    pytest.param(page, marks=[pytest.mark.slow] if page.name in SLOW else [])
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
]
BLOCK = re.compile(r"(<!-- not run -->\n)?```([^\n]*)\n(.*?)```", re.DOTALL)


@pytest.mark.filterwarnings("ignore:error bars from")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, tmp_path, monkeypatch, capsys):
    text, names = page.read_text("utf-8"), {}
    for target in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    capsys.readouterr()
    monkeypatch.chdir(tmp_path)
    for skipped, language, code in BLOCK.findall(text):
        if skipped:
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
            for expected in re.findall(r"# prints (.*)", code):
                assert expected in printed
        elif language == "c" and shutil.which("cc"):
            Path("main.c").write_text(code, "utf-8")
            subprocess.run(["cc", "main.c", "-lm", "-o", "main"], check=True)
            assert len(subprocess.check_output(["./main"]).split()) == 2
        elif named := re.match(r"# (\S+\.(?:toml|csv))\n", code):
            Path(named[1]).write_text(code, "utf-8")
        for line in re.findall(r"^kpzsym (.*)", code.replace("\\\n", ""), re.MULTILINE):
            main(shlex.split(re.sub(r"--runs 1e[5-9]", "--runs 2e4", line), comments=True))
    plt.close("all")


PUBLIC = {name: getattr(kz, name) for name in kz.__all__} | {"mct": kz.mct.solve}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_lists_the_parameters_and_has_an_example(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert ">>> import kpzsym as kz" in text
    if inspect.isfunction(thing) or (issubclass(thing, kz.Model) and thing is not kz.Model):
        signature = inspect.signature(thing)
        assert len(str(signature)) < 600 and "typing." not in str(signature)
        listed = " ".join(re.findall(r"^\S.*", text.partition("Parameters\n---")[2], re.MULTILINE))
        assert set(signature.parameters) <= set(re.findall(r"\w+", listed.partition("---")[2]))


@pytest.mark.slow
def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    others = {"kpzsym", "kpzsym.theory.sheets.sheet"}
    modules = others | {thing.__module__ for thing in PUBLIC.values()}
    results = [doctest.testmod(importlib.import_module(name)) for name in sorted(modules)]
    plt.close("all")
    assert sum(r.attempted for r in results) > len(PUBLIC) and not any(r.failed for r in results)
