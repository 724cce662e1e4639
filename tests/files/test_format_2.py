"""Files of format 2, kept for good. Never write them again: they stand for users' files.

Release a5bb23d made them:

- format-2-chain.nc, -hard-points.nc, -currents.nc and -langevin.nc: runs of `SUBJECTS`, the last
  two with currents.
- format-2-state.nc: TASEP, measured at rho = 0.3 to tol = 0.1 with seed 15, with all its sums.
- format-2-relaxed.nc: a run of that state.
- format-2-solution.nc: `EQUATION` at the times 1 and 2; L = 12, tol = 1e-3.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from kept_files import assert_loads_whole
from lattices import exact

import kpzsym as kz
from kpzsym.cli import main

pytestmark = pytest.mark.filterwarnings(
    "ignore:the correlation length", "ignore:at t = ", "ignore:.*fresh batches"
)
HERE = Path(__file__).parent
G = [[[0.4, 0.1], [0.1, 0.2]], [[0.3, 0], [0, -0.3]]]
EQUATION = kz.CoupledKPZ([0.25, -0.5], G, [1, 0.5])
SUBJECTS = {
    "chain": lambda: kz.Chain("x**2/2 + x**3/3 + x**4/4").at(pressure=0.5, beta=2),
    "hard-points": lambda: kz.Chain("0 if x > 0 else oo", (1, 3)).at(pressure=2, beta=0.5),
    "currents": lambda: kz.AHR("2/3", "2/5", 0.3).at(xi=(0.3, 0.2)),
    "langevin": lambda: EQUATION,
    "relaxed": lambda: kz.load(HERE / "format-2-state.nc"),
}


def kept(name):
    return HERE / f"format-2-{name}.nc"


def like(old, name, runs, **options):
    currents = old.current is not None
    return kz.simulate(SUBJECTS[name](), old.L, old.times, runs, currents=currents, **options)


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_run_loads_whole(name):
    assert_loads_whole(kept(name), format=2)


def test_the_run_with_currents_is_that_of_its_model():
    run = kz.load(kept("currents"))
    ring, p = exact(run.state.system(), run.L)
    current, cumulants = ring.currents(p, 2, run.state)
    assert (abs(run.current - current) < 5 * run.current_err).all()
    assert (abs(run.height_cumulants - cumulants) < 5 * run.height_cumulants_err).all()


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_run_resumes_and_merges(name, tmp_path):
    old, path = kz.load(kept(name)), shutil.copy(kept(name), tmp_path)
    new = like(old, name, old.runs, seed=1)
    merged = kz.merge([old, new])
    xr.testing.assert_allclose(merged.S, (old.S + new.S) / 2, rtol=0, atol=1e-13)

    extended = like(old, name, 2 * old.runs, out=path, resume=True)
    assert (extended.runs, extended.seed) == (2 * old.runs, old.seed)
    added = 2 * like(old, name, 2 * old.runs, seed=old.seed).S
    added -= like(old, name, old.runs, seed=old.seed).S
    xr.testing.assert_allclose(2 * kz.load(path).S, old.S + added, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["chain", "currents"])
def test_the_command_resumes_from_the_file_alone(name, tmp_path):
    old, path = kz.load(kept(name)), shutil.copy(kept(name), tmp_path)
    main(["simulate", "--resume", "--out", path, "--runs", str(2 * old.runs)])
    assert kz.load(path).runs == 2 * old.runs


def test_the_state_loads_whole_and_can_be_made_more_precise(tmp_path):
    old, path = kz.load(kept("state")), shutil.copy(kept("state"), tmp_path)
    with xr.open_dataset(path) as data:
        for name in ("J", "A", "C", "H", "v", "R0", "R", "G", "lam", "D"):
            assert np.array_equal(data[name], getattr(old, name))
            assert np.array_equal(data[f"{name}_err"], getattr(old, f"{name}_err"))
    tol = 0.9 * old.G_err.item() / abs(old.G.item())
    finer = kz.measure(kz.TASEP(), rho=0.3, tol=tol, out=path, resume=True)
    assert finer.run.batches > old.run.batches and finer.G_err < old.G_err
    assert abs(finer.G - kz.TASEP().at(rho=0.3).G) < 4 * finer.G_err


def test_the_solution_loads_whole():
    old, new = kz.load(kept("solution")), kz.mct.solve(EQUATION, [1, 2], L=12)
    assert (old.closure, old.tol, old.L, old.times.tolist()) == ("full", 1e-3, 12, [1, 2])
    xr.testing.assert_allclose(old.S_modes, new.S_modes, rtol=0, atol=3e-4)
