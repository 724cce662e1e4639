"""The result of a simulation."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...common.checks import Array, MaybeNone
from ...common.display import listed
from ...common.errors import InputError
from ...common.labelled import Result, labelled, ring_wavenumbers
from ...theory.hydro.equation import CoupledKPZ, Couplings
from .estimates import block_error, error_of, mean_of
from .setup import Setup
from .sums import Sums

if TYPE_CHECKING:
    from xarray import DataArray

    from ...theory.models.base import Model
    from ...theory.models.state import State

FEW_BATCHES = 8  # with fewer, error bars are uncertain by more than a quarter
# The arrays that every run answers to: with None, if it has not measured them.
_DOCUMENTED = (
    "S",
    "S_modes",
    "drift",
    "energy_error",
    "current",
    "height_cumulants",
    "height_pdf",
    "profile",
)


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """S_ab(x, t) = ⟨η_a(x, t) η_b(0, 0)⟩ − ρ_a ρ_b and S♯ = R S Rᵀ, as simulated on a ring.

    A run from a `Wall` or a `Flat` has the `profile` in their place. An array that a run has not
    measured is None.

    Errors are standard errors over independent batches, and are NaN if there is only one batch.
    Each array is a copy, so editing it does not change the run.

    Attributes
    ----------
    S, S_err : xarray.DataArray, (time, field, field0, x)
    S_modes, S_modes_err : xarray.DataArray, (time, mode, mode0, x)
    S_k, S_k_err : xarray.DataArray, (time, mode, mode0, k)
        Σₓ exp(−ikx) S♯, which is complex, at k = 2π/L times −(L // 2), ….
    current, current_err : xarray.DataArray, (time, mode, mode0), with ``currents=True``
        ⟨Q Qᵀ⟩ / L, with Q the modes' currents, summed over the ring and integrated in time.
    height_cumulants, height_cumulants_err : xarray.DataArray, (time, mode, order)
        The cumulants, of orders 1 to 4, of what has crossed the line from (0, 0) to (v t, t).
    height_pdf, height_pdf_err : xarray.DataArray, (time, mode, h)
        Its density, in 256 even bins. The two end bins also count all that is beyond them.
    profile, profile_err : xarray.DataArray, (time, field, x), from a wall or a flat start
        The mean of each field. A wall's heights have the dimension ray, after the time.
    runs, batches : int
        The rings that were simulated, and the batches that they came in.
    seed : int, or tuple of int for a merged run
    L, times
    subject : State, CoupledKPZ, Wall or Flat
        What was simulated.
    state : State, or None if anything else was simulated
    equation : CoupledKPZ
    dt, burn_in : float, or None where there is none
    drift, drift_err : xarray.DataArray, (time, mode), for an equation
        ⟨φ²⟩(t) − ⟨φ²⟩(0), which is zero if the run is stationary.
    energy_error : xarray.DataArray, (time), for a chain
        The root mean square of a ring's change of energy, over its thermal spread.

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> run.S.dims
    ('time', 'field', 'field0', 'x')
    >>> run.S.sel(time=5).sum().round(2).item()  # the susceptibility ρ(1 − ρ)
    0.25
    """

    setup: Setup
    sums: Sums
    kind: ClassVar[str] = "run"

    if TYPE_CHECKING:  # for editors and type checkers; `observable` supplies the values
        S: ClassVar[DataArray]
        S_err: ClassVar[DataArray]
        S_modes: ClassVar[DataArray]
        S_modes_err: ClassVar[DataArray]
        profile: ClassVar[DataArray | MaybeNone]
        profile_err: ClassVar[DataArray | MaybeNone]
        drift: ClassVar[DataArray | MaybeNone]
        drift_err: ClassVar[DataArray | MaybeNone]
        energy_error: ClassVar[DataArray | MaybeNone]
        current: ClassVar[DataArray | MaybeNone]
        current_err: ClassVar[DataArray | MaybeNone]
        height_cumulants: ClassVar[DataArray | MaybeNone]
        height_cumulants_err: ClassVar[DataArray | MaybeNone]
        height_pdf: ClassVar[DataArray | MaybeNone]
        height_pdf_err: ClassVar[DataArray | MaybeNone]
    else:

        def __getattr__(self, name: str) -> DataArray | None:
            # A run that is being unpickled has no set-up yet.
            if "setup" not in vars(self) or name.removesuffix("_err") not in self._names():
                return object.__getattribute__(self, name)  # which raises the usual error
            return self.observable(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names(), *(f"{name}_err" for name in self._names())]

    def _names(self) -> set[str]:
        return {*_DOCUMENTED, *self.setup.arrays}

    def observable(self, name: str) -> DataArray | None:
        """Return a fresh array of means or, for NAME_err, of errors; None if it is not measured."""
        plain = name.removesuffix("_err")
        if plain not in self.setup.arrays:
            return None
        values = (
            mean_of(plain, self.setup, self.sums)
            if name == plain
            else error_of(plain, self.setup, self.sums)
        )
        return labelled(values, name, **self.setup.coordinates(plain))

    @property
    def S_k(self) -> DataArray:
        self.setup.require_correlator()
        return self._over_k(self._in_k(self.sums.mean("S_modes")), "S_k")

    @property
    def S_k_err(self) -> DataArray:
        self.setup.require_correlator()
        # The noise is correlated along x, so the errors of S♯ cannot be propagated.
        blocks, counts = self.sums.block_means("S_modes")
        shifts = np.abs(self._in_k(blocks - self.sums.mean("S_modes")))
        return self._over_k(block_error(shifts, counts), "S_k_err")

    def _in_k(self, S: Array) -> np.ndarray:
        if self.setup.x.size < self.L:
            warnings.warn("S_k misses the weight outside the run's window in x", stacklevel=3)
        on_ring = np.zeros((*S.shape[:-1], self.L))
        on_ring[..., self.setup.x] = S
        return np.fft.fftshift(np.fft.fft(on_ring), axes=-1)

    def _over_k(self, values: np.ndarray, name: str) -> DataArray:
        *others, _ = self.setup.coordinates("S_modes").items()
        return labelled(values, name, **dict(others), k=ring_wavenumbers(self.L))

    @property
    def batches(self) -> int:
        return len(self.sums.ledger)

    @property
    def runs(self) -> int:
        return self.batches * self.setup.batch_size

    @property
    def seed(self) -> int | tuple[int, ...]:
        seeds = self.sums.ledger.seeds
        return seeds[0] if len(seeds) == 1 else seeds

    @property
    def L(self) -> int:
        return self.setup.L

    @property
    def times(self) -> Array:
        return self.setup.times.copy()

    @property
    def dt(self) -> float | None:
        return self.setup.settings.get("dt")

    @property
    def burn_in(self) -> float | None:
        return self.setup.settings.get("burn_in")

    @property
    def state(self) -> State[Model] | MaybeNone:
        is_of_a_state = "at" in self.setup.description  # which holds the arguments of `at`
        return self.subject if is_of_a_state else None

    @cached_property
    def equation(self) -> CoupledKPZ:
        if not isinstance(self.subject, Couplings):
            raise InputError(f"this run of {self.setup.title} has no single state, so no equation")
        return self.subject.equation()

    @cached_property
    def subject(self) -> Any:
        """What was simulated, as `simulate` takes it."""
        from ...theory.arrangements.stored import restore_subject  # it needs SymPy

        return restore_subject(self.setup.description)

    def __repr__(self) -> str:
        lines = [f"Run of {self.setup.title}", self._extent(), self._statistics(), self._details()]
        return "\n  ".join(filter(None, lines))

    def _extent(self) -> str:
        labels, text = self.setup.labels, f"L = {self.L}"
        if "x" in labels and len(labels["x"]) < self.L:
            what = "separations" if "S" in self.setup.observables else "sites"
            text += f" ({len(labels['x'])} {what} measured)"
        if "time" in labels:
            text += f", times = {listed(labels['time'])}"
        return text

    def _statistics(self) -> str:
        seeds, main = self.sums.ledger.seeds, self.setup.main_observable
        seed = f"seed {seeds[0]}" if len(seeds) == 1 else f"{len(seeds)} seeds"
        if self.batches == 1:
            return f"{self.runs:,} runs, {seed}; one batch gives no error bars"
        return (
            f"{self.runs:,} runs in {self.batches:,} batches, {seed}; "
            f"errors of {main} up to {self.sums.error(main).max():.2g}"
        )

    def _details(self) -> str:
        details = [", ".join(f"{name} = {value:g}" for name, value in self.setup.settings.items())]
        for name, observable in self.setup.observables.items():
            if observable.summary:
                details.append(observable.summary(self.sums.mean(name), self.sums.error(name)))
        return "; ".join(filter(None, details))
