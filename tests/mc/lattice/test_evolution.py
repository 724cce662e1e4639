import dataclasses

import numpy as np
import pytest
from exact_ring import rates_of
from lattices import ahr, engine_of, never, pack, tasep, unpack

from kpzsym.mc.lattice import evolution
from kpzsym.mc.lattice.circuit import circuit_of
from kpzsym.mc.lattice.strips import RINGS

AHR = ahr(2 / 3, 2 / 5, 0.3, (0.3, 0.2))


def evolved(lattice, sites, time, seed=1, frozen=False):
    circuit, levels = circuit_of(lattice)
    leg = evolution.leg_of(levels, sites.shape[1], 0, time)
    if frozen:
        leg = dataclasses.replace(leg, levels=0 * leg.levels)
    rings = pack(sites, circuit.planes)
    no_tallies = np.zeros((len(rings), 0, 256), np.int64)
    evolution.evolve(rings, circuit, leg, np.random.default_rng(seed), never, no_tallies)
    return unpack(rings)


@pytest.mark.parametrize("L", [2, 3, 12, 97])
@pytest.mark.parametrize("time", [0, 5e-324, 0.01, 50])
def test_every_rotation_is_undone(L, time, monkeypatch):
    monkeypatch.setattr(evolution, "_GATES_PER_CALL", 1000)
    sites = np.random.default_rng(L).integers(3, size=(2 * RINGS, L))
    assert np.array_equal(evolved(AHR, sites, time, frozen=True), sites)


@pytest.mark.parametrize(("L", "gates"), [(50, 500), (10_000, 2**25)])
def test_a_lone_particle_makes_a_poisson_number_of_steps(L, gates, monkeypatch):
    # The first case is cut into many short calls; the second is long enough to prefetch.
    monkeypatch.setattr(evolution, "_GATES_PER_CALL", gates)
    start, rate = L - 2, rates_of(AHR)[(0, 1), (1, 0)]
    sites = np.ones((4 * RINGS, L), np.uint8)
    sites[:, start] = 0
    after = evolved(AHR, sites, 20.0)
    assert ((after == 0).sum(axis=1) == 1).all() and not (after == 2).any()
    steps = (after.argmin(axis=1) - start) % L
    assert steps.mean() == pytest.approx(20 * rate, abs=0.4)
    assert steps.var() == pytest.approx(20 * rate, rel=0.15)


def variance_ratio(lattice, L, times):
    """Return the variance of the last time's S near its peak, over that of independent rings."""
    engine = engine_of(lattice, L, times)
    engine.dynamics.batch_size = RINGS
    batches = np.array([engine.batch(1, index, never)["S"][-1, 0, 0] for index in range(600)])
    rho = lattice.measure.probabilities[1]
    start = (np.random.default_rng(0).random((16 * RINGS, L)) < rho).astype(np.uint8)
    first, last = (
        np.fft.rfft(sites - rho) for sites in (start, evolved(lattice, start, times[-1]))
    )
    alone = np.fft.fftshift(np.fft.irfft(last * first.conj(), L), axes=1) / L
    ratios = RINGS * batches.var(axis=0) / alone.var(axis=0)
    return np.average(ratios, weights=batches.mean(axis=0) ** 2)


@pytest.mark.parametrize("times", [[0.5], [5], [60], [1, 2, 3, 4, 5, 6]])
@pytest.mark.parametrize("rho", [0.1, 0.5])
@pytest.mark.slow
def test_the_rings_of_a_pack_are_as_good_as_independent_ones(rho, times):
    assert variance_ratio(tasep(rho), 40, times) < 1.3


@pytest.mark.parametrize(
    ("settings", "time"),
    [({"_THINNED_UNTIL": 1e-9}, 0.5), ({"_ROTATIONS": 0, "_FEWEST_TURNS": 0}, 60)],
)
def test_they_are_not_without_thinning_or_without_rotation(settings, time, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(evolution, name, value)
    assert variance_ratio(tasep(0.1), 40, [time]) > 1.3
