import numpy as np
import pytest
from scipy.integrate import quad

import kpzsym as kz
from kpzsym.mct import scaling_function
from kpzsym.mct.scaling_function import _K, _transform

X = np.linspace(-5, 5, 501)


def integral(values):
    return np.trapezoid(values, X)


def f_mc_hat(k):
    return np.where(np.abs(k) < _K, _transform()(np.minimum(np.abs(k), _K)), 0)


def test_values_match_a_separate_computation():
    # Chebyshev collocation apart from this package, the same to nine digits on two grids.
    known = [0.532115655, 0.452757537, 0.235343314, 0.001529325]
    assert kz.f_mc([0, 0.5, -1, 2]) == pytest.approx(known, abs=1e-9)
    assert integral(X**2 * kz.f_mc(X)) == pytest.approx(0.454401395, abs=1e-9)
    assert integral(kz.f_mc(X) ** 2) == pytest.approx(0.403912351, abs=1e-9)


def test_weight_and_variance_identity():
    f = kz.f_mc(X)
    assert integral(f) == pytest.approx(1, abs=1e-12)
    assert integral(X**2 * f) == pytest.approx(9 / 8 * integral(f**2), abs=1e-12)


@pytest.mark.parametrize("w", [0.2, 0.7])
def test_the_transform_obeys_the_papers_equation(w):
    q = np.linspace(-8, 8, 801)

    def hat(w):
        return f_mc_hat(2 * np.pi * w)

    def integrand(s):
        loop = np.trapezoid(hat(s ** (2 / 3) * w - q) * hat(q), q)
        return hat((1 - s) ** (2 / 3) * w) * loop

    slope = (hat(w + 1e-5) - hat(w - 1e-5)) / 2e-5
    right = -(np.pi**2) * w * quad(integrand, 0, 1, weight="alg", wvar=(-2 / 3, 0))[0]
    assert 2 / 3 * slope == pytest.approx(right, abs=1e-7)


def test_the_transform_is_that_of_f_mc():
    k = np.array([0, -1.3, 5, 20, 100])
    expected = [integral(np.cos(each * X) * kz.f_mc(X)) for each in k]
    assert f_mc_hat(k) == pytest.approx(expected, abs=1e-12)


def test_the_tail_joins_the_core():
    x = np.array([2.65, 2.7, 2.75])
    core = scaling_function._from_transform(scaling_function._transform(), x)
    assert scaling_function._tail(x) / core == pytest.approx(1, abs=1e-8)


def test_tails_are_positive_and_fall_as_a_cube():
    f = kz.f_mc(np.linspace(0, 9.5, 400))
    assert (f > 0).all() and (np.diff(f) < 0).all()
    assert np.log(kz.f_mc(8) / kz.f_mc(9)) / (9**3 - 8**3) == pytest.approx(0.757, abs=1e-3)
    assert not kz.f_mc([10, -50, 1e300, np.inf]).any()


def test_shapes_and_bad_input():
    assert isinstance(kz.f_mc(1), float)
    assert kz.f_mc(np.zeros((2, 3))).shape == (2, 3)
    assert kz.f_mc([]).shape == (0,)
    with pytest.raises(ValueError, match="nan"):
        kz.f_mc([0, np.nan])
