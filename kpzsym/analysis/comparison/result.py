"""`compare`, and the `Comparison` that labels what it finds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from xarray import DataArray, Dataset

from ...common.checks import Array, MaybeNone, Number, Numbers, shown
from ...common.errors import InputError
from ...common.progress import working
from ...common.settings import with_numpy_defaults
from ...files.paths import PathLike
from ...mc.runs.run import Run
from ...mct.memory import CLOSURES
from ...mct.request import require_closure
from ...mct.scaling_forms import scaling_forms
from ...mct.solution import Solution
from ...theory.euler.expected import expected_of
from ...theory.scaling.corrected import STEPS
from ...theory.scaling.kpz_scaling import f_kpz
from ...theory.scaling.pattern import doubts
from ..fits import fit_peaks
from ..heights import SHAPE
from ..measured import peaks_of
from ..profiles import ProfileComparison
from ..report import FitReport, warn_of
from ..text import report_text
from .findings import PREDICTIONS, Findings
from .notes import notes_of
from .printing import tables_of
from .sum_rules import RULES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...figures.canvas import Panels


@with_numpy_defaults
def compare(
    run: Run, *, threshold: Number | None = None, closure: str | None = None
) -> Comparison | Any:
    """Hold each peak S♯_αα(x, t) of a run against (λt)^(−1/z) f((λt)^(−1/z) (x − v_α t)).

    Here f and z are those of the mode's class. The fit of λ is unweighted least squares over the
    ring, with periodic images; its error comes from the scatter of independent blocks of batches.
    The one-loop solutions are found when something first needs them.

    A run from a `Wall` or a `Flat` has no peaks. Its profile is held against the Euler solution,
    and its heights against the Tracy–Widom laws, with nothing fitted.

    Parameters
    ----------
    run
        As `simulate` or `load` returns it, of a lattice gas, a chain or an equation.
    threshold : float, optional
        Couplings up to this part of the largest count as zero for the classes: see `universality`.
    closure : {"full", "diagonal", "M0+M1", "M0"}, optional
        The closure of the predictions ``one_loop`` and ``one_loop_fit``: see `mct.solve`. By
        default it is the full one, with a warning where G is so far from cyclic that this fails.
        For a chain it is the diagonal one, with a fitted D.

    Returns
    -------
    Comparison
        It prints as a table, and has ``plot()`` and ``to_dataframe()``. What does not apply is
        NaN, and its ``notes`` say why. For a wall or a flat start it is a `ProfileComparison`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> comparison = kz.compare(run)
    >>> (comparison.lam_fit / comparison.lam).sel(time=20).round(1).item()
    1.1
    """
    if not isinstance(run, Run):
        advice = "; for a solution use corrections" if isinstance(run, Solution) else ""
        raise InputError(f"run = {shown(run)} must be a run, as simulate and load return{advice}")
    if closure is not None:
        require_closure(closure)
    if run.profile is not None:
        if closure is not None:
            raise InputError("closure applies only to a stationary run, which has peaks")
        expected = expected_of(run.subject, run.L, run.times, run.height_pdf, threshold)
        return ProfileComparison(run, expected)
    with working("fitting the peaks"):
        fits = fit_peaks(peaks_of(run), scaling_forms(run.subject, threshold, f_kpz))
    unsure = doubts(run.subject, threshold)
    if caveat := run.subject.caveat():
        unsure.append(caveat)
    if closure is None and run.subject.is_chain:
        closure = "diagonal"
    findings = Findings(run, fits, threshold, closure)
    if closure in (None, "full") and findings.is_far_from_cyclic:
        unsure.append(
            "G is far from cyclic, and there the full one-loop closure overcounts the couplings "
            'G^α_αβ; closure="M0+M1" is often nearer'
        )
    warn_of([*unsure, *fits.gaps])
    return Comparison(fits, tuple(unsure), findings)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(FitReport):
    """A run against five predictions, for each time and mode.

    ``f_kpz`` is the peak of the mode's class, and ``f_mc`` the same in the one-loop approximation,
    where KPZ modes follow f_mc. ``one_loop`` is the solution on the run's ring with the bare D,
    and ``one_loop_fit`` that with `D_fit`. ``corrected`` is f_KPZ with its first corrections, as
    ``peak(corrected=True)`` gives it; only a KPZ mode has it.

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> L1 = kz.compare(run).L1.sel(time=20, mode=1)
    >>> bool(L1.sel(prediction="f_kpz") < L1.sel(prediction="f_mc"))
    True
    """

    _findings: Findings

    @property
    def run(self) -> Run:
        """The run that is compared."""
        return self._findings.run

    @property
    def predictions(self) -> DataArray:
        """The predicted S♯_αα, (time, mode, prediction, x)."""
        peaks = [self._findings.peaks(name) for name in PREDICTIONS]
        x = self.run.S_modes["x"].values
        return self._labelled(np.stack(peaks, 2), "predictions", prediction=PREDICTIONS, x=x)

    @property
    def L1(self) -> DataArray:
        """The L¹ distance ``Σₓ |S♯_αα − prediction|``, (time, mode, prediction)."""
        distances = [self.distance(name) for name in PREDICTIONS]
        return self._labelled(np.stack(distances, 2), "L1", prediction=PREDICTIONS)

    @property
    def chi2(self) -> DataArray:
        """χ² per site, near 1 for a prediction within the noise, (time, mode, prediction)."""
        values = [self._findings.chi2(self._findings.peaks(name)) for name in PREDICTIONS]
        return self._labelled(np.stack(values, 2), "chi2", prediction=PREDICTIONS)

    def distance(self, prediction: str) -> Array:
        """Return `L1` for one prediction, ``[time, mode]``, with no more solves than it needs."""
        if prediction not in PREDICTIONS:
            names = ", ".join(map(repr, PREDICTIONS))
            raise InputError(f"prediction = {shown(prediction)} must be one of {names}")
        return self._findings.distance(self._findings.peaks(prediction))

    @property
    def L1_steps(self) -> DataArray:
        """The L¹ distance after each step of ``corrected``, (time, mode, step).

        The steps are ``skew``, ``advection`` and ``tail``, each on top of those before it.
        """
        return self._labelled(self._findings.step_distances(), "L1_steps", step=list(STEPS))

    @property
    def closures(self) -> Dataset:
        """Each closure's ``L1``, (time, mode, closure).

        For a run with currents also its peak's ``variance`` on the line, which `current` measures.
        """
        arrays = {"L1": self._findings.closure_distances()}
        if self.run.current is not None:
            arrays["variance"] = self._findings.solver.variances
        return Dataset({k: self._labelled(a, k, closure=list(CLOSURES)) for k, a in arrays.items()})

    @property
    def nearest_closure(self) -> str:
        """The closure with the least L¹ distance, summed over the times and modes."""
        return self._findings.nearest_closure()

    def with_closure(self, closure: str) -> Comparison:
        """Return the comparison with another closure. It keeps the solutions found so far."""
        return replace(self, _findings=self._findings.with_closure(closure))

    @property
    def heights(self) -> Dataset | MaybeNone:
        """What a run with currents shows, by time and mode, each with its ``…_err``; else None.

        ``mean``, ``variance``, ``skewness`` and ``kurtosis`` are those of h / (G^α_αα t)^(1/3), and
        ``attrs`` has them for the Baik–Rains law. ``z_height`` is d log t / d log Var h.
        ``current`` is ⟨Q_α²⟩/L, and ``current_law`` its predicted growth at long times.
        """
        return self._findings.heights()

    @property
    def D_fit(self) -> Array:
        """The bare D times the one factor that best fits all times and modes.

        For a chain, the widths of the peaks at the first time stand in for the bare D.
        """
        return self._findings.solver.D_fit

    @property
    def D_fit_err(self) -> Array:
        """Its standard error; NaN if the fit ended at a bound, a factor 16 from its start."""
        return self._findings.solver.D_fit_err

    @property
    def off_diagonal(self) -> DataArray:
        """The largest ``|S♯_αβ|`` with β ≠ α, over the height of S♯_αα, (time, mode)."""
        return self._labelled(self._findings.off_diagonal(self.run.S_modes), "off_diagonal")

    @property
    def off_diagonal_err(self) -> DataArray:
        """The same for the standard errors; noise alone reaches about three times this."""
        return self._labelled(self._findings.off_diagonal(self.run.S_modes_err), "off_diagonal_err")

    @property
    def sum_rules(self) -> DataArray:
        """The weight Σₓ S♯_αα = 1 and velocity Σₓ x S♯_αα / t = v_α, (time, mode, rule)."""
        return self._labelled(self._findings.sum_rules.values, "sum_rules", rule=RULES)

    @property
    def sum_rules_err(self) -> DataArray:
        """Their standard errors."""
        return self._labelled(self._findings.sum_rules.errors, "sum_rules_err", rule=RULES)

    @property
    def notes(self) -> tuple[str, ...]:
        """What does not apply, or holds only approximately, and why."""
        return notes_of(self._findings, self._doubts)

    def plot(
        self,
        *,
        time: Numbers | None = None,
        matrix: bool = False,
        ax: Panels = None,
        out: PathLike | None = None,
        heights: bool = False,
        mode: Number | None = None,
        collapse: bool = False,
        log: bool = False,
    ) -> Figure:
        """Draw this, with the options of `kpzsym.plot`."""
        from ...figures.peaks import draw_with, kind_of_figure
        from .curves import theory_of

        kind = kind_of_figure(matrix=matrix, heights=heights, collapse=collapse)
        return draw_with(theory_of(self._findings), self.run, kind, time, mode, log, ax, out)

    def to_dataframe(self) -> DataFrame:
        """Return every number, with one row for each time and mode."""
        arrays = [self.lam_fit, self.lam_fit_err, self.lam]
        columns = {array.name: array for array in arrays}
        for array in (self.L1, self.chi2):
            for name in PREDICTIONS:
                columns[f"{array.name}_{name}"] = array.sel(prediction=name, drop=True)
        for array in (self.L1_noise, self.off_diagonal, self.off_diagonal_err):
            columns[array.name] = array
        for rule in RULES:
            columns[rule] = self.sum_rules.sel(rule=rule, drop=True)
            columns[f"{rule}_err"] = self.sum_rules_err.sel(rule=rule, drop=True)
        if (heights := self.heights) is not None:
            columns |= {
                f"height_{k}" if str(k).startswith(SHAPE) else k: a for k, a in heights.items()
            }
        for name in ("L1_corrected", "chi2_corrected"):  # last, so that released columns stay put
            columns[name] = columns.pop(name)
        steps = self.L1_steps
        columns |= {f"L1_after_{step}": steps.sel(step=step, drop=True) for step in STEPS}
        return Dataset(columns).to_dataframe(["time", "mode"]).reset_index()

    def __repr__(self) -> str:
        return report_text(tables_of(self._findings), self.notes)

    def _labelled(self, values: Array, name: str, **more: ArrayLike) -> DataArray:
        return self._fits.measured.labelled(values, name, **more)
