"""The numbers of a comparison, as plain arrays. Each is worked out when it is first needed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from xarray import DataArray, Dataset

from ...common.checks import Array, Number
from ...common.errors import Refusal
from ...common.labelled import diagonal
from ...common.progress import working
from ...common.settings import with_numpy_defaults
from ...mc.runs.run import Run
from ...mct.memory import CLOSURES
from ...mct.scaling_forms import scaling_forms
from ...mct.scaling_function import f_mc
from ...theory.hydro.equation import distance_from_cyclic
from ...theory.scaling.corrected import STEPS, CorrectedPeak, corrected_peak
from ..fits import Fits, scaling_peaks
from ..heights import heights_of
from ..solver import Solver
from .sum_rules import SumRules, sum_rules

PREDICTIONS = ["f_kpz", "f_mc", "one_loop", "one_loop_fit", "corrected"]
FROM_THE_SOLVER = ("one_loop", "one_loop_fit")
FEWEST_BATCHES = 4  # with fewer, the square of a deviation over its estimated error has no mean
_FEW_MODES = 3  # with more, fitting D takes minutes, so printing alone does not start it
# The paper's two cases have 0.07 and 0.33, and α = β = 2, q = 0.3 has over 1.
_FAR_FROM_CYCLIC = 0.5


@dataclass(frozen=True, eq=False)
class Findings:
    """A run with its fitted peaks, and the `threshold` and `closure` that `compare` was given."""

    run: Run
    fits: Fits
    threshold: Number | None
    closure: str | None

    def peaks(self, prediction: str) -> Array:
        """Return one prediction ``[time, mode, x]``, with no more solves than it needs."""
        if prediction == "one_loop":
            return diagonal(self.solver.chosen.S)
        if prediction == "one_loop_fit":
            return self.solver.fitted.peaks
        if prediction == "corrected":
            return self.after(STEPS[-1])
        return self._scaling_peaks[prediction]

    @with_numpy_defaults
    def after(self, step: str) -> Array:
        """Return the peaks corrected up to this step, ``[time, mode, x]``, or NaN."""
        measured = self.fits.measured
        peaks = np.full(measured.S.shape, np.nan)
        for a, corrected in self.corrected.items():
            for i in np.flatnonzero(measured.times):
                time = measured.times[i]
                offsets = measured.x - self.fits.classes[a].v * time
                peaks[i, a] = corrected.after(step).at(offsets, time, measured.L)
        return peaks

    def step_distances(self) -> Array:
        """Return the L¹ distance after each step of the correction, ``[time, mode, step]``."""
        return np.stack([self.distance(self.after(step)) for step in STEPS], axis=2)

    @property
    def corrected(self) -> dict[int, CorrectedPeak]:
        """The corrected peaks, by the index of each mode that has one."""
        return self._corrected_or_why_not[0]

    @property
    def why_not_corrected(self) -> list[str]:
        return self._corrected_or_why_not[1]

    def distance(self, peaks: Array) -> Array:
        """Return the L¹ distance of the run from these peaks, ``[time, mode]``."""
        return np.abs(self.fits.measured.S - peaks).sum(axis=-1)

    @with_numpy_defaults
    def chi2(self, peaks: Array) -> Array:
        """Return χ² per site for these peaks, ``[time, mode]``."""
        measured, batches = self.fits.measured, self.run.batches
        noisy = measured.S_err > 0
        scores = (measured.S - peaks) / np.where(noisy, measured.S_err, np.inf)
        sites = np.where(noisy.any(axis=-1), noisy.sum(axis=-1), np.nan)
        # The errors are estimated, so a score follows Student's law, whose variance this undoes.
        correction = (batches - 3) / (batches - 1) if batches >= FEWEST_BATCHES else np.nan
        return (scores**2).sum(axis=-1) / sites * correction

    def closure_distances(self) -> Array:
        """Return the L¹ distance from each closure, ``[time, mode, closure]``."""
        solutions = [self.solver.solved(closure) for closure in CLOSURES]
        return np.stack([self.distance(diagonal(each.S)) for each in solutions], axis=2)

    def nearest_closure(self) -> str:
        distances = self.closure_distances()[self.run.times > 0].sum(axis=(0, 1))
        return list(CLOSURES)[int(np.nan_to_num(distances, nan=np.inf).argmin())]

    def with_closure(self, closure: str) -> "Findings":
        """Return the findings with another closure. They keep the solutions found so far."""
        other = replace(self, closure=closure)
        other.solver.solutions.update(self.solver.solutions)
        return other

    def off_diagonal(self, S: DataArray) -> Array:
        """Return the largest entry beside each mode's own, over the height of its peak."""
        others = ~np.eye(len(self.fits.classes), dtype=bool)
        largest = np.abs(S.values).max(axis=-1).max(axis=-1, where=others, initial=0)
        return largest / np.abs(self.fits.measured.S).max(axis=-1)

    @with_numpy_defaults
    def heights(self) -> Dataset | None:
        if self.run.current is None:
            return None
        return heights_of(self.run, self.fits.classes, self.threshold)

    @cached_property
    @with_numpy_defaults
    def sum_rules(self) -> SumRules:
        return sum_rules(self.fits)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.fits.measured, self.run.subject, self.closure)

    @property
    def shows_one_loop(self) -> bool:
        """Whether printing includes the one-loop solutions: if they are quick, or known already."""
        return len(self.fits.classes) <= _FEW_MODES or self.solver.has_fitted

    @property
    def is_far_from_cyclic(self) -> bool:
        return distance_from_cyclic(np.asarray(self.run.subject.G, float)) > _FAR_FROM_CYCLIC

    @cached_property
    @with_numpy_defaults
    def _corrected_or_why_not(self) -> tuple[dict[int, CorrectedPeak], list[str]]:
        peaks, reasons = {}, []
        with working("deriving the corrections to f_KPZ"):
            for a in range(len(self.fits.classes)):
                try:
                    peaks[a] = corrected_peak(
                        self.run.subject, self.threshold, self.fits.classes, a
                    )
                except Refusal as reason:
                    reasons.append(str(reason))
        return peaks, reasons

    @cached_property
    def _scaling_peaks(self) -> dict[str, Array]:
        in_one_loop = scaling_forms(self.run.subject, self.threshold, f_mc)
        classes = {"f_kpz": self.fits.classes, "f_mc": in_one_loop}
        return {name: scaling_peaks(self.fits.measured, each) for name, each in classes.items()}
