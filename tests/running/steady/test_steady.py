from concurrent.futures import ThreadPoolExecutor
from shlex import split

import numpy as np
import pytest
import xarray
from exact_ring import AHR_CHARGES, ahr_rates
from exact_segment import exact_segment, tasep_current
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.running import refining
from kpzsym.running.steady import search

TASEP = kz.TASEP()
LOW_DENSITY = kz.Segment(TASEP, {"0 -> 1": 0.3}, {"1 -> 0": 0.6})


def tasep(a, b):
    return kz.Segment(TASEP, {"0 -> 1": a}, {"1 -> 0": b})


def rms(scores):
    return np.sqrt(np.mean(np.square(scores)))


def assert_is(found, profile, J):
    assert (abs(found.profile - profile) < 5 * found.profile_err + 1e-9).all()
    assert (abs(found.J - J) < 5 * found.J_err + 1e-9).all()
    assert found.profile_err.max() < 1e-3 and found.J_err.max() < 1e-3


def test_the_two_oracles_agree():
    tables = {((1, 0), (0, 1)): 1}, {((0,), (1,)): 0.3}, {((1,), (0,)): 0.6}
    profile, J = exact_segment(*tables, [(0,), (1,)], 5)
    assert J.item() == pytest.approx(tasep_current(0.3, 0.6, 5), rel=1e-12)
    assert profile[0, -1] == pytest.approx(J.item() / 0.6)


@pytest.mark.slow
@pytest.mark.parametrize("a, b", [(0.3, 0.6), (0.6, 0.3), (0.8, 0.7), (0.3, 0.3)])
def test_tasep_has_its_exact_current_and_honest_errors_in_every_phase(a, b):
    L, seeds = 30, 24
    J, scores = tasep_current(a, b, L), []
    for seed in range(seeds):
        found = kz.steady(tasep(a, b), L, seed=seed)
        ends = (found.profile[0, [0, -1]] - [1 - J / a, J / b]) / found.profile_err[0, [0, -1]]
        scores.append([((found.J - J) / found.J_err).item(), *ends.values])
    assert abs(rms(scores) - 1.05) < 2 / np.sqrt(seeds)
    assert np.abs(np.mean(scores, axis=0)).max() < 3.5 / np.sqrt(seeds)


@pytest.mark.slow
def test_two_species_with_long_moves_at_the_ends_agree_with_the_exact_generator():
    left = {"0 -> +": 0.7, "- * 0 -> 0 * 0": 0.4, "- + -> 0 0": 0.2, "- -> +": 0.1}
    right = {"+ -> 0": 0.5, "0 0 -> - -": 0.3}
    tables = (
        ahr_rates(2 / 3, 0.4, 0.3),
        {((1,), (0,)): 0.7, ((2, -1, 1), (1, -1, 1)): 0.4, ((2, 0), (1, 1)): 0.2}
        | {((2,), (0,)): 0.1},
        {((0,), (1,)): 0.5, ((1, 1), (2, 2)): 0.3},
    )
    segment = kz.Segment(kz.AHR("2/3", 0.4, 0.3), left, right)
    for L in (3, 5):
        assert_is(kz.steady(segment, L, seed=1), *exact_segment(*tables, AHR_CHARGES, L))


@pytest.mark.slow
def test_a_wildcard_of_the_bulk_does_not_jump_the_ends():
    gas = kz.LatticeGas({"-": -1, "+": 1}, {"+ - -> - +": 1, "+ * - -> - * +": 2})
    bulk = {((1, 0), (0, 1)): 1, ((1, -1, 0), (0, -1, 1)): 2}
    exact = exact_segment(bulk, {((0,), (1,)): 0.5}, {((1,), (0,)): 0.2}, [(-1,), (1,)], 4)
    assert_is(kz.steady(kz.Segment(gas, {"- -> +": 0.5}, {"+ -> -": 0.2}), 4, seed=1), *exact)


@pytest.mark.parametrize(
    "model, rho",
    [
        (TASEP, 0.3),
        pytest.param(kz.TwoLane(0.5, 1), (0.3, 0.6), marks=pytest.mark.slow),
        pytest.param(kz.AHR(0.3, 0.5, 0.2), (0.2, 0.5), marks=pytest.mark.slow),
    ],
)
def test_equal_reservoirs_give_a_flat_profile(model, rho):
    found, state = kz.steady(kz.Segment(model, rho, rho), 20, seed=1), model.at(rho=rho)
    assert_is(found, state.rho[:, None], state.J)
    np.testing.assert_allclose(found.bulk, state.rho, atol=1e-8)
    assert ("only a guide" in repr(found)) == (state.rho.size > 1)


def test_the_unit_of_time_changes_only_the_current():
    slow = kz.Segment(kz.PASEP(1e-20, 0), {"0 -> 1": 3e-21}, {"1 -> 0": 6e-21})
    found, usual = (kz.steady(segment, 10, seed=1) for segment in (slow, LOW_DENSITY))
    xarray.testing.assert_allclose(found.profile, usual.profile, atol=3e-3)
    assert found.J.item() == pytest.approx(1e-20 * usual.J.item(), rel=3e-3, abs=0)


def test_the_bulk_of_reservoirs_is_predicted_in_each_phase():
    for left, right, bulk in [(0.3, 0.4, 0.3), (0.6, 0.7, 0.7), (0.8, 0.3, 0.5)]:
        found = kz.steady(kz.Segment(TASEP, left, right), 61, seed=1)
        assert found.bulk.item() == pytest.approx(bulk) and f"rho = [{bulk}]" in repr(found)
        assert found.profile.sel(x=31).item() == pytest.approx(bulk, abs=0.01)
    found = kz.steady(kz.Segment(TASEP, 0.3, 0.7), 10, seed=1)
    assert found.bulk is None and "stands still" in repr(found)


@pytest.mark.slow
def test_a_broken_symmetry_gives_no_number():
    """The bridge model of Evans, Foster, Godrèche and Mukamel (1995)."""
    left, right = {"0 -> +": 1, "- -> 0": 0.1}, {"0 -> -": 1, "+ -> 0": 0.1}
    with pytest.raises(kz.ConvergenceError, match=r"began as '[+-]'.*symmetry may be broken"):
        kz.steady(kz.Segment(kz.AHR(1, 1, 0), left, right), 100, seed=1)


@pytest.mark.slow
def test_a_burn_in_that_is_too_short_is_found_and_raised(monkeypatch):
    monkeypatch.setattr(search, "pilot", lambda *_: 2)
    found = kz.steady(tasep(0.1, 0.1), 40, tol=0.003, seed=1)
    assert found.run.setup.description["burn-in"]["tries"] > 0
    mirrored = 1 - found.profile.values[:, ::-1]
    assert (abs(found.profile - mirrored) < 8 * found.profile_err).all()
    monkeypatch.setattr(search, "_MOST_TRIES", 1)
    with pytest.raises(kz.ConvergenceError, match="has not forgotten its start"):
        kz.steady(tasep(0.1, 0.1), 40, seed=1)


def test_a_seed_gives_one_result_on_any_workers_and_after_a_stop(tmp_path, monkeypatch):
    path, options = tmp_path / "steady.nc", {"tol": 2.5e-4, "seed": 3}
    whole = kz.steady(LOW_DENSITY, 8, workers=1, **options)
    assert whole.run.batches > 16 and whole.profile_err.max() < 2.5e-4
    drive = refining.drive
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(refining, "drive", lambda job, run, count, *rest: drive(job, run, 5, *rest))
        kz.steady(LOW_DENSITY, 8, out=path, **options)
    with pytest.raises(kz.InputError, match="steady state that is not finished"):
        kz.load(path)
    with ThreadPoolExecutor(3) as pool:
        kz.steady(LOW_DENSITY, 8, out=path, resume=True, executor=pool, tol=2.5e-4)
    loaded = kz.load(path)
    assert_same_bits(loaded.run, whole.run)
    assert repr(loaded) == repr(whole) and loaded.segment.left.rates == LOW_DENSITY.left.rates
    with xarray.open_dataset(path) as data:
        for name in ("profile", "profile_err", "J", "J_err"):
            xarray.testing.assert_equal(data[name], getattr(whole, name))

    before = path.read_bytes()
    for segment, L, more, message in [
        (LOW_DENSITY, 8, {}, "exists"),
        (LOW_DENSITY, 9, {"resume": True}, "L differs"),
        (tasep(0.3, 0.5), 8, {"resume": True}, "1 -> 0 differs"),
    ]:
        with pytest.raises(kz.InputError, match=message):
            kz.steady(segment, L, out=path, **more)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_the_command_and_the_file_of_a_segment(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "open.toml").write_text(
        'right = 0.4\n[charges]\n0 = 0\n1 = 1\n[rates]\n"1 0 -> 0 1" = 1\n'
        '[left]\n"0 -> 1" = "a"\n[parameters]\na = 0.9\n'
    )
    main(split("steady tasep --left 0.3 --right 0.4 -L 12 --seed 1 --figure a.png"))
    assert "predicts the bulk rho = [0.3]" in capsys.readouterr().out
    main(["steady", "open.toml", "--set", "a=0.3", "-L", "12", "--seed", "1", "--out", "b.nc"])
    assert kz.load("b.nc").profile.equals(kz.load("steady.nc").profile)
    main(["steady", "--resume", "--out", "b.nc", "--tol", "2e-4"])
    assert kz.load("b.nc").profile_err.max() < 2e-4 and (tmp_path / "a.png").exists()
    kz.save(kz.load("b.nc"), "b.csv")
    assert (tmp_path / "b.csv").read_text().startswith("field,x,profile,profile_err\n1,1,")
    with pytest.raises(SystemExit):
        main(["coeffs", "open.toml", "--rho", "0.3"])
    assert "holds a segment" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["compare", "b.nc"])
    assert "holds a steady state" in capsys.readouterr().err


def test_a_reservoir_below_a_table_is_told_where_to_go(tmp_path):
    text = '[charges]\n0 = 0\n1 = 1\n[rates]\n"1 0 -> 0 1" = 1\n[left]\n"0 -> 1" = 1\nright = 0.4'
    (tmp_path / "open.toml").write_text(text)
    with pytest.raises(kz.InputError, match=r"right stands among the moves of \[left\].*the top"):
        kz.load(tmp_path / "open.toml")


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: kz.steady(TASEP, 10), "takes a Segment"),
        (lambda: kz.steady(LOW_DENSITY, 1), "L = 1"),
        (lambda: kz.steady(LOW_DENSITY, 10**4), "limit of 5000"),
        (lambda: kz.steady(LOW_DENSITY, 10, tol=0), "tol = 0"),
        (lambda: kz.steady(LOW_DENSITY, 10, out="a.csv"), "NetCDF"),
        (lambda: kz.steady(tasep("a", 1), 10), "a is left free"),
        (lambda: kz.steady(kz.Segment(TASEP, {}, {}), 10), "neither end changes the charge"),
        (lambda: kz.simulate(LOW_DENSITY, 10, [1], 100), "Segment goes to steady"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
