"""`kpzsym coeffs`, `kpzsym table` and `kpzsym tune`."""

import json
from decimal import Decimal

import pandas as pd
import pytest

import kpzsym as kz
from kpzsym.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        main(line.split())
        return capsys.readouterr().out

    return run


def test_coeffs_gives_the_state(run):
    line = "coeffs ahr --alpha 2/3 --beta 0.4 --q 0.3 --xi 0.3 0.2"
    state = kz.AHR("2/3", 0.4, 0.3).at(xi=(0.3, 0.2))
    values = json.loads(run(line + " --format json"))
    assert values["nu"] == state.nu and values["G"] == state.G.tolist()
    assert "mode 2: kpz" in run(line)


def test_coeffs_gives_many_digits(run):
    text = run("coeffs tasep --rho 1/2 --digits 25 --format json")
    assert json.loads(text, parse_float=Decimal)["lam"] == [round(Decimal(2).sqrt(), 24)]


def test_table_of_a_file_and_of_ranges(run, tmp_path):
    (tmp_path / "p.csv").write_text("Alpha;ξ+;ξ-\n2/3;0,5;0,25\n", "utf-8")
    run("table ahr --input p.csv --beta alpha --q 0:0.2:3 --out t.csv --plot D_11 --figure t.pdf")
    table = pd.read_csv("t.csv")
    expected = kz.table(
        kz.AHR("2/3", "2/3"), q=[0, 0.1, 0.2], xi=(0.5, 0.25), columns="default D_11"
    )
    pd.testing.assert_frame_equal(table, expected, atol=1e-13)
    assert (tmp_path / "t.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(SystemExit, match="2"):
        run("table tasep --rho 0.5 --out t.csv")
    assert len(pd.read_csv("t.csv")) == 3


def test_a_figure_may_not_replace_the_table(run, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("table tasep --rho 0.1,0.2 --format csv --out t.pdf --plot v_1 --figure t.pdf")
    assert "no format for this" in capsys.readouterr().err and not (tmp_path / "t.pdf").exists()


def test_a_chains_beta_is_its_state(run, tmp_path):
    (tmp_path / "c.toml").write_text('V = "oo if x < 0 else 0"\nmass = 3')
    rows = json.loads(run("table c.toml --pressure 1 --beta 1,4 --columns c --format json"))
    assert rows == [{"beta": beta, "c": pytest.approx(beta**0.5)} for beta in (1, 4)]
    assert json.loads(run("coeffs c.toml --pressure 1 --beta 4 --format json"))["c"] == 2


def test_tune_prints_what_it_found_and_the_state(run):
    line = "tune two-lane --b 0.625 --gamma -0.6 --zero G1_11 G2_22 --vary rho_1=0.7 rho_2=0.9"
    values = json.loads(run(line + " --format json"))
    assert list(values["found"].values()) == values["rho"] and values["lam"] == [0, 0]
    assert abs(kz.TwoLane(0.625, -0.6).at(rho=values["rho"]).lam).max() < 1e-11
    assert "z = 1.618" in run(line)


@pytest.mark.filterwarnings("ignore:.*equal velocities")
def test_tune_makes_velocities_meet(run):
    text = run("tune two-lane --b 2 --gamma 0 --set rho_2=0.3 --equal 1 2 --vary rho_1=0.2")
    assert text.startswith("rho_1 = 0.1\n")


def test_coeffs_prints_no_correlation_length_that_is_not_known(run, tmp_path):
    (tmp_path / "h.toml").write_text('densities = ["u"]\nJ = ["u**2"]\nC = [[1]]')
    assert "correlation_length" not in run("coeffs h.toml --rho 1")
    assert json.loads(run("coeffs h.toml --rho 1 --format json"))["correlation_length"] is None
