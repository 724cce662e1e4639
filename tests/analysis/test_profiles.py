"""`compare` of a run from a wall or a flat start."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.theory.euler.expected import Expected

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*(is absent|second wall|wraps|error bars)"
)
STEP = kz.Wall(kz.TASEP(), left=1, right=0)


def compared(start, L, times, runs=1, **options):
    return kz.compare(kz.simulate(start, L, times, runs, seed=1, workers=1, **options))


@pytest.fixture(scope="module")
def step():
    return compared(STEP, 1024, [0, 80, 400], 10_000, rays=[0, 0.85, 1.1])


def test_taseps_step_opens_into_its_exact_fan(step):
    x = step.euler.x.values
    fan = np.clip((1 - (x - 0.5) / 400) / 2, 0, 1)
    inner = np.abs(x) < 450
    np.testing.assert_allclose(step.euler.sel(time=400)[0, inner], fan[inner], atol=1e-7)
    assert (step.euler.sel(time=0)[0] == step.run.profile.sel(time=0)[0]).all()
    early, late = step.L1.values[1:, 0]
    assert step.L1_noise.values[-1, 0] < late < min(0.6 * early, 0.012)


def test_a_mean_over_two_sites_has_less_noise(step, monkeypatch):
    single = step.L1_noise.values[-1]
    monkeypatch.setattr(Expected, "cell", 2)  # as where a chain's masses alternate
    assert step.L1_noise.values[-1] == pytest.approx(single / np.sqrt(2), rel=0.02)


def test_a_shifted_height_is_drawn_back_onto_its_law(step):
    def drawn(found):
        return found.plot(ax=Figure().subplots(3), time=400).axes[1].containers[0][0].get_xdata()

    heights = [replace(each, offset=-0.9) for each in step._expected.heights]
    shifted = replace(step, _expected=replace(step._expected, heights=heights))
    assert shifted.heights.mean_law.min() == pytest.approx(step.heights.mean_law.min() - 0.9)
    assert drawn(shifted) == pytest.approx(drawn(step) + 0.9)


def test_its_height_nears_the_gue_law(step):
    found = step.heights.sel(ray=0, mode=1, time=[80, 400])
    # From a separate program, each good to about 0.05.
    expected = {"mean": [-1.51, -1.61], "variance": [0.87, 0.84], "skewness": [0.16, 0.21]}
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=0.07)
    np.testing.assert_allclose(found.mean_law, -1.7710868074)
    profile, height, _ = step.plot(ax=Figure().subplots(3), time=400).axes
    x, density = (np.array(each, float) for each in height.containers[0][0].get_data())
    assert np.abs(density - kz.f_tracy_widom(x - 0.16)).max() < 0.04
    x, law = height.lines[-1].get_data()
    np.testing.assert_allclose(law, kz.f_tracy_widom(x))
    rays, rho = (np.array(each, float) for each in profile.containers[0][0].get_data())
    # The GUE mean changes from ray to ray, which moves the density by up to 0.03 near the ends.
    np.testing.assert_allclose(rho, np.clip((1 - rays) / 2, 0, 1), atol=0.035)


def test_no_law_applies_near_a_waves_end_or_on_a_plateau(step):
    applies = step.heights.applies.sel(mode=1).values.tolist()
    assert applies == [[False] * 3, [True, False, False], [True, True, False]]
    text = " ".join(repr(step).split())
    assert "ray 0.85 at t = 80: it is within (λt)^(2/3) of the end" in text and "nan" not in text
    assert "ray 1.1: it lies on a plateau" in text


def test_nor_on_a_shock_or_where_the_second_wall_has_come():
    shock = compared(kz.Wall(kz.TASEP(), 0.2, 0.8), 200, [20], rays=[0])
    assert not shock.heights.applies.any() and "on a shock" in shock.notes[0]
    assert kz.plot(shock.run, heights=True, ax=Figure().subplots()).axes[0].containers
    late = compared(STEP, 64, [16, 60], rays=[0.5])
    assert list(late.heights.applies.values.ravel()) == [True, False]
    assert np.isnan(late.euler.sel(time=60, x=30)).all() and "second wall" in repr(late)


@pytest.mark.slow
def test_another_mode_drives_a_walls_height_away_and_shifts_a_flat_one():
    lanes = kz.TwoLane(0.25, 0.5)
    driven = compared(kz.Wall(lanes, (0.9, 0.8), (0.1, 0.1)), 1024, [200], 4000, rays=[0.3])
    assert not driven.heights.applies.any() and "driven by mode 2" in driven.notes[0]
    # From a separate program, as is the next.
    assert driven.heights["mean"].sel(mode=1).item() == pytest.approx(-2.65, abs=0.1)
    states = list(lanes.charges)
    pattern = [
        states[list(lanes.charges.values()).index(c)] for c in [(1, 0), (0, 0), (1, 1), (0, 0)]
    ]
    flat = compared(kz.Flat(lanes, pattern), 512, [100], currents=True).heights.sel(mode=1)
    assert flat.mean_law.item() == pytest.approx(-2.11, abs=0.01)


def test_a_flat_start_nears_the_goe_law(tmp_path, capsys):
    found = compared(kz.Flat(kz.TASEP(), "1 0"), 512, [300], 3000, currents=True)
    heights = found.heights.sel(time=300, mode=1)
    assert heights.variance == pytest.approx(1.6078, abs=0.1) and heights.applies
    assert heights["mean"] == pytest.approx(-1.2065, abs=0.25)
    assert found.L1.item() == pytest.approx(found.L1_noise.item(), rel=0.5)
    kz.save(found.run, tmp_path / "flat.nc")
    main(["compare", f"{tmp_path}/flat.nc", "--format", "csv", "--figure", f"{tmp_path}/a.svg"])
    assert capsys.readouterr().out.startswith("time,mode,mean,mean_err")
    assert "GOE" in (tmp_path / "a.svg").read_text("utf-8")


def test_a_walls_collapse_shows_the_waves_and_not_the_second_wall():
    run = kz.simulate(STEP, 400, [5, 40], 1, seed=1, workers=1)
    ax = kz.plot(run, ax=Figure().subplots(), collapse=True).axes[0]
    assert 1 < max(np.abs(ax.get_xlim())) < 2
    assert ax.get_legend().texts[-1].get_text() == "Euler"


def test_a_run_without_heights():
    found = compared(STEP, 64, [0, 8])
    assert found.heights is None and len(found.to_dataframe()) == 2 and "one batch" in repr(found)
    assert len(kz.plot(found.run, ax=Figure().subplots(), collapse=True).axes[0].containers) == 1
    for call, message in [
        (lambda: kz.plot(found, heights=True), "simulate with rays"),
        (lambda: kz.plot(found.run, matrix=True), "matrix does not apply"),
        (lambda: kz.compare(found.run, closure="M0"), "only to a stationary run"),
    ]:
        with pytest.raises(kz.InputError, match=message):
            call()
