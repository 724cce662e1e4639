import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.cli import main

EXAMPLE = Path(__file__).parents[1] / "examples" / "ertas_kardar.py"


@pytest.mark.slow
def test_the_ertas_kardar_example_finds_f_kpz_at_the_cyclic_point(tmp_path, monkeypatch):
    comparison = run_example("ertas_kardar", "1000", tmp_path, monkeypatch)["comparison"]
    assert comparison.lam.values == pytest.approx([3, 3])
    assert (comparison.L1.sel(prediction="f_kpz") < 0.05 + comparison.L1_noise).all()
    assert comparison.lam_fit[-1].values == pytest.approx([3, 3], rel=0.1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name, runs, low, high",
    [
        ("pushing_gas", "1e4", 0.9, 1.1),
        ("hard_points", "160", 1, 1.6),
        ("fpu_chain", "160", 0.9, 1.5),
    ],
)
def test_the_fitted_scale_of_the_first_peak(name, runs, low, high, tmp_path, monkeypatch):
    comparison = run_example(name, runs, tmp_path, monkeypatch)["comparison"]
    assert low < (comparison.lam_fit / comparison.lam)[-1, 0] < high


@pytest.mark.slow
def test_the_coupled_pair_is_near_its_fixed_point(tmp_path, monkeypatch, capsys):
    run_example("coupled_kpz", "500", tmp_path, monkeypatch)
    widths = re.findall(r"fixed point, widened by (\S+)", capsys.readouterr().out)
    assert list(map(float, widths)) == pytest.approx([1, 1], abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("name, runs", [("ahr_wall", "1000"), ("flat_start", "1000")])
def test_a_height_nears_its_tracy_widom_law(name, runs, tmp_path, monkeypatch):
    heights = run_example(name, runs, tmp_path, monkeypatch)["comparison"].heights
    last = heights.sel(mode=1).isel(time=-1)
    assert last.applies and last.variance.item() == pytest.approx(
        heights.attrs["variance"], rel=0.2
    )


@pytest.mark.slow
def test_the_shock_tube_follows_the_euler_equations(tmp_path, monkeypatch):
    comparison = run_example("shock_tube", "40", tmp_path, monkeypatch)["comparison"]
    # Site by site the momentum alternates with the masses, which would add 0.15.
    assert (comparison.L1 - comparison.L1_noise).sel(time=500, field="momentum") < 0.03


def test_the_command_line_simulates_an_equation_from_its_file(tmp_path):
    options = ["-L", "32", "--times", "1", "--runs", "200", "--dt", "1/32", "--burn-in", "2"]
    main(["simulate", str(EXAMPLE.with_suffix(".toml")), *options, "--out", f"{tmp_path}/a.nc"])
    run = kz.load(tmp_path / "a.nc")
    assert (run.dt, run.burn_in, run.equation.G[1, 0, 1]) == (1 / 32, 2, 0.75)
    assert run.drift.shape == run.drift_err.shape == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["open_tasep", "open_two_species"])
def test_the_bulk_of_an_open_example_is_near_its_prediction(name, tmp_path, monkeypatch):
    found = run_example(name, "", tmp_path, monkeypatch)["found"]
    assert found.profile.sel(x=found.L // 2).values == pytest.approx(found.bulk, abs=0.05)


def run_example(name, runs, folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["example", runs])
    found = runpy.run_path(str(EXAMPLE.with_name(f"{name}.py")))
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return found


def exponents_of(state):
    return [mode.z for mode in kz.universality(state)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the fitted D")
@pytest.mark.parametrize(
    "name, exponents", [("two_lane_kpz", [3 / 2, 3 / 2]), ("two_lane_levy", [3 / 2, 5 / 3])]
)
def test_two_tuned_lanes_have_their_scaling_forms(name, exponents, tmp_path, monkeypatch):
    found = run_example(name, "2e4", tmp_path, monkeypatch)
    comparison = found["comparison"]
    assert exponents_of(found["state"]) == pytest.approx(exponents)
    assert (comparison.L1.sel(prediction="one_loop") < 0.15 + comparison.L1_noise).all()
    assert comparison.lam_fit[-1].values == pytest.approx(comparison.lam.values, rel=0.15)


@pytest.mark.slow
def test_the_golden_example_is_tuned(tmp_path, monkeypatch):
    state = run_example("two_lane_golden", "", tmp_path, monkeypatch)["state"]
    assert exponents_of(state) == pytest.approx([(1 + 5**0.5) / 2] * 2)


@pytest.mark.slow
def test_three_lanes_follow_one_loop_which_ends_at_fibonacci_exponents(tmp_path, monkeypatch):
    found = run_example("three_lane_fibonacci", "4096", tmp_path, monkeypatch)
    assert exponents_of(found["state"]) == pytest.approx([8 / 5, 5 / 3, 3 / 2])
    assert found["exponents"][-1].values == pytest.approx([8 / 5, 5 / 3, 3 / 2], abs=0.01)
    difference = (found["run"].S_modes - found["solution"].S_modes).coarsen(x=20).sum()
    assert (np.diagonal(abs(difference).sum("x")[0]) < 0.25).all()
