"""The width of a peak of any shape, for a mode whose class gives none to fit.

Any fixed shape follows the growth of a peak that scales, so a Gaussian serves. Its weight and its
centre are free, and so is a baseline on a ring: the sum rules need not hold where G is not cyclic.
"""

import numpy as np

from ..common.checks import Array
from ..theory.scaling.peaks import wrapped
from .measured import Measured

_IMAGES = np.arange(-2, 3)[:, None]  # enough for a Gaussian whose width is a third of the ring


def gaussian_width(measured: Measured, i: int, a: int) -> tuple[float, Array]:
    """Return the log of the best Gaussian's deviation, and its shift by each block."""
    from scipy.optimize import least_squares

    S, L = measured.S[i, a], measured.L
    # In units of the peak's height and of its width at half of it, the first guess is all zeros.
    height, half_width = S.max(), measured.dx[S.max() / 2 <= S].sum() / 2
    offsets = wrapped(measured.x - measured.x[S.argmax()], L)
    y = (offsets + (L * _IMAGES if L else np.zeros((1, 1)))) / half_width
    weights = np.sqrt(measured.dx / half_width)

    def residuals(parameters: Array) -> Array:
        log_width, centre, excess, *baseline = parameters
        peak = np.exp(-(((y - centre) / np.exp(log_width)) ** 2) / 2).sum(axis=0)
        return weights * ((1 + excess) * peak + sum(baseline) - S / height)

    fit = least_squares(residuals, np.zeros(4 if L else 3), bounds=(-10, 10))
    shifts = measured.scatter[:, i, a] / height * weights @ np.linalg.pinv(fit.jac)[0]
    return fit.x[0] + np.log(half_width), shifts
