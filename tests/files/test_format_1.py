"""Files of format 1, kept for good. Never write them again: they stand for users' files.

Release 100ca25 made them:

- format-1.nc: AHR(2/3, 2/5, 0.3) at xi = (0.3, 0.2); L = 6, t = 1, 2e4 runs, seed 7.
- format-1-gas.nc: TwoLane(1/2, exp(-1)) at rho = (0.3, 0.6); L = 12, 4e4 runs, seed 2021.
- format-1-langevin.nc: `EQUATION`; L = 12, 320 runs, seed 1003.
- format-1-solution.nc: `EQUATION` at the times 1 and 2; L = 12, tol = 1e-3.
- format-1-merged.nc: TASEP at xi = exp(1); L = 24, t = 4, one batch of each seed 0, 1000, … 31000.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates
from stand_in import assert_same_bits

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("ignore:the correlation length", "ignore:at t = ")
HERE = Path(__file__).parent
G = [[[0.4, 0.1], [0.1, 0.2]], [[0.3, 0], [0, -0.3]]]
EQUATION = kz.CoupledKPZ([0.25, -0.5], G, [1, 0.5])
SUBJECTS = {
    "format-1.nc": lambda: kz.AHR("2/3", "2/5", 0.3).at(xi=(0.3, 0.2)),
    "format-1-gas.nc": lambda: kz.TwoLane("1/2", "exp(-1)").at(rho=(0.3, 0.6)),
    "format-1-langevin.nc": lambda: EQUATION,
}


def test_the_ahr_run_is_that_of_its_model():
    run, ring = kz.load(HERE / "format-1.nc"), ExactRing(ahr_rates(2 / 3, 0.4, 0.3), AHR_CHARGES, 6)
    assert (run.state.model, run.L, run.seed) == (kz.AHR("2/3", "2/5", "3/10"), 6, 7)
    assert (abs(run.S - ring.S(ring.ahr(2 / 3, 0.4, (0.3, 0.2)), [1])) < 5 * run.S_err).all()


@pytest.mark.parametrize("name", [*SUBJECTS, "format-1-merged.nc"])
def test_a_run_loads_whole(name):
    run = kz.load(HERE / name)
    with xr.open_dataset(HERE / name) as data:
        assert data.attrs["format"] == 1 and data.attrs["runs"] == run.runs
        assert (run.dt, run.burn_in) == (data.attrs.get("dt"), data.attrs.get("burn_in"))
        for array in {"S", "S_err", "S_modes", "S_modes_err", "drift", "drift_err"} & set(data):
            assert data[array].equals(getattr(run, array))


def test_a_langevin_run_keeps_its_batches_and_gets_fresh_ones(tmp_path):
    path = shutil.copy(HERE / "format-1-langevin.nc", tmp_path)
    old = kz.load(path)

    def run_to(multiple, **options):
        return kz.simulate(EQUATION, old.L, old.times, multiple * old.runs, **options)

    with pytest.warns(UserWarning, match="'langevin 1'.* fresh batches"):
        extended = run_to(2, out=path, resume=True)
    added = 2 * run_to(2, seed=old.seed).S_modes - run_to(1, seed=old.seed).S_modes
    xr.testing.assert_allclose(2 * extended.S_modes, old.S_modes + added, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["format-1.nc", "format-1-gas.nc"])
def test_a_lattice_run_keeps_its_batches_and_gets_fresh_ones(name, tmp_path):
    path = Path(shutil.copy(HERE / name, tmp_path))
    old = kz.load(path)

    def run_to(multiple, **options):
        return kz.simulate(SUBJECTS[name](), old.L, old.times, multiple * old.runs, **options)

    assert_same_bits(run_to(1, out=path, resume=True), old)
    assert path.read_bytes() == (HERE / name).read_bytes()
    with pytest.warns(UserWarning, match=f"{old.runs} runs .* 'lattice 1'.* fresh batches"):
        run_to(2, out=path, resume=True)
    extended = run_to(3, out=path, resume=True)
    with xr.open_dataset(path) as data:
        assert (data.attrs["engine"], data.attrs["seed"]) == ("lattice 1 + lattice 2", old.seed)
    added = 3 * run_to(3, seed=old.seed).S - run_to(1, seed=old.seed).S
    xr.testing.assert_allclose(3 * extended.S, old.S + added, rtol=0, atol=1e-13)


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_run_merges_with_a_new_one(name):
    old = kz.load(HERE / name)
    new = kz.simulate(SUBJECTS[name](), old.L, old.times, old.runs, seed=1)
    merged = kz.merge([old, new])
    assert merged.runs == 2 * old.runs
    xr.testing.assert_allclose(merged.S, (old.S + new.S) / 2, rtol=0, atol=1e-14)


def test_the_solution_loads_whole():
    old, new = kz.load(HERE / "format-1-solution.nc"), kz.mct.solve(EQUATION, [1, 2], L=12)
    assert (old.closure, old.tol, old.L, old.times.tolist()) == ("full", 1e-3, 12, [1, 2])
    np.testing.assert_array_equal(old.equation.G, G)
    xr.testing.assert_allclose(old.S_modes, new.S_modes, rtol=0, atol=3e-4)
