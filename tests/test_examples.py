import re
import runpy
import sys
from pathlib import Path

import pytest

import kpzsym as kz
from kpzsym.cli import main

EXAMPLE = Path(__file__).parents[1] / "examples" / "ertas_kardar.py"


def test_the_decoupled_ertas_kardar_equations_give_f_kpz(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), "600"])
    runpy.run_path(str(EXAMPLE))
    distances = re.findall(r"f_KPZ = (\S+)", capsys.readouterr().out)
    assert len(distances) == 2 and max(map(float, distances)) < 0.3
    assert (tmp_path / "ertas_kardar.png").stat().st_size > 10_000


def test_the_command_line_simulates_an_equation_from_its_file(tmp_path):
    options = ["-L", "32", "--times", "1", "--runs", "200", "--dt", "1/32", "--burn-in", "2"]
    main(["simulate", str(EXAMPLE.with_suffix(".toml")), *options, "--out", f"{tmp_path}/a.nc"])
    run = kz.load(tmp_path / "a.nc")
    assert (run.dt, run.burn_in, run.equation.G[1, 0, 1]) == (1 / 32, 2, 0.75)
    assert run.drift.shape == run.drift_err.shape == (1, 2)


@pytest.mark.filterwarnings("ignore:the fitted D")
@pytest.mark.parametrize("name, exponents", [("kpz", [3 / 2, 3 / 2]), ("levy", [3 / 2, 5 / 3])])
def test_the_two_lane_examples(name, exponents, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example", "2e4"])
    found = runpy.run_path(str(EXAMPLE.with_name(f"two_lane_{name}.py")))
    state, comparison = found["state"], found["comparison"]
    assert min(abs(state.G[0, 1, 1]), abs(state.G[1, 0, 0])) > 0.1
    assert [mode.z for mode in comparison.classes] == pytest.approx(exponents)
    assert (comparison.L1.sel(prediction="one_loop") < 0.15 + comparison.L1_noise).all()
    assert (tmp_path / f"two_lane_{name}.png").exists()
