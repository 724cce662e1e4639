"""The plain twin of `products.correlate`. Tests hold the two together; nothing else needs it."""

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array


def plain_correlate(fields: Array, x: NDArray[np.int64]) -> tuple[Array, Array]:
    """From ``fields[snapshot, field, site, ring]``, return what `correlate` does."""
    L = fields.shape[2]
    first, *later = np.fft.rfft(fields, axis=2)
    products = np.einsum("takr,bkr->tabk", later, first.conj())
    return np.rint(np.fft.irfft(products, L)[..., x]), fields[0].sum(axis=(1, 2))
