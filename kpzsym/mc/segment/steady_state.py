"""The result of `steady`."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...common.checks import Array, MaybeNone
from ...common.display import with_error
from ...common.errors import Refusal
from ...common.labelled import Result, labelled
from ...theory.arrangements.segment import Segment
from ...theory.euler.solver import riemann
from ..runs.run import Run

if TYPE_CHECKING:
    from xarray import DataArray

ONLY_A_GUIDE = "with several fields only a guide, as boundary layers change what the bulk sees"
_STANDING = 1e-8  # a speed below this part of the attempt rate is zero


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Result):
    """The steady state of a segment, averaged over time.

    Attributes
    ----------
    profile, profile_err : xarray.DataArray, (field, x)
        The mean of each field at the sites 1 … L, and its standard error.
    J, J_err : xarray.DataArray, (field)
        The current across each bond, to the right.
    bulk : ndarray, (field), or None
        The densities at x/t = 0 of the wall between two reservoirs. It is None if an end has moves
        of its own, or if a shock stands still there, and so wanders over the whole segment.
    burn_in : float
        The time that each copy of the segment was given to relax.
    segment, L, seed
    run : Run
        The sums behind it.
    """

    run: Run
    kind: ClassVar[str] = "steady state"

    @property
    def profile(self) -> DataArray:
        return self.run.profile

    @property
    def profile_err(self) -> DataArray:
        return self.run.profile_err

    @property
    def J(self) -> DataArray:
        return self._current("J", self.run.sums.mean("current_per_attempt"))

    @property
    def J_err(self) -> DataArray:
        return self._current("J_err", self.run.sums.error("current_per_attempt"))

    def _current(self, name: str, per_attempt: Array) -> DataArray:
        rate = self.run.setup.settings["attempt_rate"]
        return labelled(rate * per_attempt, name, field=self.run.setup.labels["field"])

    @property
    def segment(self) -> Segment:
        return self.run.subject

    @property
    def L(self) -> int:
        return self.run.L

    @property
    def seed(self) -> int | tuple[int, ...]:
        return self.run.seed

    @property
    def burn_in(self) -> float:
        return self.run.setup.settings["burn_in"]

    @property
    def bulk(self) -> Array | MaybeNone:
        return self._prediction[0]

    @cached_property
    def _prediction(self) -> tuple[Array | None, str]:
        if (wall := self.segment.wall()) is None:
            return None, ""
        try:
            with warnings.catch_warnings(action="ignore"):
                waves = riemann(wall)
        except Refusal as error:
            return None, f"the Riemann problem predicts no bulk: {error}"
        guide = "" if len(wall.model.fields) == 1 else f"; {ONLY_A_GUIDE}"
        still = _STANDING * self.run.setup.settings["attempt_rate"]
        if any(wave.kind != "rarefaction" and abs(wave.speeds[0]) < still for wave in waves):
            return None, f"the Riemann problem has a jump that stands still, so no one bulk{guide}"
        if waves.finite_volumes:
            guide += f"; by finite volumes, to about {waves.error:.1g}"
        bulk = waves.rho([0])[:, 0]
        densities = ", ".join(f"{rho:.5g}" for rho in bulk)
        return bulk, f"the Riemann problem predicts the bulk rho = [{densities}]{guide}"

    def __repr__(self) -> str:
        middle = (self.L + 1) // 2
        rho, errors = self.profile.sel(x=middle), self.profile_err.sel(x=middle)
        lines = [
            f"Steady state of {self.run.setup.title}",
            f"L = {self.L}, burn-in {self.burn_in:.3g}, {self.run.runs:,} copies, "
            f"seed {self.seed}; errors of the profile up to {self.profile_err.max():.2g}",
            f"J = {_with_errors(self.J, self.J_err)}",
            f"rho = {_with_errors(rho, errors)} at x = {middle}",
            about_the_bulk(self),
        ]
        return "\n  ".join(filter(None, lines))


def about_the_bulk(steady: SteadyState) -> str:
    """Say what the wall between the reservoirs predicts, or nothing if there are none."""
    return steady._prediction[1]


def _with_errors(values: DataArray, errors: DataArray) -> str:
    return "[" + ", ".join(map(with_error, np.asarray(values), np.asarray(errors))) + "]"
