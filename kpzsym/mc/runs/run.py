"""The result of a simulation, and the merging of several."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.display import Displayed
from ...common.errors import InputError
from ...common.labelled import correlator_array
from ...theory.hydro.equation import CoupledKPZ
from .setup import Setup
from .sums import Sums

if TYPE_CHECKING:
    from xarray import DataArray

    from ...theory.models.state import State


@dataclass(frozen=True, eq=False, repr=False)
class Run(Displayed):
    """S_ab(x, t) = ⟨η_a(x, t) η_b(0, 0)⟩ − ρ_a ρ_b and S♯ = R S Rᵀ, as simulated on a ring.

    Errors are standard errors over independent batches, and are NaN if there is only one batch.

    Attributes
    ----------
    S, S_err : xarray.DataArray, (time, field, field0, x)
    S_modes, S_modes_err : xarray.DataArray, (time, mode, mode0, x)
    runs, batches : int
        The rings that were simulated, and the batches that they came in.
    seed : int, or tuple of int for a merged run
    L, times
    state : State, or None if an equation was simulated
    equation : CoupledKPZ
    dt, burn_in : float, or None for a lattice gas
    drift, drift_err : xarray.DataArray, (time, mode), or None for a lattice gas
        ⟨φ²⟩(t) − ⟨φ²⟩(0), which is zero if the run is stationary.
    """

    _setup: Setup
    _sums: Sums

    @property
    def batches(self) -> int:
        return len(self._sums.ledger)

    @property
    def runs(self) -> int:
        return self.batches * self._setup.batch_size

    @property
    def seed(self) -> int | tuple[int, ...]:
        seeds = self._sums.ledger.seeds
        return seeds[0] if len(seeds) == 1 else seeds

    @property
    def L(self) -> int:
        return self._setup.L

    @property
    def times(self) -> Array:
        return self._setup.times.copy()

    @property
    def dt(self) -> float | None:
        return self._setup.dt

    @property
    def burn_in(self) -> float | None:
        return self._setup.burn_in

    @property
    def state(self) -> "State | None":
        return None if isinstance(self._subject, CoupledKPZ) else self._subject

    @cached_property
    def equation(self) -> CoupledKPZ:
        return self._subject if self.state is None else self.state.equation()

    @cached_property
    def S(self) -> "DataArray":
        return self._labelled("S")

    @cached_property
    def S_err(self) -> "DataArray":
        return self._labelled("S_err")

    @cached_property
    def S_modes(self) -> "DataArray":
        return self._labelled("S_modes")

    @cached_property
    def S_modes_err(self) -> "DataArray":
        return self._labelled("S_modes_err")

    @cached_property
    def drift(self) -> "DataArray | None":
        return None if self.dt is None else self._labelled("drift")

    @cached_property
    def drift_err(self) -> "DataArray | None":
        return None if self.dt is None else self._labelled("drift_err")

    @cached_property
    def _subject(self) -> Any:
        from ...theory.models.description import restore

        return restore(self._setup.description)

    def _values(self, name: str) -> Array:
        if name.endswith("_err"):
            return self._sums.error(name.removesuffix("_err"))
        return self._sums.mean(name)

    def _labelled(self, name: str) -> "DataArray":
        import xarray

        values = self._values(name)
        if name.startswith("drift"):
            coords = {"time": self.times, "mode": np.arange(1, values.shape[1] + 1)}
            return xarray.DataArray(values, coords=coords, dims=list(coords), name=name)
        fields = None if name.startswith("S_modes") else self._setup.fields
        return correlator_array(values, name, self.times, self._setup.x, fields)

    def _blocks(self) -> tuple[Array, NDArray[np.int64]]:
        """Return S♯[block, time, mode, mode0, x] in up to 16 blocks, and the batches in each."""
        return self._sums.block_means()

    def __repr__(self) -> str:
        setup, seeds = self._setup, self._sums.ledger.seeds
        window = f" ({len(setup.x)} separations measured)" * (len(setup.x) < self.L)
        seed = f"seed {seeds[0]}" if len(seeds) == 1 else f"{len(seeds)} seeds"
        times = ", ".join(f"{t:g}" for t in setup.times)
        lines = [f"Run of {setup.title}", f"L = {self.L}{window}, times = {times}"]
        if self.batches == 1:
            lines.append(f"{self.runs:,} runs, {seed}; one batch gives no error bars")
        else:
            largest = self._values("S_modes_err").max()
            lines.append(
                f"{self.runs:,} runs in {self.batches:,} batches, {seed}; "
                f"errors of S_modes up to {largest:.2g}"
            )
        if self.dt is not None:
            drifts = zip(self._values("drift")[-1], self._values("drift_err")[-1], strict=True)
            lines.append(
                f"dt = {self.dt:g}, burn_in = {self.burn_in:g}; drift of ⟨φ²⟩ by the last time = "
                + ", ".join(f"{value:.2g} ± {error:.2g}" for value, error in drifts)
            )
        return "\n  ".join(lines)


def merge(runs: Iterable[Run]) -> Run:
    """Join runs of one set-up and different seeds, as if their batches had been one run's.

    The order does not matter. Runs that differ in anything but seed and length are refused, and
    so is a batch that would be counted twice. `runs` may be a generator, so that only one run at
    a time is in memory beside the result.

    Examples
    --------
    >>> kz.merge(kz.load(path) for path in Path("jobs").glob("*.nc"))  # doctest: +SKIP
    """
    if not isinstance(runs, Iterable):
        raise InputError(f"merge takes a list of runs, not a {type(runs).__name__}")
    return merge_named((f"run {number}", run) for number, run in enumerate(runs, 1))


def merge_named(runs: Iterable[tuple[str, Run]]) -> Run:
    """Do as `merge`, with a name for each run that errors can quote."""
    setup, sums, engines = None, None, set()
    for name, run in runs:
        if not isinstance(run, Run):
            raise InputError(
                f"{name} is a {type(run).__name__}; merge takes runs, as simulate and load return"
            )
        if setup is None or sums is None:
            setup, sums = run._setup, Sums.empty(run._setup.shape)
        try:
            if difference := run._setup.difference(setup):
                raise InputError(difference)
            sums.add(run._sums)
        except ValueError as error:
            raise InputError(f"cannot merge {name} with those before it: {error}") from None
        engines.update(run._setup.engine.split(" + "))
        # R may differ in its last digits; choose one that does not depend on the order.
        setup = min(setup, run._setup, key=lambda each: each.R.tobytes())
    if setup is None or sums is None:
        raise InputError("merge needs at least one run")
    return Run(replace(setup, engine=" + ".join(sorted(engines))), sums)
