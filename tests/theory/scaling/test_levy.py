import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import levy_stable

from kpzsym.theory.scaling.levy import stable_density, stable_square, tail_weight

LAWS = [(3 / 2, 1), (5 / 3, 0), (8 / 5, -0.4), (5 / 3, -1), (2, 0)]


@pytest.mark.parametrize(("z", "skewness"), LAWS)
def test_density_is_scipys(z, skewness):
    y = np.array([-100, -30.01, -29.99, -5.03, -1, 0.31, 2, 10, 29.99, 30.01, 200])
    expected = levy_stable.pdf(y, z, skewness)
    np.testing.assert_allclose(stable_density(y, z, skewness), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("z", "skewness"), LAWS)
def test_weight_and_square(z, skewness):
    def f(y):
        return stable_density(np.array(y), z, skewness)

    tails = tail_weight(np.array(40.0), z, skewness) + tail_weight(np.array(40.0), z, -skewness)
    assert quad(f, -40, 40, points=[0])[0] + tails == pytest.approx(1, abs=1e-9)
    assert quad(lambda y: f(y) ** 2, -300, 300, points=[-5, 5])[0] == pytest.approx(
        stable_square(z), rel=1e-8
    )


def test_light_tail_is_not_negative():
    assert stable_density(np.linspace(-50, 0, 501), 1.5, 1).min() == 0
