"""Rings of a Markov measure, against their exact law and the exact generator."""

import numpy as np
import pytest
from exact_ring import ExactRing, rates_of
from gases import kls
from markov_gases import facilitated, one_sided, ring_weights, rods
from scipy import stats

import kpzsym as kz


@pytest.mark.parametrize(
    "gas, rho, L",
    [
        (lambda: kls(0.3, 0.875), 0.5, 7),
        (facilitated, 0.6, 9),
        (rods, (0.2, 0.2), 6),
        (one_sided, (0.6, 0.2), 5),
    ],
)
def test_small_rings_have_the_exact_law(gas, rho, L):
    state = gas().at(rho=rho)
    ring = ExactRing(rates_of(state.system()), state.system().charges, L)
    p = ring_weights(state.model, state.xi, ring.configurations)
    counts = np.bincount(ring.index(kz.sample(state, L, 10**6, seed=1)), minlength=p.size)
    assert not counts[p == 0].any()
    assert stats.chisquare(counts[p > 0], 10**6 * p[p > 0]).pvalue > 1e-3


def test_a_long_ring_is_alike_everywhere_and_across_its_seam():
    state = one_sided().at(rho=(0.6, 0.2))
    rings = kz.sample(state, 101, 40_000, seed=1)
    T = np.array(state.model.pair_weights, float) * [state.xi[0], 1, state.xi[1]] / state.nu
    exact = (T * np.linalg.matrix_power(T, 100).T).ravel()
    pairs = 3 * rings + np.roll(rings, -1, axis=1)
    counts = np.array([np.bincount(site, minlength=9) for site in pairs.T])
    assert not counts[:, exact == 0].any()
    counts, exact = counts[:, exact > 0], exact[exact > 0]
    z = (counts - 40_000 * exact) / np.sqrt(40_000 * exact * (1 - exact))
    assert np.abs(z).max() < 4.5 and 0.85 < z.std() < 1.15


@pytest.mark.slow
def test_a_simulation_agrees_with_the_generator():
    state = kls(0.6, -0.75).at(rho=0.4)
    ring = ExactRing(rates_of(state.system()), state.system().charges, 8)
    exact = ring.S(ring_weights(state.model, state.xi, ring.configurations), [0, 1.5])
    run = kz.simulate(state, 8, [0, 1.5], 4 * 10**5, seed=1, progress=False)
    assert np.abs((run.S.values - exact) / run.S_err.values).max() < 4


def test_rings_without_the_measure_are_refused():
    with pytest.raises(kz.InputError, match="L = 3 must be at least 4"):
        kz.sample(rods().at(rho=(0.2, 0.2)), 3)
