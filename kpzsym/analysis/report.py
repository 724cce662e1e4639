"""What a comparison and the corrections to scaling share: the classes and the fitted λ."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from xarray import DataArray

from ..common.checks import Array
from ..common.display import Displayed
from ..common.labelled import labelled, mode_numbers
from ..theory.scaling.classes import Classes
from .fits import Fits


@dataclass(frozen=True, eq=False, repr=False)
class FitReport(Displayed):
    _fits: Fits
    # Where the classes rest on a tiny coupling, or on equal velocities.
    _doubts: tuple[str, ...]

    @property
    def classes(self) -> Classes:
        """Each mode's class, as `universality` gives it, with the Lévy amplitude in its note."""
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
    def z_fit(self) -> DataArray:
        """The effective exponent d log t / d log(fitted width), of any class, (time, mode)."""
        return self._fits.measured.labelled(self._exponents[0], "z_fit")

    @property
    def z_fit_err(self) -> DataArray:
        """Its standard error."""
        return self._fits.measured.labelled(self._exponents[1], "z_fit_err")

    @property
    def _exponents(self) -> tuple[Array, Array]:
        return self._fits.exponents

    @property
    def L1_noise(self) -> DataArray:
        """The L¹ distance that the noise alone would give, (time, mode)."""
        return self._fits.measured.labelled(self._fits.measured.L1_noise, "L1_noise")


def warn_of(gaps: Iterable[str]) -> None:
    """Warn of what is left NaN, or replaced."""
    for gap in gaps:
        warnings.warn(gap, stacklevel=4)
