import numpy as np
import pytest
from equations import equation
from made_up_runs import made_up, run_of

import kpzsym as kz

pytestmark = pytest.mark.filterwarnings("error")
KPZ = equation([0.4], D=0.5, G111=0.3)


def test_a_weakly_coupled_mode_crosses_over_from_diffusion_to_f_mc():
    times = [1e-3, 2e-3, 1e2, 1e7, 2e7]
    found = kz.corrections(kz.mct.solve(equation([1], G111=0.1), times, tol=1e-3))
    z, ratio, L1 = found.z_fit.values[:, 0], found.lam_fit[:, 0] / found.lam[0], found.L1[:, 0]
    assert (z[0], z[-1]) == pytest.approx((2, 1.5), abs=0.01)
    assert (np.diff(ratio) < 0).all() and ratio[-1] == pytest.approx(1, abs=0.007)
    assert L1[2] > 0.3 and L1[-1] < 0.006  # f_KPZ would stay 0.05 away
    assert not found.lam_fit_err.any() and "one-loop solution" in repr(found)


def test_distance_between_two_gaussians():
    # G¹₁₂ enters the predicted D, but not the closure M⁰: so the variances differ by a factor 2.
    solution = kz.mct.solve(equation([1, -1], D=0.5, G112=0.5), [3, 3000], closure="M0")
    found = kz.corrections(solution)
    np.testing.assert_allclose(found.lam_fit, 0.5, rtol=1e-4)
    np.testing.assert_allclose(found.lam, [1, 0.5])
    np.testing.assert_allclose(found.L1, [[0.332128, 0]] * 2, atol=3e-3)


@pytest.mark.slow
def test_the_exponent_of_a_run_has_honest_errors():
    clean, scores = made_up(KPZ, 120, [10, 20, 50], noise=0), []
    for seed in range(30):
        noise = 1e-3 * np.random.default_rng(seed).normal(size=(16, *clean.S.shape))
        found = kz.corrections(run_of(KPZ, 120, clean.times, clean.setup.x, clean.S.values + noise))
        scores.append((found.z_fit - 1.5) / found.z_fit_err)
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.3
    assert list(found.to_dataframe().z_fit) == list(found.z_fit[:, 0])


def test_what_is_missing_is_said():
    with pytest.warns(UserWarning, match="two or more times"):
        assert np.isnan(kz.corrections(made_up(KPZ, 60, [10])).z_fit.item())
    with pytest.warns(UserWarning, match="no fitted λ at t = 500, 600"):
        found = kz.corrections(kz.mct.solve(KPZ, [5, 10, 500, 600], x=np.arange(-20, 20)))
    assert list(np.isfinite(found.L1[:, 0])) == [True, True, False, False]
    with pytest.raises(ValueError, match="a run or a solution"):
        kz.corrections(KPZ)
