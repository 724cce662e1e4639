"""The labelled arrays in which simulations and solutions give their correlators."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Array
from .display import Displayed, listed
from .errors import InputError

if TYPE_CHECKING:
    import xarray


def ring_positions(L: int) -> NDArray[np.int64]:
    """Return the separations on a ring of L sites, from −(L // 2) upwards."""
    return np.arange(L) - L // 2


def ring_wavenumbers(L: int) -> Array:
    """Return the wavenumbers of a ring of L sites, from −π upwards."""
    return 2 * np.pi / L * ring_positions(L).astype(np.float64)


def labelled(values: ArrayLike, name: str, **coordinates: ArrayLike) -> "xarray.DataArray":
    """Label a copy of `values`, so that editing what a result hands out never changes it."""
    import xarray

    copies = {dim: np.array(labels) for dim, labels in coordinates.items()}
    return xarray.DataArray(np.array(values), coords=copies, dims=list(copies), name=name)


def diagonal(S: ArrayLike) -> Array:
    """Return ``S[…, α, α, x]`` as ``[…, α, x]``."""
    return np.einsum("...aax->...ax", np.asarray(S))


def mode_numbers(count: int) -> NDArray[np.int64]:
    """Return the labels of the modes, which count from 1."""
    return np.arange(1, count + 1)


def places_of_times(known: Array, wanted: Array) -> list[int]:
    """Return the index of each wanted time among a result's, to the digits that are printed."""
    places = [int(np.abs(known - time).argmin()) for time in wanted]
    for time, place in zip(wanted, places, strict=True):
        if not np.isclose(known[place], time, rtol=1e-5, atol=0):
            raise InputError(f"time = {time:g} is not among the result's times, {listed(known)}")
    return places


class Result(Displayed):
    """A run or a solution: what `save` can write. A file records its `kind`."""

    kind: ClassVar[str]
