"""What a comparison and the corrections to scaling share: the fitted λ, and how they are shown."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from xarray import DataArray

from ..common.checks import Number
from ..common.display import Displayed, number, with_error
from ..common.labelled import labelled, mode_numbers
from ..theory.scaling.classes import Classes
from .fits import Fits


@dataclass(frozen=True, eq=False, repr=False)
class FitReport(Displayed):
    _fits: Fits
    _threshold: Number | None
    # Where the classes rest on a tiny coupling, or on equal velocities.
    _doubts: tuple[str, ...]

    @property
    def classes(self) -> Classes:
        """Each mode's universality class."""
        return self._fits.classes

    @property
    def lam(self) -> DataArray:
        """The predicted λ, (mode)."""
        return labelled(self._fits.predicted, "lam", mode=mode_numbers(len(self.classes)))

    @property
    def lam_fit(self) -> DataArray:
        """The fitted λ, (time, mode)."""
        return self._fits.measured.labelled(self._fits.lam, "lam_fit")

    @property
    def lam_fit_err(self) -> DataArray:
        """Its standard error, (time, mode)."""
        return self._fits.measured.labelled(self._fits.lam_err, "lam_fit_err")

    @property
    def L1_noise(self) -> DataArray:
        """The L¹ distance that the noise alone would give, (time, mode)."""
        measured = self._fits.measured
        return measured.labelled(np.sqrt(2 / np.pi) * measured.S_err @ measured.dx, "L1_noise")

    def _rows(self) -> dict[str, list[str]]:
        """Return the columns that name each row of a table."""
        times, modes = self._fits.measured.times, self.classes
        return {
            "time": [f"{time:g}" for time in times for _ in modes],
            "mode": [str(mode.mode) for _ in times for mode in modes],
        }

    def _lam_columns(self) -> dict[str, list[str]]:
        fits = self._fits
        return self._rows() | {
            "lam_fit": cells(fits.lam, fits.lam_err),
            "lam_fit / lam": cells(fits.lam / fits.predicted, fits.lam_err / fits.predicted),
        }


def cells(values: ArrayLike, errors: ArrayLike | None = None) -> list[str]:
    """Return a table's column from ``values[time, mode]``."""
    if errors is None:
        return [number(value) for value in np.ravel(values)]
    return [with_error(*pair) for pair in zip(np.ravel(values), np.ravel(errors), strict=True)]


def warn_of(gaps: Iterable[str]) -> None:
    """Warn of what is left NaN, or replaced."""
    for gap in gaps:
        warnings.warn(gap, stacklevel=4)
