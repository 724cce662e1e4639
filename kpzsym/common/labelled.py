"""The labelled arrays in which simulations and solutions give their correlators."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Array

if TYPE_CHECKING:
    import xarray


def ring_positions(L: int) -> NDArray[np.int64]:
    """Return the separations on a ring of L sites, from −(L // 2) upwards."""
    return np.arange(L) - L // 2


def correlator_array(
    values: Array, name: str, times: ArrayLike, x: ArrayLike, fields: Sequence[str] | None = None
) -> "xarray.DataArray":
    """Label ``values[time, α, β, x]`` by fields or, with none given, by modes from 1."""
    import xarray

    index = "mode" if fields is None else "field"
    labels = np.arange(1, values.shape[1] + 1) if fields is None else list(fields)
    coords = {"time": times, index: labels, f"{index}0": labels, "x": x}
    return xarray.DataArray(values, coords=coords, dims=list(coords), name=name)
