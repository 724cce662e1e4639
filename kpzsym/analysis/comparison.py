"""A simulation against the scaling forms, the one-loop solution and the sum rules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from xarray import DataArray, Dataset

from ..common.checks import Array, MaybeNone, Number, Numbers, shown
from ..common.display import MISSING, printable, with_error
from ..common.errors import InputError
from ..common.labelled import diagonal
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..mct.scaling_function import f_mc
from ..mct.solution import Solution
from ..theory.hydro.equation import distance_from_cyclic
from ..theory.scaling.classes import classify
from ..theory.scaling.kpz_scaling import f_kpz
from ..theory.scaling.pattern import doubts
from .fits import caveats, fit_peaks, scaling_peaks
from .heights import SHAPE, height_columns, heights_of, heights_to_draw
from .measured import peaks_of
from .report import FitReport, cells, warn_of
from .solver import CLOSURES, Solver
from .sum_rules import RULES, sum_rules
from .text import columns_text, notes_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..figures.canvas import Panels

PREDICTIONS = ["f_kpz", "f_mc", "one_loop", "one_loop_fit"]
_LONG = 10  # correlation lengths in a ring whose statics are those of the line
_FEW_MODES = 3  # with more, fitting D takes minutes, so printing alone does not start it
# The paper's two cases have 0.07 and 0.33, and α = β = 2, q = 0.3 has over 1.
_FAR_FROM_CYCLIC = 0.5
_FEWEST_BATCHES = 4  # with fewer, the square of a deviation over its estimated error has no mean


@with_numpy_defaults
def compare(run: Run, *, threshold: Number | None = None, closure: str | None = None) -> Comparison:
    """Hold each peak S♯_αα(x, t) of a run against (λt)^(−1/z) f((λt)^(−1/z) (x − v_α t)).

    Here f and z are those of the mode's class. The fit of λ is unweighted least squares over the
    ring, with periodic images; its error comes from the scatter of independent blocks of batches.
    The one-loop solutions are found when something first needs them.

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
        NaN, and its ``notes`` say why.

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
    if closure not in (None, *CLOSURES):
        raise InputError(f"closure = {shown(closure)} must be one of {', '.join(CLOSURES)}")
    with working("fitting the peaks"):
        fits = fit_peaks(peaks_of(run), classify(run.subject, threshold, f_kpz, "sum rule"))
    unsure = doubts(run.subject, threshold)
    if caveat := run.subject.caveat():
        unsure.append(caveat)
    if closure is None and run.subject.D is None:
        closure = "diagonal"
    if closure in (None, "full") and _is_far_from_cyclic(run):
        unsure.append(
            "G is far from cyclic, and there the full one-loop closure overcounts the couplings "
            'G^α_αβ; closure="M0+M1" is often nearer'
        )
    warn_of([*unsure, *fits.gaps])
    return Comparison(fits, threshold, tuple(unsure), run, closure)


def _is_far_from_cyclic(run: Run) -> bool:
    return distance_from_cyclic(np.asarray(run.subject.G, float)) > _FAR_FROM_CYCLIC


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(FitReport):
    """A run against four predictions, for each time and mode.

    ``f_kpz`` is the peak of the mode's class, and ``f_mc`` the same in the one-loop approximation,
    where KPZ modes follow f_mc. ``one_loop`` is the solution on the run's ring with the bare D,
    and ``one_loop_fit`` that with `D_fit`.

    Attributes
    ----------
    run, classes
        The run, and its modes' classes, as `universality` gives them.

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> L1 = kz.compare(run).L1.sel(time=20, mode=1)
    >>> bool(L1.sel(prediction="f_kpz") < L1.sel(prediction="f_mc"))
    True
    """

    run: Run
    _closure: str | None = None

    @property
    def predictions(self) -> DataArray:
        """The predicted S♯_αα, (time, mode, prediction, x)."""
        values = np.stack([self._peaks(name) for name in PREDICTIONS], axis=2)
        return self._by_prediction(values, "predictions", x=self.run.setup.x)

    @property
    def L1(self) -> DataArray:
        """The L¹ distance ``Σₓ |S♯_αα − prediction|``, (time, mode, prediction)."""
        return self._by_prediction(np.stack([self.distance(p) for p in PREDICTIONS], 2), "L1")

    @property
    def chi2(self) -> DataArray:
        """χ² per site, near 1 for a prediction within the noise, (time, mode, prediction)."""
        return self._by_prediction(np.stack([self._chi2(p) for p in PREDICTIONS], 2), "chi2")

    def distance(self, prediction: str) -> Array:
        """Return `L1` for one prediction, ``[time, mode]``, with no more solves than it needs."""
        return np.abs(self._fits.measured.S - self._peaks(prediction)).sum(axis=-1)

    @property
    def closures(self) -> Dataset:
        """Each closure's ``L1``, (time, mode, closure).

        For a run with currents also its peak's ``variance`` on the line, which `current` measures.
        """
        measured = self._fits.measured
        peaks = np.stack([diagonal(self._solver.solved(name).S) for name in CLOSURES], axis=2)
        arrays = {"L1": np.abs(measured.S[:, :, None] - peaks).sum(axis=-1)}
        if self.heights is not None:
            arrays["variance"] = self._solver.variances
        return Dataset(
            {k: measured.labelled(a, k, closure=list(CLOSURES)) for k, a in arrays.items()}
        )

    @property
    def nearest_closure(self) -> str:
        """The closure with the least L¹ distance, summed over the times and modes."""
        distances = self.closures.L1.values[self.run.times > 0].sum(axis=(0, 1))
        return CLOSURES[int(np.nan_to_num(distances, nan=np.inf).argmin())]

    def with_closure(self, closure: str) -> Comparison:
        """Return the comparison with another closure. It keeps the solutions found so far."""
        other = replace(self, _closure=closure)
        other._solver.solutions.update(self._solver.solutions)
        return other

    @property
    @with_numpy_defaults
    def heights(self) -> Dataset | MaybeNone:
        """What a run with currents shows, by time and mode, each with its ``…_err``; else None.

        ``mean``, ``variance``, ``skewness`` and ``kurtosis`` are those of h / (G^α_αα t)^(1/3), and
        ``attrs`` has them for the Baik–Rains law. ``z_height`` is d log t / d log Var h.
        ``current`` is ⟨Q_α²⟩/L, and ``current_law`` its predicted growth at long times.
        """
        if self.run.current is None:
            return None
        return heights_of(
            self.run, np.asarray(self.run.subject.G, float), self.classes, self._threshold
        )

    @property
    def D_fit(self) -> Array:
        """The bare D times the one factor that best fits all times and modes.

        For a chain, the widths of the peaks at the first time stand in for the bare D.
        """
        return self._solver.fitted.factor * self._solver.start.D

    @property
    def D_fit_err(self) -> Array:
        """Its standard error; NaN if the fit ended at a bound, a factor 16 from its start."""
        return self._solver.fitted.error * np.abs(self._solver.start.D)

    @property
    def off_diagonal(self) -> DataArray:
        """The largest ``|S♯_αβ|`` with β ≠ α, over the height of S♯_αα, (time, mode)."""
        return self._largest_off_diagonal(self.run.S_modes, "off_diagonal")

    @property
    def off_diagonal_err(self) -> DataArray:
        """The same for the standard errors; noise alone reaches about three times this."""
        return self._largest_off_diagonal(self.run.S_modes_err, "off_diagonal_err")

    @property
    def sum_rules(self) -> DataArray:
        """The weight Σₓ S♯_αα = 1 and velocity Σₓ x S♯_αα / t = v_α, (time, mode, rule)."""
        return self._fits.measured.labelled(self._sum_rules[0], "sum_rules", rule=RULES)

    @property
    def sum_rules_err(self) -> DataArray:
        """Their standard errors."""
        return self._fits.measured.labelled(self._sum_rules[1], "sum_rules_err", rule=RULES)

    @property
    def notes(self) -> tuple[str, ...]:
        """What does not apply, or holds only approximately, and why."""
        notes = [*self._doubts, *self._fits.gaps, *caveats(self._fits), *self._sum_rules[2]]
        state, L = self.run.state, self.run.L
        if state is not None and _LONG * state.correlation_length > L:
            notes.append(
                f"L = {L} is only {L / state.correlation_length:.2g} correlation lengths, but the "
                "predictions and the sum rules are those of a long ring"
            )
        if (G_err := self.run.subject.G_err) is not None:
            notes.append(
                f"the state is measured, with errors of G up to {G_err.max():.1g}. The errors here "
                "leave those out, and those of C and R; the weight is 1 by construction"
            )
        if any(mode.kind != "kpz" for mode in self.classes):
            notes.append("for a mode that is not KPZ, f_kpz and f_mc name the peak of its class")
        if self.run.subject.D is None:
            notes.append("a chain has no bare D, so both one-loop predictions have the fitted one")
        if 1 < self.run.batches < _FEWEST_BATCHES:
            notes.append(f"χ² needs the errors of {_FEWEST_BATCHES} batches; ask for more runs")
        if self._shows_one_loop:
            notes += [*self._solver.chosen.notes, *self._solver.fitted.notes]
        else:
            notes.append(
                f"the one-loop solutions are left out, since for {len(self.classes)} modes they "
                "take minutes; L1, D_fit or to_dataframe(), and --format csv, work them out"
            )
        return tuple(map(printable, dict.fromkeys(notes)))

    def plot(
        self,
        *,
        time: Numbers | None = None,
        matrix: bool = False,
        ax: Panels = None,
        out: PathLike | None = None,
        heights: bool = False,
        mode: Number | None = None,
    ) -> Figure:
        """Draw this, with the options of `kpzsym.plot`."""
        from ..figures.canvas import drawing
        from ..figures.correlators import Correlator, plot_correlator
        from ..figures.heights import plot_heights

        with drawing(ax, out) as canvas:
            if heights:
                if matrix:
                    raise InputError("draw either the heights or the matrix, and not both")
                return plot_heights(canvas, heights_to_draw(self.run, self.classes), time, mode)
            data = Correlator(self.run.S_modes, self.run.S_modes_err, self._curves(matrix))
            return plot_correlator(canvas, data, time, matrix, mode)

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
        return Dataset(columns).to_dataframe(["time", "mode"]).reset_index()

    def __repr__(self) -> str:
        values, errors, _ = self._sum_rules
        fits = self._lam_columns() | {
            rule: cells(values[..., k], errors[..., k]) for k, rule in enumerate(RULES)
        }
        if len(self.classes) > 1:
            fits["off_diagonal"] = cells(self.off_diagonal, self.off_diagonal_err)
        distances, fitted_D = self._rows(), ""
        for name in PREDICTIONS if self._shows_one_loop else self._scaling_peaks:
            pairs = zip(cells(self.distance(name)), cells(self._chi2(name)), strict=True)
            distances[name] = [far if chi2 == MISSING else f"{far} ({chi2})" for far, chi2 in pairs]
        distances["L1_noise"] = cells(self.L1_noise)
        if self._shows_one_loop:
            fit = self._solver.fitted
            name, values = "D_fit / bare D", with_error(fit.factor, fit.error)
            if self.run.subject.is_chain:
                name = "D_fit"
                values = ", ".join(cells(self.D_fit.diagonal(), self.D_fit_err.diagonal()))
            fitted_D = f"\n  {name} {fit.bound or '='} {values}"
        parts = [
            f"{self.run!r}\n{self.classes!r}",
            f"Fitted λ, the two sum rules, and the off-diagonal entries\n{columns_text(fits)}",
            f"L¹ distance (χ² per site) to each prediction\n{columns_text(distances)}{fitted_D}",
        ]
        heights = self.heights
        if self._shows_one_loop and len(self.classes) > 1 and self.run.subject.D is not None:
            parts.append(self._closures_text(heights))
        if heights is not None:
            title, columns = height_columns(heights)
            parts.append(f"{title}\n{columns_text(self._rows() | columns)}")
        return "\n\n".join(filter(None, [*parts, notes_text(self.notes)]))

    def _closures_text(self, heights: Dataset | None) -> str:
        closures, columns, title = self.closures, self._rows(), "L¹ distance to each closure"
        for name in CLOSURES:
            columns[name] = cells(closures.L1.sel(closure=name))
            if heights is not None:
                ratios = cells(
                    closures.variance.sel(closure=name) / heights.current.where(heights.current > 0)
                )
                columns[name] = [f"{a} ({b})" for a, b in zip(columns[name], ratios, strict=True)]
        title += "" if heights is None else " (its variance over the measured current)"
        return f"{title}\n{columns_text(columns)}"

    def _peaks(self, prediction: str) -> Array:
        """Return one prediction ``[time, mode, x]``, with no more solves than it needs."""
        if prediction == "one_loop":
            return diagonal(self._solver.chosen.S)
        if prediction == "one_loop_fit":
            return self._solver.fitted.peaks
        return self._scaling_peaks[prediction]

    @with_numpy_defaults
    def _chi2(self, prediction: str) -> Array:
        measured, batches = self._fits.measured, self.run.batches
        noisy = measured.S_err > 0
        scores = (measured.S - self._peaks(prediction)) / np.where(noisy, measured.S_err, np.inf)
        sites = np.where(noisy.any(axis=-1), noisy.sum(axis=-1), np.nan)
        # The errors are estimated, so a score follows Student's law, whose variance this undoes.
        correction = (batches - 3) / (batches - 1) if batches >= _FEWEST_BATCHES else np.nan
        return (scores**2).sum(axis=-1) / sites * correction

    def _curves(self, matrix: bool) -> dict[str, tuple[str, Array]]:
        """Return the predictions that exist, by their labels in a figure, with their dashes."""
        all_kpz, one_loop = all(mode.kind == "kpz" for mode in self.classes), self._solver.chosen
        name = f"one-loop, {one_loop.closure}"
        if self._closure is None and one_loop.closure == "full":
            name = "one-loop"
        if self._closure is None and _is_far_from_cyclic(self.run) and self._shows_one_loop:
            one_loop = self._solver.solved(self.nearest_closure)
            name = f"one-loop, {one_loop.closure}"
        curves = {
            r"$f_{\rm KPZ}$" if all_kpz else "scaling form": ("-", self._peaks("f_kpz")),
            name: ("--", one_loop.S if matrix else diagonal(one_loop.S)),
        }
        return {label: curve for label, curve in curves.items() if np.isfinite(curve[1]).any()}

    @property
    def _shows_one_loop(self) -> bool:
        return len(self.classes) <= _FEW_MODES or "fitted" in vars(self._solver)

    @cached_property
    def _scaling_peaks(self) -> dict[str, Array]:
        in_one_loop = classify(self.run.subject, self._threshold, f_mc, "one loop")
        classes = {"f_kpz": self.classes, "f_mc": in_one_loop}
        return {name: scaling_peaks(self._fits.measured, each) for name, each in classes.items()}

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._fits.measured, self.run.subject, self._closure)

    @cached_property
    @with_numpy_defaults
    def _sum_rules(self) -> tuple[Array, Array, list[str]]:
        return sum_rules(self._fits)

    def _by_prediction(self, values: Array, name: str, **more: ArrayLike) -> DataArray:
        return self._fits.measured.labelled(values, name, prediction=PREDICTIONS, **more)

    def _largest_off_diagonal(self, S: DataArray, name: str) -> DataArray:
        measured, others = self._fits.measured, ~np.eye(len(self.classes), dtype=bool)
        largest = np.abs(S.values).max(axis=-1).max(axis=-1, where=others, initial=0)
        return measured.labelled(largest / np.abs(measured.S).max(axis=-1), name)
