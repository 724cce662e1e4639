"""No route draws from the random streams of the program that calls it."""

import pickle
import random

import numpy as np
import pytest
from made_up_runs import made_up

import kpzsym as kz


def streams():
    return pickle.dumps((np.random.get_state(), random.getstate()))


def test_printing_a_comparison():
    comparison, before = kz.compare(made_up(kz.CoupledKPZ(0, 0.3, 0.5), 40, [5])), streams()
    assert "D_fit" in str(comparison) and streams() == before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_every_other_route(tmp_path):
    before = streams()
    state = kz.TASEP().at(rho=0.3)
    run = kz.simulate(state, 64, [4, 8], 10**4, currents=True)  # with no seed
    comparison, solution = kz.compare(run), kz.mct.solve(state, [4, 8], tol=1e-2)
    table = kz.table(kz.TASEP(), rho="0.1:0.9:5", columns=["default", "kind"])
    kz.save(run, tmp_path / "run.nc")
    results = [state, comparison, kz.corrections(solution), kz.load(tmp_path / "run.nc"), table]
    results += [kz.universality(state), kz.sample(state, 8), kz.TASEP().formulas()]
    results += [kz.Chain("x**4").at(pressure=1, beta=1), kz.AHR(2, 2, 0.3).at(rho=(0.2, 0.2))]
    results += [kz.tune(kz.Hydrodynamics("u", "u**3", 1), zero="G1_11", vary={"u": 0.3})]
    assert all(map(str, results)) and len(comparison.to_dataframe()) == 2
    comparison.plot(out=tmp_path / "peaks.png")
    assert streams() == before
