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


@pytest.fixture(scope="module")
def many_times(tmp_path_factory):
    path = tmp_path_factory.mktemp("compare") / "many.nc"
    state = kz.TASEP().at(rho=0.3)
    kz.simulate(state, 128, range(1, 31), 16_384, seed=1, workers=1, currents=True, out=path)
    return path


def test_transport_at_some_of_the_times(many_times, capsys):
    main(["compare", str(many_times), "--transport", "--times", "4", "8", "16", "--format", "csv"])
    frame = pd.read_csv(io.StringIO(capsys.readouterr().out))
    expected = kz.transport(kz.load(many_times), times=[4, 8, 16])
    assert list(frame.time) == [4, 8, 16]
    assert list(frame.correlation) == pytest.approx(expected.correlation.values.ravel())
    with pytest.raises(SystemExit):
        main(["compare", str(many_times), "--times", "4"])
    assert "--times needs --transport" in capsys.readouterr().err


def test_of_many_times_the_text_has_a_few_and_says_so(many_times, capsys):
    main(["compare", str(many_times), "--corrections"])
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "±" in line]
    assert [row[0] for row in rows] == ["1", "2", "3", "5", "6", "9", "12", "16", "22", "30"]
    assert "10 of 30 times" in repr(kz.corrections(kz.load(many_times)))


def test_an_overlay_does_not_repeat_the_legend(many_times):
    found = kz.transport(kz.load(many_times), times=[4, 8, 16])
    figure = kz.plot(found)
    kz.plot(found, ax=figure.axes)
    assert len(figure.legends) == 1 and not any(ax.get_legend() for ax in figure.axes)
