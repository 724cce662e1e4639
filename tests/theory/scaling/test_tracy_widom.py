import mpmath
import numpy as np
import pytest
from scipy.special import airy

import kpzsym as kz
from kpzsym.theory.scaling.height_laws import GOE, GUE

# The mean, variance, skewness and excess kurtosis, from the tables of M. Prähofer and H. Spohn.
MOMENTS = {
    1: [-1.2065335745820, 1.6077810345814, 0.293464524087, 0.165242938456],
    2: [-1.7710868074116, 0.8131947928330, 0.224084203611, 0.093448087661],
}


def fredholm(s, beta):
    """The derivative of det(1 − K), or of det(1 − K²), with K(x, y) = Ai(s + x + y) on x, y > 0."""
    nodes, weights = np.polynomial.legendre.leggauss(80)
    x, roots = 10 * (nodes + 1), np.sqrt(10 * weights)
    K, slope = (np.outer(roots, roots) * each for each in airy(s + np.add.outer(x, x))[:2])
    if beta == 2:
        K, slope = K @ K, K @ slope + slope @ K
    rest = np.eye(x.size) - K
    return -np.linalg.det(rest) * np.trace(np.linalg.solve(rest, slope))


@pytest.mark.parametrize("beta", [1, 2])
def test_against_fredholm_determinants(beta):
    points = [-5, -3.3, -2, -1e-9, 0, 0.7, 4, 9, 15.99, 16.01, 25]
    expected = [fredholm(s, beta) for s in points]
    np.testing.assert_allclose(kz.f_tracy_widom(points, beta), expected, rtol=1e-10)


@pytest.mark.parametrize("beta", [1, 2])
def test_published_moments(beta):
    k1, k2, k3, k4 = (GOE if beta == 1 else GUE).cumulants
    np.testing.assert_allclose([k1, k2, k3 / k2**1.5, k4 / k2**2], MOMENTS[beta], 0, 1e-10)


def test_the_left_tails():
    """Baik, Buckingham and DiFranco's forms, whose next terms are of order |s|^(−3/2) and |s|⁻³."""
    s, zeta = 19.0, float(mpmath.zeta(-1, derivative=1))
    gue = 2 ** (1 / 24) * np.exp(zeta - s**3 / 12) * s ** (-1 / 8) * s**2 / 4
    goe = 2 ** (-11 / 48) * np.exp(zeta / 2 - s**3 / 24 - s**1.5 / 18**0.5) * s ** (-1 / 16)
    assert kz.f_tracy_widom(-s) / gue == pytest.approx(1, abs=1e-4)
    assert kz.f_tracy_widom(-s, 1) / (goe * (s**2 / 8 + (s / 8) ** 0.5)) == pytest.approx(1, 1e-3)
    assert kz.f_tracy_widom([-np.inf, -30, 200, np.inf], 1).tolist() == [0] * 4


def test_shapes_and_bad_input():
    assert isinstance(kz.f_tracy_widom(0), float) and kz.f_tracy_widom([[0], [1]]).shape == (2, 1)
    for beta in (4, 1.5, "goe", None):
        with pytest.raises(kz.InputError, match="beta"):
            kz.f_tracy_widom(0, beta)
    with pytest.raises(kz.InputError, match="^x"):
        kz.f_tracy_widom(np.nan)
