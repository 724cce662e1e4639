import mpmath
import numpy as np

import kpzsym as kz


def test_prahofer_and_spohns_table():
    table = [7.5557474495e-9, 0.057324991043881, 0.375765286681568, 0.065262549840266]
    np.testing.assert_allclose(kz.f_baik_rains([-5, -2, 0, 2, 8]), [*table, 9.3844132451e-8], 3e-11)


def test_its_moments():
    x = np.arange(-150, 251) / 10
    m0, m1, m2, m3 = (np.trapezoid(x**k * kz.f_baik_rains(x), x) for k in range(4))
    np.testing.assert_allclose(
        [m0, m1, m2, m3 / m2**1.5], [1, 0, 1.150394478259, 0.3594116898], 0, 1e-10
    )


def test_the_tails():
    for x in (12, 15.9, 16.1, 100):
        assert abs(kz.f_baik_rains(x) / (2 * mpmath.airyai(x)) - 1) < 1e-10
    # From Taylor steps of Painlevé II in mpmath, with 75 digits.
    far = [5.272247202386e-27, 2.720625667307e-97, 1.755931915919e-240]
    np.testing.assert_allclose(kz.f_baik_rains([-8, -13, -18]), far, 1e-11)
    assert kz.f_baik_rains([-np.inf, -30, 200]).tolist() == [0, 0, 0]
