import numpy as np
import pytest
from equations import equation

import kpzsym as kz


def test_tasep_has_the_baik_rains_law_and_its_current_the_sum_rule(tmp_path):
    run = kz.simulate(kz.TASEP().at(rho=0.4), 1000, [100, 300], 40_000, seed=1, currents=True)
    comparison = kz.compare(run)
    found = comparison.heights.sel(time=300, mode=1)
    assert found.variance == pytest.approx(found.attrs["variance"], abs=0.04)
    assert found.skewness == pytest.approx(0.359, abs=0.04)  # G < 0, so h itself leans left
    assert found.z_height == pytest.approx(1.5, abs=0.05) and found.z_height_err < 0.02
    assert found.current / found.current_law == pytest.approx(1.03, abs=0.05)
    ax = comparison.plot(heights=True, out=tmp_path / "a.png").axes[0]
    x, density = ax.containers[-1][0].get_data()
    assert np.abs(density - kz.f_baik_rains(x)).max() < 0.025
    assert "height_variance" in comparison.to_dataframe() and "Baik–Rains" in repr(comparison)


@pytest.mark.filterwarnings("ignore:.*(equal velocities|no scaling form)")
def test_modes_of_one_velocity_get_an_exponent():
    mixing = kz.CoupledKPZ([0, 0], np.zeros((2, 2, 2)), [[1, 0.5], [0.5, 1]])
    found = kz.corrections(kz.simulate(mixing, 128, [8, 16], 600, seed=1, currents=True))
    assert (abs(found.z_fit - 2) < 4 * found.z_fit_err + 0.05).all() and (
        found.z_fit_err < 0.1
    ).all()


def test_the_two_amplitudes_of_a_levy_peak():
    eq = equation([1, -1], G111=1, G211=0.5)
    usual, exact = (kz.universality(eq, amplitude=a)[1].lam for a in ("one loop", "sum rule"))
    assert usual == kz.universality(eq)[1].lam
    assert exact / usual == pytest.approx(8 / 9 * 0.510523264 / 0.389813591)
    in_one_loop = [
        kz.universality(eq, kpz_shape=kz.f_mc, amplitude=a)[1].lam for a in ("one loop", "sum rule")
    ]
    assert in_one_loop[0] == pytest.approx(in_one_loop[1], rel=1e-6)


@pytest.mark.slow
def test_the_full_closure_fails_far_from_cyclic_G(tmp_path):
    state = kz.AHR(2, 2, 0.3).at(xi=(0.2, 0.2))
    run = kz.simulate(state, 300, [60], 100_000, seed=1, currents=True)
    with pytest.warns(UserWarning, match="far from cyclic"):
        comparison = kz.compare(run)
    closures = comparison.closures.sel(time=60, mode=1)
    assert closures.L1.sel(closure="full") > 1.5 * closures.L1.sel(closure="M0+M1")
    assert closures.variance.sel(closure="full") > 1.3 * run.current[0, 0, 0]
    chosen = kz.compare(run, closure="M0+M1").distance("one_loop")[0, 0]
    assert chosen == closures.L1.sel(closure="M0+M1")
    labels = [text.get_text() for text in comparison.plot(out=tmp_path / "a.png").legends[0].texts]
    assert f"one-loop, {comparison.nearest_closure}" in labels
