import dataclasses

import numpy as np
import pytest
import scipy.stats
from lattices import ahr, exact, stacks, tasep

import kpzsym as kz
from kpzsym.mc.jit.streams import LOW_HALF, alias_table
from kpzsym.mc.lattice.samplers.renewal import renewal
from kpzsym.mc.lattice.samplers.sampling import sample_lattice, sampler_of

POINTS = [
    (2 / 3, 2 / 5, 0.3, (0.3, 0.2)),
    (1 / 5, 3 / 10, 0.0, (0.3, 0.7)),  # ab > 1, where the usual representation fails
    (1.0, 1.0, 0.0, (0.5, 0.5)),
    (2.0, 0.1, 0.9, (0.05, 0.3)),
    (0.25, 0.45, 0.3, (0.2, 0.2)),  # the product line
]


def p_value(counts, p):
    """χ² test, with the outcomes that are too rare for it pooled."""
    assert counts[p == 0].sum() == 0
    expected = p * counts.sum()
    rare = expected < 20
    pooled = [np.append(values[~rare], values[rare].sum()) for values in (counts, expected)]
    return scipy.stats.chisquare(*[values[pooled[1] > 0] for values in pooled]).pvalue


def agreement(lattice, L):
    ring, p = exact(lattice, L)
    labels = sample_lattice(lattice, L, 200_000, seed=L)
    states = (labels[..., None] == lattice.labels).argmax(axis=-1)
    return p_value(np.bincount(ring.index(states), minlength=p.size), p)


@pytest.mark.parametrize("L", [2, 3, 6])
@pytest.mark.parametrize("point", POINTS)
def test_ahr_samples_follow_the_generators_stationary_measure(point, L):
    assert agreement(ahr(*point), L) > 1e-3


@pytest.mark.parametrize(("lattice", "L"), [(tasep(0.3), 2), (tasep(0.3), 13), (stacks(), 4)])
def test_product_samples_follow_it_too(lattice, L):
    assert agreement(lattice, L) > 1e-3


def test_a_pinned_hole_is_caught(pinned_hole):
    assert agreement(ahr(*POINTS[0]), 6) < 1e-100


@pytest.mark.parametrize(
    "point", [*POINTS, (1e-12, 1e9, 0.5, (1e3, 1e6)), (1e15, 1e15, 0.999, (1e-8, 1e-9))]
)
@pytest.mark.parametrize("L", [2, 5])
def test_the_rings_densities_are_exact(point, L):
    ring, p = exact(ahr(*point), L)
    expected = np.bincount(ring.configurations[:, 0], p)
    np.testing.assert_allclose(sampler_of(ahr(*point).measure, L).probabilities, expected, 1e-12)


def site_matrices(alpha, beta, q, xi, size):
    """ξ₊D, the hole and ξ₋E in the basis Eⁿ|V⟩, which the sampler does not use."""
    E, D = np.eye(size, k=-1), np.zeros((size, size))
    D[0, 0] = 1 / beta
    for n in range(1, size):
        D[:, n] = D[:, n - 1] + q * E @ D[:, n - 1] + np.eye(size)[n]
    return xi[0] * D, np.outer(np.eye(size)[0], alpha ** -np.arange(size)), xi[1] * E


def pair_probabilities(point, L):
    """Return P[a, b, j] for the state a at site 0 and b at site j, from the matrix product."""
    X = np.array(site_matrices(*point, size=2 * L))
    result = np.zeros((3, 3, L))
    # Taking away the trace without the hole leaves the configurations with at least one.
    for sign, matrices in (1, X), (-1, X * np.array([1, 0, 1])[:, None, None]):
        powers = [np.eye(2 * L)]
        for _ in range(L):
            powers.append(powers[-1] @ matrices.sum(axis=0))
        for j in range(1, L):
            left, right = matrices @ powers[j - 1], matrices @ powers[L - 1 - j]
            result[:, :, j] += sign * np.einsum("amn,bnm->ab", left[:, :L], right[:, :, :L])
    return result / result[:, :, 1].sum()


@pytest.mark.parametrize(
    "point", [(1.5, 0.8, 0.2, (0.4, 0.5)), (0.4, 0.3, 0.3, (2.0, 2.5)), (0.9, 0.9, 0.0, (2.0, 0.5))]
)
def test_long_clusters_have_the_pair_correlations_of_the_matrix_product(point):
    L, count = 48, 100_000
    p = pair_probabilities(point, L)
    np.testing.assert_allclose(sampler_of(ahr(*point).measure, L).probabilities, p[..., 1].sum(1))
    assert p[1, :, 1].sum() < 0.2  # so clusters too long for the table of words are common
    states = 1 - sample_lattice(ahr(*point), L, count, seed=1)
    for first, j in (0, 1), (47, 1), (20, 1), (30, 2), (5, 7), (40, 24):
        pairs = 3 * states[:, first] + states[:, (first + j) % L]
        assert p_value(np.bincount(pairs, minlength=9), p[:, :, j].ravel()) > 1e-3


@pytest.mark.parametrize(
    ("point", "L"),
    [
        ((2 / 3, 2 / 3, 0.0, (0.5, 0.5)), 150),  # most clusters are kept without a test
        ((2.0, 0.1, 0.9, (0.05, 0.3)), 30),  # many are refused, far from the ring's end
        ((3.0, 3.0, 0.5, (1.0, 1.0)), 24),
    ],
)
def test_the_number_of_holes_has_its_exact_law(point, L):
    lattice = ahr(*point)
    c, lengths, weights = renewal(lattice.measure, L).c, np.ones(1), [0.0]
    for holes in range(1, L + 1):
        lengths = np.convolve(lengths, c)
        weights.append(lengths[L] / holes)
    holes = (sample_lattice(lattice, L, 200_000, seed=1) == 0).sum(axis=1)
    assert p_value(np.bincount(holes, minlength=L + 1), np.array(weights) / sum(weights)) > 1e-3


@pytest.mark.parametrize(
    ("model", "rho"),
    [
        ({"alpha": "10/9", "beta": "10/9", "q": 0}, (0.35, 0.35)),
        ({"alpha": 2, "beta": 0.4, "q": 0.3}, (0.2, 0.5)),
        ({"alpha": 0.05, "beta": 0.1, "q": 0.5}, (0.45, 0.5)),
    ],
)
@pytest.mark.slow
def test_a_long_ring_has_the_densities_and_the_susceptibility_of_the_line(model, rho):
    state = kz.AHR(**model).at(rho=rho)
    L = 200_000  # where the weights would be about 10^100000
    ring = sampler_of(state.system().measure, L).probabilities
    np.testing.assert_allclose(ring[[0, 2]], rho, rtol=1e-10)
    pieces = kz.sample(state, L, 20, seed=1).reshape(-1, 4000)
    numbers = np.array([(pieces == label).sum(axis=1) for label in (1, -1)])
    errors = np.sqrt(np.diag(state.C) / pieces.size)
    assert np.abs((numbers.mean(axis=1) / 4000 - rho) / errors).max() < 4
    np.testing.assert_allclose(np.cov(numbers) / 4000, state.C, atol=0.2 * state.C.max())


def test_a_ring_too_short_to_condense_stays_in_the_fluid():
    state = kz.AHR(alpha=1, beta=1, q=0.9).at(rho=(0.3, 0.3))
    ring = sampler_of(state.system().measure, 10**5).probabilities
    # The plateau of the density against 1 − x, from the q-series at 60 digits.
    np.testing.assert_allclose(ring[[0, 2]], 0.026354337, rtol=1e-7)


def test_the_cap_on_the_counter_changes_nothing(monkeypatch):
    measure = kz.AHR(alpha=1.2, beta=1, q=0.1).at(rho=(0.48, 0.49)).system().measure
    capped = renewal(measure, 1500)
    assert 32 < capped.walk.shape[1] < 600
    monkeypatch.setattr("kpzsym.mc.lattice.samplers.renewal._CAP_TOLERANCE", -1)
    np.testing.assert_allclose(capped.c, renewal(measure, 1500).c, rtol=1e-12)


def test_a_ring_out_of_reach_is_refused_with_a_length_that_works():
    state = kz.AHR(alpha=1, beta=1, q=0).at(rho=(0.499, 0.499))
    with pytest.raises(ValueError, match=r"L = 1000000 is too long.*Use L ≤ 32768"):
        kz.sample(state, 10**6, 1)
    assert (kz.sample(state, 2000, 50, seed=1) == 0).any(axis=1).all()


def test_a_seed_fixes_the_rows_whatever_the_count(monkeypatch):
    state = kz.AHR(alpha=2, beta=0.4, q=0.3).at(rho=(0.2, 0.5))
    monkeypatch.setattr("kpzsym.mc.lattice.samplers.sampling._SITES_PER_CALL", 160)
    rings = kz.sample(state, L=40, count=30, seed=7)
    assert rings.shape == (30, 40) and set(np.unique(rings)) == {-1, 0, 1}
    assert np.array_equal(kz.sample(state, 40, 9, 7), rings[:9])
    assert not np.array_equal(kz.sample(state, 40, 30, 8), rings)
    assert not np.array_equal(kz.sample(state, 40, 30), kz.sample(state, 40, 30))


@pytest.mark.parametrize(
    ("L", "count", "seed", "message"),
    [
        (1, 1, 0, "L = 1"),
        (2.5, 1, 0, "L = 2.5"),
        (10**9, 1, 0, "L = 1000000000"),
        (4, -1, 0, "count = -1"),
        (4, 1, -1, "seed = -1"),
        (10**6, 10**9, 0, "GB of memory"),
    ],
)
def test_bad_sizes_are_refused(L, count, seed, message):
    with pytest.raises(ValueError, match=message):
        kz.sample(kz.TASEP().at(rho=0.5), L, count, seed)


def test_rates_that_overflow_are_refused():
    measure = dataclasses.replace(ahr(*POINTS[0]).measure, alpha=1e-200, beta=1e-200)
    with pytest.raises(ValueError, match="too extreme"):
        sampler_of(measure, 10)


def test_an_alias_table_holds_its_weights():
    weights = np.random.default_rng(1).random(500) ** 30
    weights[::7] = 0
    table = alias_table(weights)
    kept, other = table[:, 0] / 2.0**64, table[:, 1] & LOW_HALF
    found = (kept + np.bincount(other.astype(int), 1 - kept, 500)) / 500
    np.testing.assert_allclose(found, weights / weights.sum(), rtol=1e-12, atol=2.0**-64)
