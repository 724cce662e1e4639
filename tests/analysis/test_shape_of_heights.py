"""Heights, transport and their errors, against the exact generator of a small ring."""

import numpy as np
import pytest
from lattices import exact

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("ignore")  # the peaks of so small a ring cannot be fitted
STATE, L, TIMES = kz.TASEP().at(rho=0.3), 7, np.array([0.5, 3, 20])


@pytest.fixture(scope="module")
def runs():
    options = {"currents": True, "workers": 1}
    return [kz.simulate(STATE, L, TIMES, 40_000, seed=seed, **options) for seed in range(16)]


@pytest.fixture(scope="module")
def heights(runs):
    return [kz.compare(run).heights.sel(mode=1) for run in runs]


@pytest.fixture(scope="module")
def exact_shape():
    ring, p = exact(STATE.system(), L)
    k1, k2, k3, k4 = np.transpose([ring.currents(p, time, STATE)[1][0] for time in TIMES])
    scale = np.cbrt(STATE.G.item() * TIMES)  # negative, so it mirrors the law
    return {
        "mean": k1 / scale,
        "variance": k2 / scale**2,
        "skewness": -k3 / k2**1.5,
        "kurtosis": k4 / k2**2,
        "z_height": 1 / np.gradient(np.log(k2), np.log(TIMES)),
    }


@pytest.mark.parametrize("name", ["mean", "variance", "skewness", "kurtosis", "z_height"])
def test_values_and_errors(heights, exact_shape, name):
    scores = np.array([(each[name] - exact_shape[name]) / each[f"{name}_err"] for each in heights])
    assert 0.6 < np.sqrt(np.mean(scores**2)) < 1.5
    assert np.abs(scores.mean(axis=0)).max() < 1


def test_the_errors_of_transport_hold_that_of_differentiating(runs):
    """These times are so far apart that the rule's own error is many times the noise."""
    ring, p = exact(STATE.system(), L)
    before, after = (
        np.array([ring.currents(p, time + step, STATE)[0].item() for time in TIMES])
        for step in (-0.01, 0.01)
    )
    found = kz.transport(kz.merge(runs))
    scores = (found.D.values.ravel() - (after - before) / 0.04) / found.D_err.values.ravel()
    assert 0.5 < np.abs(scores).max() < 2


def test_the_limits_are_those_of_baik_and_rains(heights):
    """From the tables of M. Prähofer and H. Spohn."""
    limits = {"mean": 0, "variance": 1.1503944783, "skewness": 0.3594116898}
    assert heights[0].attrs == pytest.approx(limits | {"kurtosis": 0.2891570262}, abs=1e-8)


def test_the_errors_of_the_density_are_its_scatter(runs):
    densities = np.array([run.height_pdf for run in runs])
    errors = np.array([run.height_pdf_err for run in runs])
    filled = densities.min(axis=0) > 0.01
    ratios = densities.var(axis=0, ddof=1)[filled] / np.mean(errors**2, axis=0)[filled]
    assert 0.7 < np.sqrt(ratios.mean()) < 1.3
