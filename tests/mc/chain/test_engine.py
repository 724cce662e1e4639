import numpy as np
import pytest
from scipy.special import jv

import kpzsym as kz
from kpzsym.mc.chain.forces import force_of
from kpzsym.mc.chain.gibbs import draw, sampled_forces
from kpzsym.mc.chain.splitting import Splitting
from kpzsym.mc.chain.step import time_step
from kpzsym.mc.chain.waves import wave_error

pytestmark = pytest.mark.filterwarnings("ignore:.*wraps round")


@pytest.fixture(scope="module")
def fpu():
    return kz.Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2)


def rms(scores):
    return np.sqrt(np.mean(np.square(scores)))


@pytest.mark.parametrize(
    "V, pressure",
    [
        ("x**2*(x - 60)**2", 0.01),
        ("oo if x < 0 else 4*(x**-12 - x**-6)", 0.05),
        ("oo if x < 0 else (x if x < 1 else 0)", 1),
        ("oo if x < 0 else log(x)/4", 1),
        ("3*log(1 + x**2)", 0),
    ],
)
@pytest.mark.slow
def test_samples_have_the_gibbs_measure(V, pressure):
    state = kz.Chain(V, (1, 3)).at(pressure=pressure, beta=2)
    sites = kz.sample(state, 1000, 300, seed=1)
    centred = (sites - state.rho).reshape(-1, 3)
    products = centred[:, :, None] * centred[:, None]
    for values, expected in [(centred, 0), (products, state.C)]:
        assert (
            abs(values.mean(axis=0) - expected) < 4 * values.std(axis=0) / len(values) ** 0.5
        ).all()
    assert sites[:, 1::2, 1].var() / sites[:, ::2, 1].var() == pytest.approx(3, rel=0.03)
    assert np.array_equal(kz.sample(state, 1000, 70, seed=1), sites[:70])


def test_the_harmonic_chain_has_a_bessel_function():
    state = kz.Chain("x**2/2").at(pressure=0.3, beta=2)
    run = kz.simulate(state, 100, [3, 12], 10_000, seed=1)
    entry = {"field": "momentum", "field0": "momentum"}
    scores = (run.S.sel(entry) - jv(2 * run.S.x, 2 * run.S.time) / 2) / run.S_err.sel(entry)
    assert 0.7 < rms(scores) < 1.3 and run.S_err.max() < 0.002
    with pytest.warns(UserWarning, match="integrable"):
        kz.compare(run)


@pytest.mark.parametrize(
    "V, mass",
    [("x**2/2 + 2*x**3/3 + x**4/4", (1, 3)), ("oo if x < 0 else (1 if x < 1 else 0)", (1, 3))],
)
@pytest.mark.slow
def test_the_sum_rules_and_the_currents_identity(V, mass):
    state = kz.Chain(V, mass).at(pressure=1, beta=2)
    run = kz.simulate(state, 24, [0, 2], 60_000, seed=1, currents=True)
    S, x = run.S_modes[1], run.S.x
    np.testing.assert_allclose(S.sum("x"), np.eye(3), atol=0.025)
    np.testing.assert_allclose(S.sum("x"), run.S_modes[0].sum("x"), atol=1e-4)
    np.testing.assert_allclose((x * S).sum("x"), 2 * np.diag(state.v), atol=0.12)
    for a, v in enumerate(state.v.tolist()):
        near = S[a, a].where(abs(x) < 8)
        assert run.current[1, a, a] == pytest.approx(
            ((x - 2 * v) ** 2 * near).sum().item(), abs=0.35
        )
        variance = (abs(x - np.rint(2 * v)) * near).sum().item()
        assert run.height_cumulants[1, a, 1] == pytest.approx(variance, abs=0.06)
    assert (abs(run.height_cumulants[1, :, 0]) < 4 * run.height_cumulants_err[1, :, 0]).all()
    assert run.energy_error.max() < (5e-5 if run.dt else 1e-12)


@pytest.mark.parametrize("V", ["exp(-x)", "oo if x < 0 else 4*(x**-12 - x**-6)"])
@pytest.mark.slow
def test_the_default_step_keeps_the_energy(V):
    run = kz.simulate(kz.Chain(V, (1, 2)).at(pressure=1, beta=1), 200, [30], 400, seed=1)
    assert 1e-5 < run.energy_error.item() < 5e-5


@pytest.mark.slow
def test_singles_change_nothing(fpu, monkeypatch):
    singles = kz.simulate(fpu, 200, [10, 60], 2000, seed=1)
    monkeypatch.setattr("kpzsym.mc.chain.dynamics.singles_suffice", lambda *_: False)
    doubles = kz.simulate(fpu, 200, [10, 60], 2000, seed=1)
    assert (singles.setup.settings["bits"], doubles.setup.settings["bits"]) == (32, 64)
    gaps = abs(singles.S - doubles.S) / doubles.S_err
    assert gaps[0].max() < 0.01 and rms(gaps[1]) < 1.5  # chaos parts the two in the end
    np.testing.assert_allclose(singles.energy_error, doubles.energy_error, 0.1)


def test_a_long_step_is_warned_of_and_a_blow_up_raises(fpu):
    with pytest.warns(UserWarning, match="energy changes by"):
        kz.simulate(fpu, 100, [20], 500, seed=1, dt=0.35)
    with pytest.raises(kz.ConvergenceError, match="blew up"):
        kz.simulate(fpu, 100, [200], 500, seed=1, dt=2)


@pytest.mark.parametrize(
    "V, L, options, message",
    [
        ("oo if x < 0 else x**2", 10, {}, "both jumps and forces"),
        ("x**2 + (1 if x > 1 else 0)", 10, {}, "jump at x = 1"),
        ("x**2", 11, {}, "must be even"),
        ("x**2", 10, {"burn_in": 1}, "no burn_in"),
        ("oo if x < 0 else 0", 10, {"dt": 0.1}, "takes no dt"),
    ],
)
def test_what_is_refused(V, L, options, message):
    with pytest.raises(kz.InputError, match=message):
        kz.simulate(kz.Chain(V, (1, 3)).at(pressure=1, beta=1), L, [1], 1, **options)


@pytest.mark.parametrize(
    "V, mass, integrable",
    [
        ("2*exp(-3*x) + x", 1, True),
        ("exp(-x)", (1, 2), False),
        ("oo if x < 1 else 0", 2, True),
        ("oo if x < 0 else 0", (1, 3), False),
        ("cosh(x)", 1, False),
    ],
)
@pytest.mark.slow
def test_integrable_chains_keep_their_classes_and_get_a_note(V, mass, integrable):
    sound = kz.universality(kz.Chain(V, mass).at(pressure=2, beta=0.5))[0]
    assert sound.kind == "kpz" and sound.lam > 0 and ("integrable" in sound.note) == integrable


@pytest.mark.slow
def test_a_chain_is_compared_with_a_fitted_D(fpu):
    comparison = kz.compare(kz.simulate(fpu, 200, [30], 8000, seed=1))
    assert [mode.kind for mode in comparison.classes] == ["kpz", "levy", "kpz"]
    assert np.isfinite(comparison.lam_fit).all() and "D_fit = " in repr(comparison)
    np.testing.assert_allclose(comparison.sum_rules.sel(rule="weight"), 1, atol=0.06)
    assert (comparison.L1.sel(prediction="one_loop") < comparison.L1.sel(prediction="f_kpz")).all()


def test_the_default_step_keeps_the_phase_of_a_harmonic_chain():
    """One ring is enough: each of its waves must have turned by just ω t."""
    chain, L, time = kz.Chain("x**2/2").at(pressure=0, beta=1).system(), 64, 900
    r, p = draw(chain, L, 8, np.random.default_rng(1))
    k = 2 * np.pi * np.fft.rfftfreq(L)[:, None]
    r_k, p_k, phase = np.fft.rfft(r, axis=0), np.fft.rfft(p, axis=0), 2 * np.sin(k / 2) * time
    exact = np.fft.irfft(p_k * np.cos(phase) + 1j * np.exp(-0.5j * k) * r_k * np.sin(phase), axis=0)

    def error(dt):
        rings = Splitting(force_of(chain), np.ones(L), r, p, dt, np.float64)
        rings.advance(time, bool)
        return rms(rings.p - exact)

    assert 2e-4 < error(time_step(chain, 2048, time)) < 1e-3
    assert error(0.6) == pytest.approx(wave_error(chain, 0.6, time) / 1.7, rel=0.2)


@pytest.mark.filterwarnings("ignore:.*fresh batches", "ignore:the time step changes S")
def test_a_released_run_with_another_default_step_resumes_and_merges(tmp_path):
    state, path = kz.Chain("x**2/2").at(pressure=0, beta=1), tmp_path / "old.nc"
    with pytest.warns(UserWarning, match="time step changes S"):
        run = kz.simulate(state, 16, [900], 2048, seed=1, dt=0.5)
    old = kz.Run(run.setup.made_by({"chain 1"}), run.sums)
    new = kz.simulate(state, 16, [900], 1024, seed=2)
    with pytest.warns(UserWarning, match="the error of dt = 0.5"):
        assert kz.merge([new, old]).dt == 0.5 > 2 * new.dt
    with pytest.raises(kz.InputError, match="dt differs"):
        kz.merge([new, run])
    kz.save(old, path)
    assert kz.simulate(state, 16, [900], 3072, out=path, resume=True).dt == 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "V, pressure", [("(1 - exp(-4*(x - 1)))**2", 0.01), ("200*(x - 1.5)**2 if x < 1.5 else 0", 1)]
)
def test_a_step_is_found_for_short_collisions(V, pressure):
    run = kz.simulate(kz.Chain(V).at(pressure=pressure, beta=1), 32, [1], 1024, seed=1)
    assert run.energy_error.item() < 5e-5 and run.dt > 1e-4


def test_a_force_that_one_sampled_stretch_feels_is_no_crash():
    chain = kz.Chain("200*(x - 1.5)**2 if x < 1.5 else 0").at(pressure=0.0015, beta=1).system()
    assert np.count_nonzero(sampled_forces(chain)[1]) == 1
    assert force_of(chain).centre == 0


def test_a_time_that_no_step_can_reach_is_refused(monkeypatch):
    monkeypatch.setattr("kpzsym.mc.chain.step.MOST_SITE_STEPS", 2e4)
    with pytest.raises(kz.LimitError, match="phases of this chain's waves"):
        kz.simulate(kz.Chain("x**2/2").at(pressure=0, beta=1), 16, [901], 1)


def test_hard_points_on_too_short_a_ring_say_why():
    state = kz.Chain("oo if x < 0 else 0", (1, 3)).at(pressure=2, beta=0.5)
    with pytest.raises(kz.LimitError, match="longer ring"):
        kz.simulate(state, 2, [10], 10_000, seed=1, currents=True)
