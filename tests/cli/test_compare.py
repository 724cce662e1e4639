import io
import json

import pandas as pd
import pytest

import kpzsym as kz
from kpzsym.cli import main


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("compare") / "run.nc"
    kz.simulate(kz.TASEP().at(rho=0.3), 64, [0, 5, 10], 40_000, seed=1, workers=1, out=path)
    return path


def test_table_and_figure(saved, tmp_path, capsys):
    main(["compare", str(saved), "--figure", str(tmp_path / "peaks.png")])
    text = capsys.readouterr().out
    assert "lam_fit / lam" in text and "Note: t = 0" in text and "nan" not in text
    assert (tmp_path / "peaks.png").stat().st_size > 10_000


def test_csv_and_json_hold_the_same_numbers_as_python(saved, capsys):
    with pytest.warns(UserWarning, match="t = 0"):
        expected = kz.corrections(kz.load(saved)).lam_fit.sel(time=10).item()
    main(["compare", str(saved), "--corrections", "--format", "csv"])
    frame = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype=str)
    main(["compare", str(saved), "--corrections", "--format", "json"])
    rows = json.loads(capsys.readouterr().out)
    assert float(frame.lam_fit[2]) == rows[2]["lam_fit"] == expected and rows[0]["lam_fit"] is None


def test_a_solution_gives_its_corrections(tmp_path, capsys):
    kz.save(kz.mct.solve(kz.CoupledKPZ(0, 1, 1), [1, 2]), tmp_path / "solution.nc")
    main(["compare", str(tmp_path / "solution.nc")])
    assert "z_fit" in capsys.readouterr().out


def test_an_existing_figure_is_kept(saved, tmp_path, capsys):
    (tmp_path / "mine.png").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["compare", str(saved), "--figure", str(tmp_path / "mine.png")])
    assert "--force" in capsys.readouterr().err and (tmp_path / "mine.png").read_text() == "mine"
