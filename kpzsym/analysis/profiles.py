"""A run from a wall or a flat start, against the Euler equations and the laws of its heights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame
from xarray import DataArray, Dataset

from ..common.checks import MaybeNone, Number, Numbers
from ..common.display import Displayed, number, printable
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..theory.euler.expected import Expected
from ..theory.euler.waves import Waves
from .heights import SHAPE, scaled_shape, shape_of
from .text import cells, columns_text, report_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..figures.canvas import Panels


@dataclass(frozen=True, eq=False, repr=False)
class ProfileComparison(Displayed):
    """A run from a `Wall` or a `Flat` against what is predicted for it, with nothing fitted.

    Attributes
    ----------
    run
        The run that is compared.
    """

    run: Run
    _expected: Expected

    @property
    def waves(self) -> Waves | MaybeNone:
        """A wall's Euler solution, as `riemann` gives it; None for a flat start."""
        return self._expected.waves

    @property
    def euler(self) -> DataArray:
        """The Euler solution, (time, field, x); NaN where the ring's second wall has reached."""
        profile = self.run.profile
        return profile.copy(data=self._expected.profile(profile["x"].values)).rename("euler")

    @property
    def L1(self) -> DataArray:
        """The mean of ``|profile − euler|`` over the waves and their edges, (time, field).

        Where a chain's masses alternate, each pair of sites is averaged first.
        """
        difference = self._in_cells(self.run.profile - self.euler)
        return self._mean_over_the_waves(abs(difference)).rename("L1")

    @property
    def L1_noise(self) -> DataArray:
        """What the noise alone would give of it."""
        variance = self._in_cells(self.run.profile_err.where(self.euler.notnull()) ** 2)
        noise = (2 / np.pi * variance / self._expected.cell) ** 0.5
        return self._mean_over_the_waves(noise).rename("L1_noise")

    @property
    @with_numpy_defaults
    def heights(self) -> Dataset | MaybeNone:
        """The heights by time, ray (of a wall) and mode; None if the run has none.

        ``mean``, ``variance``, ``skewness`` and ``kurtosis``, each with its ``…_err``, are those of
        h / (Gt)^(1/3) in a rarefaction, and of h / (Gt/4)^(1/3) from a flat start. ``attrs`` has
        them for the Tracy–Widom law. ``applies`` marks where that law holds, and ``mean_law`` is
        its mean there, with the shift that other modes give a flat start.
        """
        if self.run.height_cumulants is None:
            return None
        like = self.run.height_cumulants.isel(order=0, drop=True)
        scales, means = like * np.nan, like * np.nan
        for each in self._expected.heights:
            where = {"mode": each.a + 1} | ({} if each.ray is None else {"ray": each.ray})
            scales.loc[where] = each.scales
            mean = self._expected.law.cumulants[0] + each.offset
            means.loc[where] = np.where(each.applies, mean, np.nan)
        arrays = scaled_shape(self.run, scales.values)
        arrays |= {"mean_law": means.values, "applies": np.isfinite(means.values)}
        labelled = {name: like.copy(data=array) for name, array in arrays.items()}
        return Dataset(labelled, attrs=shape_of(self._expected.law))

    @property
    def notes(self) -> tuple[str, ...]:
        """Where a prediction does not apply, and why."""
        notes = list(self._expected.notes)
        if self.run.batches == 1:
            notes.append("one batch gives no errors; ask for more runs")
        return tuple(map(printable, notes))

    def plot(
        self,
        *,
        time: Numbers | None = None,
        ax: Panels = None,
        out: PathLike | None = None,
        heights: bool = False,
        mode: Number | None = None,
    ) -> Figure:
        """Draw the profile and the heights that have a law or, with `heights`, only heights."""
        from ..figures.canvas import drawing
        from ..figures.profiles import plot_against

        with drawing(ax, out) as canvas:
            return plot_against(canvas, self.run, self._expected, time, heights, mode)

    def to_dataframe(self) -> DataFrame:
        """Return a row for each time, ray and mode, or for each time if there are no heights.

        The distances are in the columns ``L1_FIELD`` and ``L1_noise_FIELD``.
        """
        table = Dataset() if self.heights is None else self.heights
        for array in (self.L1, self.L1_noise):
            for field in array["field"].values:
                table[f"{array.name}_{field}"] = array.sel(field=field, drop=True)
        order = [dim for dim in ("time", "ray", "mode") if dim in table.dims]
        return table.to_dataframe(order).reset_index()

    def __repr__(self) -> str:
        tables = [repr(self.run), "" if self.waves is None else repr(self.waves)]
        notes = [note for note in self.notes if note not in tables[1]]  # the waves print their own
        return report_text([*tables, self._distances_text(), self._heights_text()], notes)

    def _in_cells(self, values: DataArray) -> DataArray:
        return values.coarsen(x=self._expected.cell, boundary="trim").reduce(np.mean)

    def _mean_over_the_waves(self, values: DataArray) -> DataArray:
        x, times = values["x"], values["time"]
        if self.waves is not None:
            low, high = self._expected.span
            values = values.where((low * times <= x - 0.5) & (x - 0.5 <= high * times))
        count = values.count("x")
        return values.sum("x") / count.where(count > 0)

    def _distances_text(self) -> str:
        columns = {"time": [f"{time:g}" for time in self.run.times]}
        for field in self.L1["field"].values:
            distance, noise = (cells(each.sel(field=field)) for each in (self.L1, self.L1_noise))
            columns[f"field {field}"] = [f"{a} ({b})" for a, b in zip(distance, noise, strict=True)]
        title = "Mean distance of the profile from the Euler solution (that of the noise)"
        return f"{title}\n{columns_text(columns)}"

    def _heights_text(self) -> str:
        if self.heights is None or not len(rows := self.to_dataframe().dropna(subset="mean")):
            return ""
        columns = {k: [f"{x:g}" for x in rows[k]] for k in ("time", "ray", "mode") if k in rows}
        columns |= {name: cells(rows[name], rows[f"{name}_err"]) for name in SHAPE}
        columns["the law's mean"] = cells(rows["mean_law"])
        law = self._expected.law
        limits = ", ".join(f"{k} {number(value, 4)}" for k, value in shape_of(law).items())
        unit = "(Gt/4)^(1/3)" if self.waves is None else "(Gt)^(1/3)"
        return f"Heights h / {unit}. {law.name} has {limits}\n{columns_text(columns)}"
