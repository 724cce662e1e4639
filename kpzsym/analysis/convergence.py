"""Corrections to scaling: how a run or a solution approaches its scaling form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame
from xarray import DataArray, Dataset

from ..common.checks import Array, Number, Numbers, shown
from ..common.display import printable
from ..common.errors import InputError
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..mct.scaling_forms import scaling_forms
from ..mct.scaling_function import f_mc
from ..mct.solution import Solution
from ..theory.hydro.equation import Couplings
from ..theory.scaling.kpz_scaling import f_kpz
from ..theory.scaling.pattern import doubts
from .fits import caveats, fit_peaks, scaling_peaks
from .heights import height_exponents
from .measured import peaks_of
from .report import FitReport, warn_of
from .text import by_time_text, cells, classes_text, lam_columns, report_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..figures.canvas import Panels


@with_numpy_defaults
def corrections(result: Run | Solution, *, threshold: Number | None = None) -> Corrections:
    """Follow S♯_αα(x, t) → (λt)^(−1/z) f((λt)^(−1/z) (x − v_α t)) through time.

    A run is held against the peak of each mode's class, and a one-loop solution against the limit
    of the full closure, in which KPZ modes follow f_mc. So ``lam_fit`` tends to ``lam``, ``z_fit``
    to z and ``L1`` to zero, unless a closure drops what decides the class. A coupled KPZ mode is
    held against its one-loop fixed point, and a mode with no known shape still gets a ``z_fit``.

    Parameters
    ----------
    result
        A run, or a solution whose x resolves its peaks, as the solver's own choice of x does.
        The exponent takes two or more times.
    threshold : float, optional
        Couplings up to this part of the largest count as zero for the classes: see `universality`.

    Returns
    -------
    Corrections
        It prints as a table, and has ``plot()`` and ``to_dataframe()``. What does not apply is
        NaN, and its ``notes`` say why.

    Examples
    --------
    >>> import kpzsym as kz
    >>> solution = kz.mct.solve(kz.CoupledKPZ(v=0, G=1, D=0.5), times=[1000, 3000], tol=1e-3)
    >>> kz.corrections(solution).z_fit.round(1).values
    array([[1.5],
           [1.5]])
    """
    if not isinstance(result, Run | Solution):
        raise InputError(
            f"result = {shown(result)} must be a run or a solution, as simulate, mct.solve and "
            "load return"
        )
    peaks = peaks_of(result)
    subject: Couplings
    if isinstance(result, Run):
        subject, shape = result.subject, f_kpz
        from_heights = None if result.current is None else height_exponents(result)
    else:
        subject, shape, from_heights = result.equation, f_mc, None
    with working("fitting the peaks"):
        fits = fit_peaks(peaks, scaling_forms(subject, threshold, shape))
    found = Corrections(fits, tuple(doubts(subject, threshold)), from_heights)
    warn_of(found._gaps)
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Corrections(FitReport):
    """The effective λ(t) and z(t), and the distance from the scaling form, for each mode.

    A solution has no noise, so its errors are zero.
    """

    _from_heights: tuple[Array, Array] | None

    @property
    @with_numpy_defaults
    def L1(self) -> DataArray:
        """The L¹ distance from the scaling form with the predicted λ, (time, mode)."""
        measured = self._fits.measured
        distance = np.abs(measured.S - scaling_peaks(measured, self.classes)) @ measured.dx
        if not measured.is_simulated:  # without a fit, x is too coarse for an integral
            distance[np.isnan(self._fits.log_width)] = np.nan
        return measured.labelled(distance, "L1")

    @property
    def notes(self) -> tuple[str, ...]:
        """What does not apply, or holds only approximately, and why."""
        return tuple(map(printable, [*self._gaps, *caveats(self._fits)]))

    def plot(
        self,
        *,
        time: Numbers | None = None,
        matrix: bool = False,
        ax: Panels = None,
        out: PathLike | None = None,
    ) -> Figure:
        """Draw this, with the options of `kpzsym.plot`."""
        from ..figures.canvas import drawing
        from ..figures.convergence import plot_corrections

        if time is not None or matrix:
            raise InputError("time and matrix apply only to a run, a solution or a comparison")
        if np.isnan(self._fits.log_width).all():
            raise InputError(f"there is no fit to draw: {'; '.join(self.notes)}")
        with drawing(ax, out) as canvas:
            return plot_corrections(canvas, self.dataset(), self.classes)

    def dataset(self) -> Dataset:
        """Return every number, as arrays over time and mode."""
        arrays = [self.lam_fit, self.lam_fit_err, self.lam, self.z_fit, self.z_fit_err]
        return Dataset({array.name: array for array in [*arrays, self.L1, self.L1_noise]})

    def to_dataframe(self) -> DataFrame:
        """Return every number, with one row for each time and mode."""
        return self.dataset().to_dataframe(["time", "mode"]).reset_index()

    def __repr__(self) -> str:
        columns = lam_columns(self._fits) | {"z_fit": cells(*self._exponents), "L1": cells(self.L1)}
        source = "a one-loop solution"
        if self._fits.measured.is_simulated:
            source, columns["L1_noise"] = "a run", cells(self.L1_noise)
        heading = f"Corrections to scaling of {source}\n{classes_text(self._fits)}"
        return report_text([heading, by_time_text(columns)], self.notes)

    @property
    def _gaps(self) -> tuple[str, ...]:
        gaps = [*self._doubts, *self._fits.gaps]
        has_fit, has_exponent = np.isfinite(self._fits.log_width), np.isfinite(self._exponents[0])
        if (has_fit & ~has_exponent).any():
            gaps.append(
                "the exponent z_fit needs fits at two or more times, and widths that differ"
            )
        return tuple(gaps)

    @property
    def _exponents(self) -> tuple[Array, Array]:
        """Where no λ is fitted, a run with currents gives the sharper d log t / d log Var h."""
        z, errors = self._fits.exponents
        if self._from_heights is None:
            return z, errors
        z_height, z_height_err = self._from_heights
        by_height = (np.isnan(z) | np.isnan(self._fits.lam)) & np.isfinite(z_height)
        return np.where(by_height, z_height, z), np.where(by_height, z_height_err, errors)
