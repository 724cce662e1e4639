"""The correlator S of real fields ``[field, site, ring]`` that have the mean zero."""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array


class Correlator:
    """Keeps the transform of the fields at time 0."""

    def __init__(self, first: Array, x: NDArray[np.int64]) -> None:
        self._origin, self._x = np.fft.rfft(first, axis=1).conj(), x

    def at(self, later: Array) -> Array:
        """Return ``S[field, field0, x]``, averaged over the origins and the rings."""
        L = later.shape[1]
        spectrum = (np.fft.rfft(later, axis=1)[:, None] * self._origin).mean(axis=-1)
        return np.fft.irfft(spectrum, L)[..., self._x] / L
