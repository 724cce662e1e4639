"""A simulation against the scaling forms, the one-loop solution and the sum rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from xarray import DataArray

from ..common.checks import Array, shown
from ..common.errors import InputError
from ..theory.scaling.classes import Classes, universality
from .fits import class_notes, fit_peaks, scaling_peaks
from .measured import diagonal, is_run, is_solution, measure
from .one_loop import FittedD, OneLoop, fit_D, solve_bare
from .report import FitReport, cells, warn_of
from .sum_rules import RULES, sum_rules
from .text import MISSING, columns_text, notes_text, with_error

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..mc.runs.run import Run

PREDICTIONS = ["f_kpz", "f_mc", "one_loop", "one_loop_fit"]
_LONG = 10  # correlation lengths in a ring whose statics are those of the line


def compare(run: "Run") -> "Comparison":
    """Hold each peak S♯_αα(x, t) of a run against (λt)^(−1/z) f((λt)^(−1/z) (x − v_α t)).

    Here f and z are those of the mode's class. The fit of λ is unweighted least squares over the
    ring, with periodic images; its error comes from the scatter of independent blocks of batches.
    The one-loop solutions are found when something first needs them.

    Parameters
    ----------
    run
        As `simulate` or `load` returns it, of a lattice gas or of an equation.

    Returns
    -------
    Comparison
        It prints as a table, and has ``plot()`` and ``to_dataframe()``. What does not apply is
        NaN, and its ``notes`` say why.
    """
    if not is_run(run):
        advice = "; for a solution use corrections" * is_solution(run)
        raise InputError(f"run = {shown(run)} must be a run, as simulate and load return{advice}")
    fits = fit_peaks(measure(run), universality(run.equation))
    warn_of(fits.gaps)
    return Comparison(fits, run)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(FitReport):
    """A run against four predictions, for each time and mode.

    ``f_kpz`` is the peak of the mode's class, and ``f_mc`` the same in the one-loop approximation,
    where KPZ modes follow f_mc. ``one_loop`` is the solution on the run's ring with the bare D,
    and ``one_loop_fit`` that with `D_fit`.
    """

    run: "Run"

    @cached_property
    def predictions(self) -> DataArray:
        """The predicted S♯_αα, (time, mode, prediction, x)."""
        values = np.stack([self._peaks(name) for name in PREDICTIONS], axis=2)
        return self._by_prediction(values, "predictions", x=self.run.S_modes.x.values)

    @cached_property
    def L1(self) -> DataArray:
        """Σₓ |S♯_αα − prediction|, (time, mode, prediction)."""
        return self._by_prediction(np.stack([self._distance(p) for p in PREDICTIONS], 2), "L1")

    @cached_property
    def chi2(self) -> DataArray:
        """χ² per site, near 1 for a prediction within the noise, (time, mode, prediction)."""
        errors = self._fits.measured.S_err[:, :, None]
        noisy = errors > 0
        residuals = self._fits.measured.S[:, :, None] - self.predictions.values
        squares = (residuals / np.where(noisy, errors, np.inf)) ** 2
        sites = np.where(noisy.any(axis=-1), noisy.sum(axis=-1), np.nan)
        return self._by_prediction(squares.sum(axis=-1) / sites, "chi2")

    @property
    def D_fit(self) -> Array:
        """The bare D times the one factor that best fits all times and modes."""
        return self._fitted.factor * self.run.equation.D

    @property
    def D_fit_err(self) -> Array:
        """Its standard error."""
        return self._fitted.error * np.abs(self.run.equation.D)

    @property
    def off_diagonal(self) -> DataArray:
        """The largest |S♯_αβ| with β ≠ α, over the height of S♯_αα, (time, mode)."""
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
        notes = [*self._fits.gaps, *class_notes(self.classes), *self._sum_rules[2]]
        state, L = self.run.state, self.run.L
        if state is not None and _LONG * state.correlation_length > L:
            notes.append(
                f"L = {L} is only {L / state.correlation_length:.2g} correlation lengths, but the "
                "predictions and the sum rules are those of a long ring"
            )
        if any(mode.kind != "kpz" for mode in self.classes):
            notes.append("for a mode that is not KPZ, f_kpz and f_mc name the peak of its class")
        return (*notes, *self._one_loop.notes, *self._fitted.notes)

    def to_dataframe(self) -> "DataFrame":
        """Return every number, with one row for each time and mode."""
        import xarray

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
        return xarray.Dataset(columns).to_dataframe(["time", "mode"]).reset_index()

    def __repr__(self) -> str:
        values, errors, _ = self._sum_rules
        fits = self._lam_columns() | {
            rule: cells(values[..., k], errors[..., k]) for k, rule in enumerate(RULES)
        }
        if len(self.classes) > 1:
            fits["off_diagonal"] = cells(self.off_diagonal, self.off_diagonal_err)
        distances = self._rows()
        for name in PREDICTIONS:
            pairs = zip(*(cells(a.sel(prediction=name)) for a in (self.L1, self.chi2)), strict=True)
            distances[name] = [far + f" ({chi2})" * (chi2 != MISSING) for far, chi2 in pairs]
        distances["L1_noise"] = cells(self.L1_noise)
        parts = [
            f"{self.run!r}\n{self.classes!r}",
            f"Fitted λ, the two sum rules, and the off-diagonal entries\n{columns_text(fits)}",
            f"L¹ distance (χ² per site) to each prediction\n{columns_text(distances)}\n"
            f"  D_fit / bare D = {with_error(self._fitted.factor, self._fitted.error)}",
            notes_text(self.notes),
        ]
        return "\n\n".join(filter(None, parts))

    def _peaks(self, prediction: str) -> Array:
        """Return one prediction ``[time, mode, x]``, with no more solves than it needs."""
        if prediction == "one_loop":
            return diagonal(self._one_loop.S)
        if prediction == "one_loop_fit":
            return self._fitted.peaks
        return self._scaling_peaks[prediction]

    @cached_property
    def _scaling_peaks(self) -> dict[str, Array]:
        classes = {"f_kpz": self.classes, "f_mc": one_loop_classes(self.run.equation)}
        return {name: scaling_peaks(self._fits.measured, each) for name, each in classes.items()}

    @cached_property
    def _one_loop(self) -> OneLoop:
        one_loop = solve_bare(self._fits.measured, self.run.equation)
        warn_of(one_loop.notes)
        return one_loop

    @cached_property
    def _fitted(self) -> FittedD:
        fitted = fit_D(self._fits.measured, self.run.equation, self._one_loop)
        warn_of(fitted.notes)
        return fitted

    @cached_property
    def _sum_rules(self) -> tuple[Array, Array, list[str]]:
        return sum_rules(self._fits)

    def _distance(self, prediction: str) -> Array:
        return np.abs(self._fits.measured.S - self._peaks(prediction)).sum(axis=-1)

    def _by_prediction(self, values: Array, name: str, **more: Any) -> DataArray:
        return self._fits.measured.labelled(values, name, prediction=PREDICTIONS, **more)

    def _largest_off_diagonal(self, S: DataArray, name: str) -> DataArray:
        measured, others = self._fits.measured, ~np.eye(len(self.classes), dtype=bool)
        largest = np.abs(S.values).max(axis=-1).max(axis=-1, where=others, initial=0)
        return measured.labelled(largest / np.abs(measured.S).max(axis=-1), name)


def one_loop_classes(equation: Any) -> Classes:
    """Return the classes with f_mc in the place of f_KPZ."""
    from ..mct.fixed_point import f_mc

    return universality(equation, kpz_shape=f_mc)
