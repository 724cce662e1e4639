"""The files of the first release with format 3, kept for good. Never write them again.

- format-3-wall.nc, -chain-wall.nc and -flat.nc: runs of `SUBJECTS`, with their `OPTIONS`.
- format-2-exchange.nc and -markov.nc: the same; having S, they keep format 2.
- format-3-steady.nc: segment.toml at L = 6, to tol = 1e-3 with seed 26.
- segment.toml and exchange.toml: models with the keys `left`, `right` and `exchange`.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from kept_files import assert_loads_whole

import kpzsym as kz
from kpzsym.cli import main

pytestmark = pytest.mark.filterwarnings(
    "ignore:the correlation length", "ignore:at t = ", "ignore:.*fresh batches"
)
HERE = Path(__file__).parent
POINTS = kz.Chain("0 if x > 0 else oo", (1, 3))
NOISY = kz.Chain("x**2/2 + x**3/3 + x**4/4", exchange=0.5)
SEGMENT = kz.Segment(kz.TASEP(), left={"0 -> 1": 0.3}, right=0.4)
KLS = HERE.parents[1] / "examples" / "katz_lebowitz_spohn.toml"
SUBJECTS = {
    "3-wall": lambda: kz.Wall(kz.TASEP(), 0.9, 0.2),
    "3-chain-wall": lambda: kz.Wall(
        POINTS, POINTS.at(pressure=2, beta=0.5), POINTS.at(pressure=1, beta=0.5)
    ),
    "3-flat": lambda: kz.Flat(kz.TASEP(), "1 0"),
    "2-exchange": lambda: NOISY.at(pressure=0.5, beta=2),
    "2-markov": lambda: kz.load(KLS).subs(epsilon=0.5, delta=0.25).at(rho=0.4),
}
OPTIONS = {"3-wall": {"rays": [0]}, "3-flat": {"currents": True}}


def kept(name):
    return HERE / f"format-{name}.nc"


def main_array(run):
    """Return S or the profile, and its error."""
    return (run.S, run.S_err) if run.profile is None else (run.profile, run.profile_err)


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_run_loads_whole(name):
    assert_loads_whole(kept(name), format=int(name[0]))


@pytest.mark.parametrize("name", SUBJECTS)
@pytest.mark.slow
def test_a_run_merges_with_a_new_one_and_resumes_from_the_file_alone(name, tmp_path):
    old, path = kz.load(kept(name)), shutil.copy(kept(name), tmp_path)
    options = OPTIONS.get(name, {})
    new = kz.simulate(SUBJECTS[name](), old.L, old.times, old.runs, seed=1, **options)
    (before, error), (today, _) = main_array(old), main_array(new)
    assert np.sqrt(((before - today) ** 2).sum() / (2 * error**2).sum()) < 1.5
    merged, _ = main_array(kz.merge([old, new]))
    xr.testing.assert_allclose(merged, (before + today) / 2, rtol=0, atol=1e-13)

    main(["simulate", "--resume", "--out", path, "--runs", str(2 * old.runs)])
    extended = kz.load(path)
    assert (extended.runs, extended.seed) == (2 * old.runs, old.seed)
    assert np.sqrt(((main_array(extended)[0] - before) ** 2).sum() / (error**2).sum()) < 1.2


def test_the_steady_state_loads_whole_and_can_be_made_more_precise(tmp_path):
    old, path = kz.load(kept("3-steady")), shutil.copy(kept("3-steady"), tmp_path)
    with xr.open_dataset(path) as data:
        for name in ("profile", "profile_err", "J", "J_err"):
            assert np.allclose(data[name], getattr(old, name), rtol=1e-9, atol=0)
    tol = 0.7 * old.profile_err.max().item()
    finer = kz.steady(SEGMENT, L=6, tol=tol, out=path, resume=True)
    assert finer.seed == old.seed and finer.profile_err.max() <= tol
    assert abs(finer.J - old.J) < 4 * old.J_err


def test_the_models_load():
    assert kz.load(HERE / "exchange.toml") == NOISY
    stored = kz.load(kept("3-steady")).segment
    assert kz.load(HERE / "segment.toml").description() == stored.description()
