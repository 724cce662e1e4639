"""What a ring should show, which needs no simulation."""

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.theory.euler.expected import expected_of


@pytest.mark.parametrize("rate", [1e-6, 1, 1e6])
def test_the_sites_around_a_standing_shock_do_not_depend_on_the_unit_of_time(rate):
    wall, time = kz.Wall(kz.PASEP(rate, 0), 0.3, 0.7), 25 / rate
    expected = expected_of(wall, 200, np.array([time]), None, None)
    assert np.multiply(expected.span, time) == pytest.approx([-20, 20])
    # The second wall, at ±100, opens into a fan of the speeds ±0.4, with a fringe of 10 sites.
    assert expected.clear[0] == pytest.approx([-80, 80])


def test_the_second_wall_drifts_in_from_one_side():
    """Its fan has the speeds 0.4 to 0.8, so it leaves x = 100 behind, and comes from x = −100."""
    expected = expected_of(kz.Wall(kz.TASEP(), 0.1, 0.3), 200, np.array([25.0]), None, None)
    assert expected.clear[0] == pytest.approx([-100 + 20 + 10, 100 + 10 - 10])
