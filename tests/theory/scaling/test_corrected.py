"""The corrected peak, against the same three steps taken in x, by differences and sums."""

from itertools import permutations

import numpy as np
import pytest
from equations import equation
from scipy.integrate import simpson

import kpzsym as kz
from kpzsym.theory.scaling.corrected import CorrectedPeak, Tail, corrected_peak
from kpzsym.theory.scaling.kpz_scaling import baik_rains_moment
from kpzsym.theory.scaling.levy import stable_density

pytestmark = pytest.mark.filterwarnings("error")
# At G t = ±1 the width is 2.
TAILED = CorrectedPeak(-0.5, 0.8, 0.1, 0.3, (Tail(5 / 3, 0.2, -1), Tail(8 / 5, 0.05, 1)))


def derivative(values, step, order):
    """Differentiate at the middle of nine points, along the last axis."""
    powers = np.vander(step * np.arange(-4, 5), increasing=True)
    return values @ np.linalg.inv(powers)[order] * np.prod(np.arange(1, order + 1))


@pytest.fixture(scope="module")
def slopes():
    """Return some y, and there m‴ and g″."""
    y = np.array([0.13, 0.5, 0.77, 1, 1.6, 2, 2.9, 4.1])
    points = np.add.outer(y, 0.02 * np.arange(-4, 5))
    g, m = (baik_rains_moment(points.ravel(), k).reshape(points.shape) for k in (2, 3))
    return y, derivative(m, 0.02, 3), derivative(g, 0.02, 2)


def test_the_moments_of_the_baik_rains_family(slopes):
    y, third, second = slopes
    np.testing.assert_allclose(second / 4, kz.f_kpz(y), atol=1e-9)
    # From a separate solution of Painlevé II; m(0) is also Prähofer and Spohn's skewness.
    m = baik_rains_moment(np.array([0, 0.5, 1, 2, 5]), 3)
    np.testing.assert_allclose(m, [0.443468, 0.795508, 1.456248, 1.984531, 2], atol=2e-6)
    assert m[0] == pytest.approx(0.3594116898 * 1.150394478259**1.5, abs=1e-9)
    np.testing.assert_allclose(third[[1, 3, 5]], [-6.157, -2.656, 1.265], atol=2e-3)


@pytest.mark.parametrize("G", [0.5, -0.5])
@pytest.mark.parametrize(("kappa3", "cubic"), [(1.5, 0), (0, 0.7), (-3, 0.5)])
def test_the_skew(slopes, G, kappa3, cubic):
    y, third, _ = slopes
    y, third = np.r_[y, -y], np.r_[third, -third]
    f = kz.f_kpz(y)
    slope = derivative(kz.f_kpz(np.add.outer(y, 0.02 * np.arange(-4, 5))), 0.02, 1)
    skew = (kappa3 + cubic / G) * third / 96 + (kappa3 + 3 * cubic / G) * (
        3 * y * f + y**2 * slope
    ) / 6
    found = CorrectedPeak(G, kappa3, cubic, 0).at(8 * y, 16, None)
    np.testing.assert_allclose(found, f / 8 - skew / (16 * G), atol=1e-8)


def test_advection_and_tails_are_convolutions():
    shifts, step = np.linspace(-24, 24, 481, retstep=True)
    x, time = np.array([-3000, -300, -40, -3.3, -1, 0, 0.7, 2, 15, 400, 5000]), 2
    gaussian = np.exp(-((x[:, None] - shifts) ** 2) / 1.2) / np.sqrt(1.2 * np.pi)
    advected = step * gaussian @ TAILED.after("skew").at(shifts, time, None)
    np.testing.assert_allclose(TAILED.after("advection").at(x, time, None), advected, atol=1e-7)
    for tail in TAILED.tails:
        width = (tail.lam * time) ** (1 / tail.z)
        stable = stable_density((x[:, None] - shifts) / width, tail.z, tail.side) / width
        expected = step * stable @ TAILED.after("advection").at(shifts, time, None)
        found = CorrectedPeak(-0.5, 0.8, 0.1, 0.3, (tail,)).at(x, time, None)
        np.testing.assert_allclose(found, expected, atol=1e-7)
        far = tail.side * x > 30
        np.testing.assert_allclose(found[far], expected[far], rtol=1e-3)


@pytest.mark.parametrize("L", [1, 7, 300, 2047, 2049, 10**5])
def test_a_ring_keeps_the_weight_and_has_the_images_of_the_line(L):
    x = np.arange(L) - 0.3
    S = TAILED.at(x, 2, L)
    assert S.sum() == pytest.approx(1, abs=1e-4)  # sites barely resolve a width of 2
    images = L * np.arange(-(10**5 // L) - 100, 10**5 // L + 101)
    for k in {0, L // 3, L // 2}:
        assert S[k] == pytest.approx(TAILED.at(x[k] + images, 2, None).sum(), 1e-4, 1e-9)


def test_a_levy_mode_adds_the_tail_that_it_would_give_a_mode_with_no_dynamics():
    couplings = {"G111": 1, "G112": 0.4, "G211": 0.4, "G122": 0.3, "G212": 0.3}
    pair = equation([1, 0], **couplings)
    (tail,) = corrected_peak(pair, None, kz.universality(pair, amplitude="sum rule"), 0).tails
    mirrored = kz.universality(equation([1, 0, -1], G322=0.3, **couplings), amplitude="sum rule")[2]
    assert (tail.z, tail.lam, -tail.side) == pytest.approx((8 / 5, mirrored.lam, mirrored.skewness))


def test_typed_modes_may_come_in_any_order():
    G = np.random.default_rng(1).normal(size=(3, 3, 3))
    G = sum(G.transpose(order) for order in permutations(range(3)))
    peaks = []
    for order in ([0, 1, 2], [1, 2, 0]):
        typed = kz.CoupledKPZ(np.array([1, 0, -2])[order], G[np.ix_(order, order, order)], [1] * 3)
        peak = corrected_peak(typed, None, kz.universality(typed), order.index(0))
        peaks.append([peak.G, peak.cubic, peak.sigma2])
    np.testing.assert_allclose(*peaks)


def test_the_mean_is_kept_and_the_size_is_the_distance():
    x = np.linspace(-40, 40, 1601)
    peak = TAILED.after("advection")
    S = peak.at(x, 2, None)
    assert simpson(x * S, x=x) == pytest.approx(0, abs=1e-7)
    assert peak.size(2) == pytest.approx(simpson(abs(S - kz.f_kpz(x / 2) / 2), x=x), rel=0.01)
