from fractions import Fraction

import numpy as np

from kpzsym.theory.algebra.double_double import Wide


def test_arithmetic_keeps_30_digits():
    x, y = np.random.default_rng(1).uniform(0.5, 2, (2, 20))
    wide = (y - 1 / Wide(x) ** 2) * np.sqrt(Wide(y) / 3) ** 2 + 7 - Wide(x) ** -1.5 * Wide(x) ** 0.5
    for a, b, high, low in zip(
        *(map(Fraction, v) for v in (x, y, wide.high, wide.low)), strict=True
    ):
        assert abs(high + low - ((b - 1 / a**2) * b / 3 + 7 - 1 / a)) < 1e-30
