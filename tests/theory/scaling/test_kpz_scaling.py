import numpy as np
import pytest

import kpzsym as kz

# From the tables of M. Prähofer and H. Spohn.
TABLE = {
    0: 0.542461376369136,
    0.5: 0.436252542830648,
    1: 0.219743645248054,
    2: 0.00901264887208067,
    3: 1.06961419321193e-5,
}


def test_published_values():
    np.testing.assert_allclose(kz.f_kpz(list(TABLE)), list(TABLE.values()), rtol=1e-11)


def test_published_moments():
    x, step = np.linspace(-8, 8, 321, retstep=True)
    f = kz.f_kpz(x)
    assert step * f.sum() == pytest.approx(1, abs=1e-12)
    assert step * f @ x**2 == pytest.approx(0.510523264188212, abs=1e-12)
    assert step * f @ f == pytest.approx(0.389813591413728, abs=1e-12)


def test_mean_distance_is_half_the_baik_rains_variance():
    nodes, weights = np.polynomial.legendre.leggauss(80)
    x = 4 * (nodes + 1)
    assert 16 * weights @ (x * kz.f_kpz(x)) == pytest.approx(1.150394478259471, abs=1e-11)


def test_tail_follows_the_saddle_point():
    # f exp(8x³/27) x⁴ tends to a constant, with corrections in powers of 1/x³.
    x = np.array([9.0, 10.0, 11.0, 12.0, 13.0])
    scaled = np.exp(np.log(kz.f_kpz(x)) + 8 * x**3 / 27) * x**4
    fit = np.polynomial.Polynomial.fit(x[:-1] ** -3, scaled[:-1], 3)
    assert fit(x[-1] ** -3) == pytest.approx(scaled[-1], rel=1e-7)


def test_even_decreasing_and_never_negative():
    x = np.linspace(0, 13, 1301)
    assert (np.diff(kz.f_kpz(x)) < 0).all() and kz.f_kpz(13) > 0
    np.testing.assert_array_equal(kz.f_kpz(-x), kz.f_kpz(x))
    np.testing.assert_array_equal(kz.f_kpz([13.9, 14, 1e300, -np.inf]), 0)


def test_shapes():
    assert isinstance(kz.f_kpz(1), float)
    assert kz.f_kpz(np.zeros((2, 3))).shape == (2, 3)
    assert kz.f_kpz([]).shape == (0,)


@pytest.mark.parametrize("x", [np.nan, [0, np.nan], "wide", 1j, None, [[1], [1, 2]]])
def test_bad_arguments(x):
    with pytest.raises(ValueError, match="^x"):
        kz.f_kpz(x)
