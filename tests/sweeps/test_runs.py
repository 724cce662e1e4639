"""What `simulate` and `measure` record, at random rates and in any unit of time.

Each new set of moves or force takes seconds to compile, so the draws keep those and vary the rest.
"""

import drawn
import numpy as np
import scipy.linalg
from drawn import log_uniform, one_of, sweep, uniform
from exact_ring import ExactRing, rates_of
from stand_in import assert_same_bits

import kpzsym as kz


def assert_within_errors(run, name, exact):
    """The least error allowed for is far above the rounding of the sums."""
    found, errors = run.observable(name), run.observable(f"{name}_err")
    assert (abs(found - exact) <= 6 * errors + 1e-4 * np.abs(exact).max()).all(), name


@sweep(quick=1, slow=3)
def test_a_ring_has_the_correlator_currents_and_heights_of_its_generator(random):
    unit = log_uniform(random, 1e-6, 1e6)
    rho, L = uniform(random, 0.1, 0.9), int(random.integers(3, 9))
    state = kz.PASEP(unit, unit * uniform(random, 0.01, 0.99)).at(rho=rho)
    time = log_uniform(random, 0.1, 30) / unit
    run = kz.simulate(state, L, [time], 60_000, seed=1, workers=1, currents=True)
    ring = ExactRing(rates_of(state.system()), [(0,), (1,)], L)
    p = ring.product([1 - rho, rho])
    S, (current, cumulants) = ring.S(p, [time]), ring.currents(p, time, state)
    waves = np.exp(-1j * np.outer(run.S.x, run.S_k.k))
    assert_within_errors(run, "S", S)
    assert_within_errors(run, "current", current)
    assert_within_errors(run, "height_cumulants", cumulants)
    assert (abs(run.S_k - S @ waves / state.C.item()) <= 6 * run.S_k_err + 1e-4).all()


def equation(random, speed=1):
    """Two modes whose G is cyclic, with no zero in it. Time runs `speed` times as fast."""
    G = random.uniform(0.05, 0.3, 4)[np.indices((2, 2, 2)).sum(axis=0)]
    D = np.diag(random.uniform(0.5, 1, 2)) + random.uniform(0.05, 0.2)
    return kz.CoupledKPZ(speed * random.uniform(-1, 1, 2), speed * G, speed * D)


@sweep(quick=1, slow=3)
def test_an_equation_stays_stationary_and_its_unit_of_time_changes_no_bit(random):
    seed, speed = random.integers(2**32), 2.0 ** random.integers(-60, 61)
    L, times = int(random.integers(2, 200)), random.uniform(0, 5, 2)
    usual, fast = (
        kz.simulate(equation(np.random.default_rng(seed), each), L, times / each, 300, seed=1)
        for each in (1, speed)
    )
    assert np.array_equal(usual.S, fast.S) and usual.dt == speed * fast.dt
    assert (abs(usual.drift) < 0.01 + 5 * usual.drift_err).all()


@sweep(quick=0, slow=2)
def test_a_harmonic_chain_with_exchange_noise_obeys_its_closed_equation(random):
    stiffness, mass, beta, rate = (log_uniform(random, 0.1, 10) for _ in range(4))
    state = kz.Chain(f"{stiffness}*x**2/2", mass, exchange=rate).at(pressure=0, beta=beta)
    L, time = int(random.integers(2, 20)), uniform(random, 0.1, 5)
    run = kz.simulate(state, L, [time], 4000, seed=1, workers=1)
    ahead, one = np.roll(np.eye(L), 1, axis=1), np.eye(L)
    slopes = np.block(
        [
            [0 * one, (ahead - one) / mass],
            [stiffness * (one - ahead.T), rate * (ahead + ahead.T - 2 * one)],
        ]
    )
    from_site_0 = scipy.linalg.expm(time * slopes).reshape(2, L, 2, L)[:, run.S.x, :, 0]
    exact = from_site_0.transpose(1, 2, 0) * np.diag(state.C)[:2, None]
    assert (abs(run.S[0, :2, :2] - exact) < 6 * run.S_err[0, :2, :2]).all()


def any_simulation(random):
    """Return a subject, and options that it takes."""
    left, right = uniform(random, 0.05, 0.95), uniform(random, 0.05, 0.95)
    currents, rays = {"currents": random.random() < 0.5}, {"rays": random.uniform(-1, 1, 2)}
    return one_of(
        random,
        [
            (kz.TASEP().at(rho=left), currents),
            (equation(random), currents),
            (kz.Wall(kz.TASEP(), left, right), rays),
            (kz.Flat(kz.TASEP(), "1 0"), currents),
        ],
    )


@sweep(quick=1, slow=4)
def test_a_run_is_the_same_in_a_window_and_after_a_stop_and_merges(random, tmp_path):
    subject, options = any_simulation(random)
    L, times = 2 * int(random.integers(4, 40)), random.uniform(0, 6, random.integers(1, 4))
    seed, window = int(random.integers(2**63 - 1)), int(random.integers(1, L))

    def simulate(runs, **more):
        usual = {"seed": seed, "window": window, "workers": 1}
        return kz.simulate(subject, L, times, runs, **options | usual | more)

    first = simulate(1, out=tmp_path / "run.nc")
    whole, name = simulate(3 * first.runs), first.setup.main_observable
    simulate(whole.runs, out=tmp_path / "run.nc", resume=True, seed=None)
    assert_same_bits(kz.load(tmp_path / "run.nc"), whole)

    means, everywhere = whole.observable(name), simulate(whole.runs, window=None).observable(name)
    np.testing.assert_allclose(means, everywhere.sel(x=means.x), rtol=0, atol=1e-9)
    other = simulate(1, seed=seed + 1)
    merged = kz.merge([whole, other]).observable(name)
    np.testing.assert_allclose(merged, (3 * means + other.observable(name)) / 4, atol=1e-12)


@sweep(quick=0, slow=1)
def test_a_measured_state_is_the_exact_one(random, tmp_path):
    gas, rho = kz.PASEP(drawn.unit(random), 0), uniform(random, 0.1, 0.9)
    kz.measure(gas, rho=rho, tol=0.1, seed=1, workers=1, out=tmp_path / "state.nc")
    state, exact = kz.load(tmp_path / "state.nc"), gas.at(rho=rho)
    for name in ("J", "A", "C", "H", "v", "R", "G", "lam", "D"):
        miss = getattr(state, name) - getattr(exact, name)
        assert abs(miss) < 6 * getattr(state, f"{name}_err"), name
