"""Corrections to scaling: how a run or a solution approaches its scaling form."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from xarray import DataArray, Dataset

from ..common.checks import Array, shown
from ..common.errors import InputError
from ..theory.scaling.classes import universality
from .comparison import one_loop_classes
from .fits import class_notes, fit_peaks, scaling_peaks
from .measured import is_run, is_solution, measure
from .report import FitReport, cells, warn_of
from .text import columns_text, notes_text

if TYPE_CHECKING:
    from pandas import DataFrame


def corrections(result: Any) -> "Corrections":
    """Follow S♯_αα(x, t) → (λt)^(−1/z) f((λt)^(−1/z) (x − v_α t)) through time.

    A run is held against the peak of each mode's class, and a one-loop solution against its own
    limit, in which KPZ modes follow f_mc. So in both, ``lam_fit`` tends to ``lam``, ``z_fit`` to z
    and ``L1`` to zero.

    Parameters
    ----------
    result
        A run, or a solution whose x resolves its peaks, as the solver's own choice of x does.
        The exponent takes two or more times.

    Returns
    -------
    Corrections
        It prints as a table, and has ``plot()`` and ``to_dataframe()``. What does not apply is
        NaN, and its ``notes`` say why.
    """
    if not (is_run(result) or is_solution(result)):
        raise InputError(
            f"result = {shown(result)} must be a run or a solution, as simulate, mct.solve and "
            "load return"
        )
    classify = universality if is_run(result) else one_loop_classes
    found = Corrections(fit_peaks(measure(result), classify(result.equation)))
    warn_of(found._gaps)
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Corrections(FitReport):
    """The effective λ(t) and z(t), and the distance from the scaling form, for each mode.

    A solution has no noise, so its errors are zero.
    """

    @property
    def z_fit(self) -> DataArray:
        """The effective exponent d log t / d log(fitted width), (time, mode)."""
        return self._fits.measured.labelled(self._exponents[0], "z_fit")

    @property
    def z_fit_err(self) -> DataArray:
        """Its standard error."""
        return self._fits.measured.labelled(self._exponents[1], "z_fit_err")

    @cached_property
    def L1(self) -> DataArray:
        """∫dx |S♯_αα − the scaling form with the predicted λ|, (time, mode)."""
        measured = self._fits.measured
        distance = np.abs(measured.S - scaling_peaks(measured, self.classes)) @ measured.dx
        if not measured.counts.size:  # without a fit, x is too coarse for an integral
            distance[np.isnan(self._fits.log_width)] = np.nan
        return measured.labelled(distance, "L1")

    @property
    def notes(self) -> tuple[str, ...]:
        """What does not apply, or holds only approximately, and why."""
        return (*self._gaps, *class_notes(self.classes))

    def to_dataframe(self) -> "DataFrame":
        """Return every number, with one row for each time and mode."""
        arrays = [self.lam_fit, self.lam_fit_err, self.lam, self.z_fit, self.z_fit_err]
        arrays += [self.L1, self.L1_noise]
        return Dataset({a.name: a for a in arrays}).to_dataframe(["time", "mode"]).reset_index()

    def __repr__(self) -> str:
        columns = self._lam_columns() | {"z_fit": cells(*self._exponents), "L1": cells(self.L1)}
        source = "a one-loop solution"
        if self._fits.measured.counts.size:
            source, columns["L1_noise"] = "a run", cells(self.L1_noise)
        parts = [
            f"Corrections to scaling of {source}\n{self.classes!r}",
            columns_text(columns),
            notes_text(self.notes),
        ]
        return "\n\n".join(filter(None, parts))

    @property
    def _gaps(self) -> tuple[str, ...]:
        lone = (np.isfinite(self._fits.log_width).sum(axis=0) == 1).any()
        return self._fits.gaps + ("the exponent z_fit needs fits at two or more times",) * int(lone)

    @cached_property
    def _exponents(self) -> tuple[Array, Array]:
        fits = self._fits
        z, errors = np.full((2, *fits.log_width.shape), np.nan)
        for a, fitted in enumerate(np.isfinite(fits.log_width).T):
            if fitted.sum() > 1:
                log_time = np.log(fits.measured.times[fitted])
                z[fitted, a] = 1 / np.gradient(fits.log_width[fitted, a], log_time)
                shifts = np.gradient(fits.shifts[:, fitted, a], log_time, axis=1)
                errors[fitted, a] = z[fitted, a] ** 2 * fits.measured.error(shifts)
        return z, errors
