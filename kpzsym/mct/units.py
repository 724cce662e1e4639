"""The solver's own units, in which only ratios are left, and its limits on those.

The unit of time is the last time, and that of length is the diffusion length then. The frame moves
at the middle velocity.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.errors import ConvergenceError, LimitError
from ..theory.hydro.equation import CoupledKPZ
from .iteration import MEMORY, Resolution
from .line import Line
from .memory import kept_diffusion
from .problem import Problem, closed
from .refinement import OutOfReach, Reading, refine
from .request import LARGEST_TOL
from .ring import Ring

_RATIO = 1e15  # about the most that doubles can tell apart


@dataclass(frozen=True)
class Scaled:
    """A `problem` in the solver's units. All else is in the caller's."""

    problem: Problem
    closure: str
    first: float
    last: float
    length: float
    drift: float
    L: int | None

    def refined(
        self,
        read: Callable[[Any], Reading],
        distance: Callable[[Reading, Reading], float],
        tol: float,
        remedy: str = "shorter times",
    ) -> tuple[Reading, float]:
        """Do as `refine` on the line or the ring, and say what to change if `tol` is not met."""
        try:
            return refine(self._grids, read, distance, tol)
        except OutOfReach as failure:
            raise ConvergenceError(self._advice(failure.error, tol, remedy)) from None

    def _grids(self, resolution: Resolution, extra_velocities: Sequence[float]) -> Line | Ring:
        arguments = self.problem, self.first / self.last, 1.0, resolution, extra_velocities
        return Line(*arguments) if self.L is None else Ring(*arguments, L=self.L / self.length)

    def _advice(self, error: float, tol: float, remedy: str) -> str:
        reached = f" (the best error estimate was {error:.1e})" if np.isfinite(error) else ""
        changes = []
        if tol < LARGEST_TOL:
            changes.append(f"a tol above {error:.1e}" if error < LARGEST_TOL else "a larger tol")
        if self.closure == "full":
            changes.append('closure="diagonal"')
        if self.L is not None:
            changes.append("the line (no L)")
        if self.last > 1e3 * self.first:
            changes.append("a narrower range in each call")
        return (
            f"tol = {tol:g} cannot be met up to t = {self.last:g} on grids that fit in "
            f"{MEMORY / 1e9:g} GB{reached}; try {', '.join([*changes, remedy])} or a larger D"
        )


def in_units(
    equation: CoupledKPZ, closure: str, first: float, last: float, L: int | None = None
) -> Scaled:
    """Return a closure's equations for the times from `first` to `last`, if they are in reach."""
    drift = equation.v.max() / 2 + equation.v.min() / 2
    length = np.sqrt(equation.D.max()) * np.sqrt(last)
    with np.errstate(all="ignore"):
        v = (equation.v - drift) / length * last
        G = equation.G / length * last / np.sqrt(length)
        D = equation.D / equation.D.max()
        least = np.linalg.eigvalsh(kept_diffusion(D, closure))[0]
        ratios = {
            "the spread of v times √(t/D)": np.ptp(v),
            "G t^(1/4) / D^(3/4)": np.abs(G).max(),
            "the ratio of D's eigenvalues": 1 / abs(least),
            "the ratio of the last time to the first": last / first,
        }
    for name, ratio in ratios.items():
        if not ratio <= _RATIO:
            raise LimitError(f"{name} is {ratio:.3g}; the solver allows at most {_RATIO:.0e}")
    if L is not None and not 1 / _RATIO <= L / length <= _RATIO**2:
        raise LimitError(
            f"L/√(Dt) is {L / length:.3g}; it must be from {1 / _RATIO:.0e} to {_RATIO**2:.0e}"
        )
    return Scaled(closed(v, G, D, closure), closure, first, last, length, drift, L)
