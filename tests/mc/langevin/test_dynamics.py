import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import kpzsym as kz

LINEAR = {"v": [1.0, -0.5], "G": np.zeros((2, 2, 2)), "D": [[1.0, 0.4], [0.4, 0.5]]}


def couplings(G111, G122, G212):
    return np.array([[[G111, 0], [0, G122]], [[0, G212], [G212, 0]]], float)


def exact_linear(v, D, run):
    """Ŝ(k, t) = exp(−t (i v sin k + 2 D (1 − cos k))), whatever G."""
    k = 2 * np.pi * np.arange(run.L) / run.L
    rate = np.multiply.outer(1j * np.sin(k), np.diag(v)) + np.multiply.outer(2 - 2 * np.cos(k), D)
    S = np.fft.ifft([expm(-t * rate) for t in run.times], axis=1).real
    return np.moveaxis(S[:, run.S.x.values], 1, -1)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_without_coupling_it_is_the_exact_solution_with_honest_errors():
    run = kz.simulate(kz.CoupledKPZ(**LINEAR), 48, [0, 0.3, 2, 7], 8000, seed=1)
    v, D = np.array(LINEAR["v"]), np.array(LINEAR["D"])

    def score(v, D):
        return rms((run.S_modes.values - exact_linear(v, D, run)) / run.S_modes_err.values)

    assert 0.75 < score(v, D) < 1.25
    assert min(score(-v, D), score(v, 1.2 * D), score(v, np.diag(np.diag(D)))) > 1.5
    # S does not see the noise at G = 0, but the variance does.
    assert np.abs(run.drift).max() < 0.015
    assert (run.burn_in, run.state) == (0, None)
    assert (run.S.values == run.S_modes.values).all()


def test_white_noise_is_stationary_for_cyclic_G_and_not_otherwise():
    cyclic = kz.CoupledKPZ([0.5, 0], couplings(0.3, 0.8, 0.8), [[1, 0.2], [0.2, 0.5]])
    run = kz.simulate(cyclic, 128, [5], 1000, seed=1, currents=True)
    assert run.burn_in == 0 and np.abs(run.drift).max() < 0.02
    # The mean current of mode 1, which would add 3.7 by then, has been taken out.
    assert np.abs(run.current_excess).max() < 0.05
    other = kz.CoupledKPZ([0.5, 0], couplings(0.3, 1.2, 0.3), cyclic.D)
    with pytest.warns(UserWarning, match="not stationary.*raise burn_in"):
        cold = kz.simulate(other, 128, [5], 1000, seed=1, burn_in=0)
    warm = kz.simulate(other, 128, [5], 500, seed=1)
    assert np.abs(cold.drift).max() > 0.1 and warm.burn_in > 5
    assert (np.abs(warm.drift) < 0.005 + 4 * warm.drift_err).all()
    assert "drift" in repr(warm)


@pytest.mark.slow
def test_one_mode_tends_to_f_kpz():
    v, G, t, L = 0.25, 1.0, 40, 256
    run = kz.simulate(kz.CoupledKPZ(v, G, 0.5), L, [t], 6000, seed=1)
    S, error, x = run.S_modes.values.ravel(), run.S_modes_err.values.ravel(), run.S.x.values

    def misfit(lam):
        width = (lam * t) ** (2 / 3)
        return rms((S - kz.f_kpz((x - v * t) / width) / width) / error)

    fit = minimize_scalar(misfit, bounds=(0.5, 8))
    assert fit.x == pytest.approx(8**0.5 * G, rel=0.08)
    assert fit.fun < 1.3 and misfit(8**0.5 * G / 2) > 3


@pytest.mark.parametrize(
    "G, dt, advice",
    [(couplings(30, 0, 0), 0.3, "smaller dt"), (couplings(0, 3, -3), None, "not cyclic")],
)
def test_a_blow_up_is_an_error_with_advice_and_writes_nothing(G, dt, advice, tmp_path):
    equation = kz.CoupledKPZ([0, 0], G, [0.1, 0.1])
    with pytest.raises(ValueError, match=f"blew up.*{advice}"):
        kz.simulate(equation, 512, [5], 100, seed=1, dt=dt, out=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options, message",
    [
        ({"dt": 0}, "dt = 0 must be positive"),
        ({"dt": 1}, "at most .* = 0.625"),
        ({"dt": np.nan}, "dt = nan"),
        ({"dt": 1e-12}, "steps"),
        ({"burn_in": -1}, "burn_in = -1"),
    ],
)
def test_bad_steps_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        kz.simulate(kz.CoupledKPZ(0, 1, 1), 32, [1], 10, **options)
