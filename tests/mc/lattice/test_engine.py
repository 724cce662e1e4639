import hashlib
import itertools
import os
import pickle
import platform
import subprocess
import sys
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates
from lattices import ahr, engine_of, exact, gas, never, stacks, unpack

import kpzsym as kz
from kpzsym.mc.jit.streams import generator
from kpzsym.mc.lattice import evolution
from kpzsym.mc.lattice.samplers.sampling import sampler_of

AHR = ahr(2 / 3, 2 / 5, 0.3, (0.3, 0.2))
TIMES = [0, 0.1, 0.5, 2, 6]


def z_scores(lattice, L, times=TIMES, batches=150, seed=1, expected=None):
    if expected is None:
        ring, p = exact(lattice, L)
        expected = ring.S(p, times)
    engine = engine_of(lattice, L, times)
    S = np.array([engine.batch(seed, index, never)["S"] for index in range(batches)])
    # An entry such as S₊₋(0, 0) may have no noise at all.
    return (S.mean(axis=0) - expected) / (S.std(axis=0, ddof=1) / batches**0.5 + 1e-13)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("alpha", "beta", "q", "xi", "L"),
    [
        (2 / 3, 2 / 5, 0.3, (0.3, 0.2), 6),
        (1 / 5, 3 / 10, 0, (0.3, 0.7), 7),
        (3, 2, 0.5, (0.05, 0.1), 2),
        (2 / 3, 2 / 3, 0, (0.5, 0.5), 3),
    ],
)
def test_ahr_agrees_with_the_exact_generator(alpha, beta, q, xi, L):
    ring = ExactRing(ahr_rates(alpha, beta, q), AHR_CHARGES, L)
    expected = ring.S(ring.ahr(alpha, beta, xi), TIMES)
    lattice = kz.AHR(alpha=alpha, beta=beta, q=q).at(xi=xi).system()
    assert np.abs(z_scores(lattice, L, expected=expected)).max() < 4.2


@pytest.mark.parametrize(
    ("rates", "model"),
    [
        ({((1, 0), (0, 1)): 1}, lambda: kz.TASEP()),
        ({((1, 0), (0, 1)): 0.7, ((0, 1), (1, 0)): 0.2}, lambda: kz.PASEP(p=0.7, q=0.2)),
    ],
    ids=["tasep", "pasep"],
)
def test_exclusion_agrees_with_the_exact_generator(rates, model):
    ring = ExactRing(rates, [(0,), (1,)], 9)
    expected = ring.S(ring.product([0.7, 0.3]), TIMES)
    assert np.abs(z_scores(model().at(rho=0.3).system(), 9, expected=expected)).max() < 4


def test_two_lanes_agree_with_the_exact_generator():
    b, gamma, rates = 0.7, -0.6, {}
    for lane, other, base in (1, 2, 1), (2, 1, b):  # each lane's bit in a site state
        for left, right in itertools.product((0, 1), repeat=2):
            move = (lane + other * left, other * right), (other * left, lane + other * right)
            rates[move] = base + gamma * (left + right) / 2
    ring = ExactRing(rates, [(0, 0), (1, 0), (0, 1), (1, 1)], 5)
    expected = ring.S(ring.product(np.outer([0.4, 0.6], [0.7, 0.3]).ravel()), TIMES)
    lattice = kz.TwoLane(b=b, gamma=gamma).at(rho=(0.3, 0.6)).system()
    assert np.abs(z_scores(lattice, 5, expected=expected)).max() < 4


@pytest.mark.slow
def test_a_gas_with_many_states_and_outcomes_agrees_with_the_exact_generator():
    assert np.abs(z_scores(stacks(), 4, [0, 0.05, 0.3, 1.5], batches=200)).max() < 4


@pytest.mark.slow
def test_sixteen_species_with_fifteen_fields_agree_with_the_exact_generator():
    # Species a overtakes b at the rate of their difference in speed, which keeps any product.
    rates = {((a, b), (b, a)): (a - b) / 8 for b, a in itertools.combinations(range(16), 2)}
    charges = [tuple(int(state == field) for field in range(1, 16)) for state in range(16)]
    z = z_scores(gas(charges, rates, np.arange(5, 21) / 200), 3, [0.3, 2], batches=60)
    assert np.abs(z).max() < 5 and 0.85 < rms(z) < 1.15


def test_the_error_bars_are_honest():
    ring, p = exact(AHR, 6)
    times = [0.3, 3]
    expected = ring.S(p, times)
    z = [z_scores(AHR, 6, times, 40, seed, expected) for seed in range(20)]
    assert 0.88 < rms(z) < 1.15


def test_a_time_too_long_to_be_thinned_is_right():
    slow = ahr(0.02, 0.03, 0.3, (0.02, 0.02))
    assert np.abs(z_scores(slow, 5, [45, 100], batches=300)).max() < 4


def test_a_pinned_hole_is_caught(pinned_hole):
    assert np.abs(z_scores(AHR, 6)).max() > 10


def test_a_fixed_number_of_attempts_is_caught(monkeypatch):
    # Without thinning, as in a plain program: t sweeps of L attempts each.
    monkeypatch.setattr(evolution, "_THINNED_UNTIL", 1e-9)
    assert np.abs(z_scores(AHR, 6, [0.5, 2])).max() < 4
    monkeypatch.setattr(
        evolution, "attempt_counts", lambda _, mean, strips: np.full((strips, 256), round(mean))
    )
    assert np.abs(z_scores(AHR, 6, [0.5, 2])).max() > 6


def test_each_batch_obeys_the_sum_rule_and_is_centred_with_its_own_totals():
    sums = engine_of(AHR, 37, [0, 1, 100]).batch(3, 0, never)["S"].sum(axis=-1)
    np.testing.assert_allclose(sums, sums[[0, 0, 0]], rtol=0, atol=1e-14)
    # The sum is then a covariance of particle numbers, whose noise does not grow with L.
    state = kz.AHR(alpha=2 / 3, beta=0.4, q=0.3).at(xi=(0.3, 0.2))
    sums = engine_of(state.system(), 1000, [0]).batch(3, 0, never)["S"].sum(axis=-1)
    np.testing.assert_allclose(sums[0], state.C, atol=0.04)


def test_a_batch_depends_on_its_seed_and_number_alone(monkeypatch):
    engine = engine_of(AHR, 30, TIMES)
    expected = [engine.batch(2**63 - 1, index, never)["S"] for index in range(6)]
    assert len({batch.tobytes() for batch in [*expected, engine.batch(0, 0, never)["S"]]}) == 7
    copy = pickle.loads(pickle.dumps(engine))
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda index: copy.batch(2**63 - 1, index, never)["S"], range(6)))
    assert np.array_equal(found, expected)
    # Neither a window nor a shortage of room for snapshots changes a bit.
    monkeypatch.setattr("kpzsym.mc.lattice.probes.correlator._SNAPSHOT_BYTES", 50_000)
    window = engine_of(AHR, 30, TIMES, x=[-15, -2, 0, 14])
    (probe,) = window.probes
    assert probe.snapshots == 2
    assert np.array_equal(window.batch(2**63 - 1, 0, never)["S"], expected[0][..., probe.x + 15])


def fingerprint():
    batch = engine_of(ahr(2 / 3, 2 / 5, 0.3, (0.9, 0.7)), 60, [0.5, 70]).batch(5, 6, never)["S"]
    return hashlib.sha256(batch.tobytes()).hexdigest()


def has_avx2():
    from llvmlite.binding import get_host_cpu_features

    return platform.machine() in ("x86_64", "AMD64") and get_host_cpu_features().get("avx2")


@pytest.mark.parametrize("processor", ["generic", "haswell"])
@pytest.mark.slow
def test_a_narrower_processor_gives_the_same_bits(processor):
    if processor == "haswell" and not has_avx2():
        pytest.skip("this processor cannot run AVX2")
    here = Path(__file__).parent
    settings = {
        "NUMBA_CPU_NAME": processor,
        "NUMBA_CPU_FEATURES": "",
        "PYTHONPATH": os.pathsep.join([str(here), str(here.parents[1] / "helpers"), *sys.path]),
    }
    code = f"from {Path(__file__).stem} import fingerprint; print(fingerprint())"
    found = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    assert found.decode().strip() == fingerprint()


def test_each_long_step_of_a_batch_polls():
    polls = []
    engine_of(AHR, 8, [1, 2]).batch(1, 0, lambda: polls.append(None))
    assert len(polls) == 5  # the sampler, two legs, the products and their inverse transform


def test_a_long_leg_polls_on_its_way():
    polls = []

    def poll():
        polls.append(None)
        if len(polls) == 4:
            raise CancelledError

    with pytest.raises(CancelledError):
        engine_of(AHR, 50, [1e11]).batch(1, 0, poll)


@pytest.mark.parametrize(
    ("L", "times", "x", "message"),
    [
        (1, [1], None, "L = 1"),
        (10, [1e20], None, "would take months"),
        (10**8, range(1000), None, "GB of memory"),
    ],
)
def test_bad_set_ups_are_refused(L, times, x, message):
    with pytest.raises(ValueError, match=message):
        engine_of(AHR, L, times, x)


def test_a_batch_is_the_centred_product_itself():
    """Other ways to centre have the same mean, but more noise."""
    lattice, L = ahr(0.7, 0.4, 0.3, (0.3, 0.1)), 10
    engine, sampler = engine_of(lattice, L, [0]), sampler_of(lattice.measure, L)
    charges = np.array(lattice.charges)
    rings = unpack(engine.start.fill(engine.dynamics, generator(1, 0), never).strips)
    eta = charges[rings] - sampler.probabilities @ charges
    direct = [
        np.einsum("ria,rib->ab", np.roll(eta, -x, axis=1), eta) / rings.size
        for x in engine.probes[0].x
    ]
    np.testing.assert_allclose(engine.batch(1, 0, never)["S"][0], np.stack(direct, -1), atol=1e-13)
