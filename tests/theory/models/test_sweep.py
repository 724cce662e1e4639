from dataclasses import astuple

import numpy as np
import pytest

import kpzsym as kz
from kpzsym.theory.models.sweep import _Arrays


@pytest.mark.parametrize("place", ["xi", "rho"])
def test_doubles_are_trusted_only_where_32_digits_agree(place):
    """Small densities cancel most of the digits of H and G, and not always visibly."""
    random, count = np.random.default_rng(1), 3000
    alpha, beta = np.round(10 ** random.uniform(-1, 0.7, (2, count)), 1)
    parameters = {"alpha": alpha, "beta": beta, "q": random.choice([0, 0.1, 0.3], count)}
    odds = 10 ** random.uniform(-6, 1, (2, count))
    entries = [("G", index) for index in np.ndindex(2, 2, 2)]
    arrays = _Arrays(kz.AHR(), parameters, {place: list(odds / (1 + odds.sum(axis=0)))}, entries)
    with np.errstate(all="ignore"):
        rows, doubles, _ = astuple(arrays.in_doubles(np.arange(count)))
        same, wide, _ = astuple(arrays.in_wide_numbers(rows))
    assert count / 10 < len(rows) == len(same) < count
    assert (abs(np.subtract(doubles, wide)) < 3e-11 * np.abs(wide).max(axis=0)).all()
