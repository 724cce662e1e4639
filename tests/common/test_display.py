import math

import pytest

from kpzsym.common.display import listed, with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.0541, 0.0031, "1.054 ± 0.003"),
        (-4.4292e-16, 1.06e-17, "(-4.43 ± 0.11)e-16"),
        (400934054846, 1843346882, "(4.009 ± 0.018)e+11"),
        (0, 3e-20, "(0 ± 3)e-20"),
        (1, 1e-15, "1"),
        (2.5, math.nan, "2.5"),
    ],
)
def test_an_error_is_shown_in_any_units(value, error, text):
    assert with_error(value, error) == text


def test_a_long_list_of_times_is_cut():
    assert listed([30, 150]) == "30, 150"
    assert listed(range(2, 121, 2)) == "2, 4, 6, 8, 10, …, 120 (60 in all)"
