from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray
from lattices import exact
from stand_in import assert_same_sums

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("ignore:.*(wraps round|correlation length)")
AHR = kz.AHR("2/3", "2/5", "3/10").at(xi=(0.3, 0.2))
# Charges of both signs, whose moves carry one or two units either way.
SPINS = kz.LatticeGas(
    {"+": 1, "0": 0, "-": -1},
    {
        "+ 0 -> 0 +": 2,
        "0 - -> - 0": 2,
        "+ - -> 0 0": 4,
        "0 0 -> - +": 1,
        "0 + -> + 0": 1,
        "- 0 -> 0 -": 1,
        "- + -> 0 0": 2,
        "0 0 -> + -": 0.5,
        "+ - -> - +": 0.5,
        "- + -> + -": 0.5,
    },
).at(rho=0.4)


def rms(scores):
    return np.sqrt(np.mean(np.square(scores)))


def test_the_oracle_gives_independent_values():
    """From the generator of this ring extended by the moments, computed apart from kpzsym."""
    ring, p = exact(AHR.system(), 6)
    current, cumulants = ring.currents(p, 5, AHR)
    np.testing.assert_allclose(current[0], [3.20298259564, -1.2385818233], 1e-9)
    np.testing.assert_allclose(
        cumulants[1, 1:], [1.73963684579, -1.46265279409, 5.39103893727], 1e-9
    )


@pytest.mark.parametrize("state, L", [(AHR, 6), (SPINS, 5)])
def test_against_the_exact_generator(state, L):
    times, (ring, p) = [0.4, 5, 23], exact(state.system(), L)
    current, cumulants = map(
        np.array, zip(*(ring.currents(p, t, state) for t in times), strict=True)
    )
    of_current, of_heights = [], []
    for seed in range(6):
        run = kz.simulate(state, L, times, 10**5, seed=seed, currents=True)
        of_current.append((run.current - current) / run.current_err)
        of_heights.append((run.height_cumulants - cumulants) / run.height_cumulants_err)
    for scores in (of_current, of_heights):
        assert 0.6 < rms(scores) < 1.4 and rms(np.mean(scores, axis=0)) < 0.8
    assert (run.current_err < 0.02 * run.current.max(["mode", "mode0"])).all()


@pytest.mark.parametrize(
    "subject, runs",
    [(kz.TwoLane(0.5, 1).at(rho=(0.3, 0.4)), 10**6), (kz.CoupledKPZ(0.3, 0.8, 0.5), 100_000)],
)
@pytest.mark.slow
def test_the_current_is_the_second_moment_of_S(subject, runs):
    run = kz.simulate(subject, 20, [3], runs, seed=1, currents=True)
    for a, v in enumerate(subject.v):
        weights, S = (run.S.x - 3 * v) ** 2, run.S_modes[0, a, a]
        moment, error = (weights * S).sum(), np.linalg.norm(weights * run.S_modes_err[0, a, a])
        assert abs(run.current[0, a, a] - moment) < 4 * error < 0.2 * moment


@pytest.mark.parametrize(
    "subject, L, runs",
    [
        (AHR, 600, 5000),
        (kz.CoupledKPZ([1, -1], [[[0.3, 0], [0, 0.2]], [[0, 0], [0, 0.4]]], [1, 1]), 64, 300),
    ],
)
def test_the_density_has_the_cumulants_and_counts_everything(subject, L, runs):
    run = kz.simulate(subject, L, [0, 4, 20], runs, seed=1, currents=True)
    h, width = run.height_pdf.h, np.diff(run.height_pdf.h)[0]
    np.testing.assert_allclose(run.height_pdf.sum("h") * width, 1, 1e-9)
    mean = (h * run.height_pdf).sum("h") * width
    variance = ((h - mean) ** 2 * run.height_pdf).sum("h") * width
    # The bins are centred on a pilot's current, and the cumulants on the run's own.
    excess = run.observable("current_excess")
    centred = mean if excess is None else mean - excess
    np.testing.assert_allclose(centred[1:], run.height_cumulants.sel(order=1)[1:], atol=0.06)
    assert (abs(mean[1:]) < 0.1 * np.sqrt(variance[1:])).all()
    np.testing.assert_allclose(variance, run.height_cumulants.sel(order=2), 0.01, 0.01)
    assert np.array_equal(run.S, kz.simulate(subject, L, [0, 4, 20], runs, seed=1).S)


def test_a_linear_equation_has_exact_currents_and_heights():
    run = kz.simulate(kz.CoupledKPZ(0, 0, 0.7), 64, [10], 4000, seed=1, currents=True)
    rates = 2 * 0.7 * (1 - np.cos(2 * np.pi * np.arange(1, 64) / 64))
    variance = (np.sum(2 * 0.7 * (1 - np.exp(-10 * rates)) / rates) + 14) / 64
    assert abs(run.current.item() - 14) < 3 * run.current_err.item() < 1.2
    assert run.height_cumulants.sel(order=2).item() == pytest.approx(variance, rel=0.02)


def test_they_resume_merge_and_open_as_S_does(tmp_path):
    def simulate(runs, **options):
        return kz.simulate(AHR, 40, [1, 9], runs, currents=True, **{"seed": 1} | options)

    whole = simulate(60_000, workers=1)
    simulate(20_000, out=tmp_path / "a.nc")
    with ThreadPoolExecutor(3) as pool:
        resumed = simulate(60_000, out=tmp_path / "a.nc", resume=True, executor=pool)
    assert_same_sums(resumed.sums, whole.sums)
    merged = kz.merge([kz.load(tmp_path / "a.nc"), simulate(60_000, seed=2)])
    assert 0.6 < (merged.current_err / whole.current_err).mean() < 0.8
    with xarray.open_dataset(tmp_path / "a.nc") as data:
        for name in ("current", "height_cumulants_err", "height_pdf"):
            xarray.testing.assert_equal(data[name], getattr(whole, name))
    plain = kz.simulate(AHR, 40, [1, 9], 20_000, seed=3)
    assert plain.current is None
    with pytest.raises(kz.InputError, match="currents=True"):
        kz.merge([whole, plain])


def test_counts_beyond_the_counters_range():
    """Each ring makes about 10⁵ moves, and a lost carry would shift its height by 60."""
    run = kz.simulate(kz.TASEP().at(rho=0.5), 1000, [400], 5000, seed=1, currents=True)
    assert abs(run.height_cumulants.sel(order=1).item()) < 1
    assert 1.1 < run.height_cumulants.sel(order=2).item() / 200 ** (2 / 3) < 1.25


def test_a_current_below_the_resolution_of_the_sums_is_not_silent():
    slow = kz.PASEP(1e-15, 0).at(rho=0.5)
    with pytest.warns(UserWarning, match="lost in the rounding.*unit of time"):
        kz.simulate(slow, 40, [0, 3e15], 20_000, seed=1, currents=True)
