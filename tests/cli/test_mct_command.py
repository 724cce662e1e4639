import io

import numpy as np
import pandas as pd
import pytest
from equations import equation

import kpzsym as kz
from kpzsym.cli import main

AHR = "mct ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 --times 3 10"
TOML = "v = [1, -1]\nG = [[[1, 0], [0, 0]], [[0.5, 0], [0, 0]]]\nD = [1, 2]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "equation.toml").write_text(TOML)


def test_a_model_gives_netcdf_and_a_figure(tmp_path, capsys):
    main(f"{AHR} -L 40 --tol 1e-3 --figure peaks.png".split())
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    solution, expected = kz.load("mct.nc"), kz.mct.solve(state, [3, 10], L=40, tol=1e-3)
    assert solution.S_modes.values == pytest.approx(expected.S_modes.values, abs=1e-12)
    assert solution.L == 40 and "ring of L = 40" in capsys.readouterr().out
    assert (tmp_path / "peaks.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flag", "D"), [("", [1, 2]), ("-D 3 -1 -1 1/2", [[3, -1], [-1, 0.5]])])
def test_a_file_gives_csv(flag, D):
    main(f"mct equation.toml --times 2 --x -2 0 2.5 {flag} --out S.csv".split())
    expected = kz.mct.solve(equation([1, -1], D, G111=1, G211=0.5), 2, [-2, 0, 2.5]).S_modes
    assert np.array(pd.read_csv("S.csv")["S_modes"]) == pytest.approx(expected.values.ravel())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--closure M2", "closure = 'M2'"),
        ("-D 1 2 3", "-D has 3 entries"),
        ("--out old.nc", "--force"),
        ("--out missing/new.nc", "missing"),
        ("--out new.toml", ".nc or .csv"),
        ("--figure peaks.gif", "must end in"),
    ],
)
def test_bad_input_writes_nothing(flags, message, tmp_path, capsys):
    (tmp_path / "old.nc").write_text("kept")
    with pytest.raises(SystemExit, match="2"):
        main(f"mct equation.toml --times 1 {flags}".split())
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["equation.toml", "old.nc"]
    assert (tmp_path / "old.nc").read_text() == "kept"


def test_spectra_and_transport_come_as_tables_and_figures(tmp_path, capsys):
    def table(line):
        main(f"{line} --format csv --figure a.png --force".split())
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    (tmp_path / "free.toml").write_text("v = 1\nG = 0\nD = 0.5\n")
    found = table("mct free.toml --spectrum 0.1 --omega 0.1 0.105 --tol 1e-2")
    assert list(found.spectrum) == pytest.approx([400, 200])
    for line in ("mct free.toml --times 1 2 --tol 1e-2", "compare mct.nc"):
        assert list(table(f"{line} --transport --fields").D) == pytest.approx([0.5, 0.5])
    assert (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give --times"),
        ("--spectrum 1 --transport", "not both"),
        ("--spectrum 1 -L 9", "does not go with"),
        ("--times 1 --omega 1", "needs --spectrum"),
        ("--times 1 --fields", "needs --spectrum or --transport"),
    ],
)
def test_flags_that_do_not_go_together_are_named(flags, message, capsys):
    with pytest.raises(SystemExit):
        main(f"mct equation.toml {flags}".split())
    assert message in capsys.readouterr().err
