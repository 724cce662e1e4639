"""Runs batches until G is precise enough, and changes the rings if a check asks for it."""

from __future__ import annotations

import zlib
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ...common.checks import Number, Numbers, real, shown
from ...common.errors import InputError, LimitError
from ...common.progress import working
from ...common.settings import with_numpy_defaults
from ...files.paths import PathLike
from ...mc.lattice.circuit import attempt_rate
from ...mc.lattice.probes.stencil import HALVES, WAVES, RingRates, StructureFactor
from ...mc.lattice.strips import RINGS
from ...mc.runs.pools import Executor
from ...mc.runs.run import Run
from ...mc.runs.setup import MEASUREMENT, Setup
from ...theory.algebra import exact
from ...theory.models.gas.measured import WITH_ERRORS, MeasuredState, measured_state
from ...theory.models.gas.model import LatticeGas
from ...theory.models.parametrised import require_numbers
from ...theory.models.state import Controls, controls_text
from ..driving import read_options
from ..refining import Experiment, GoOn, refine
from . import verdict
from .design import Design, Sizing, least_sizing
from .estimates import Estimates, estimates_of
from .slow_moves import slowest_change

MAX_FIELDS = 4
_MOST_ATTEMPTS = 2e13  # on each of 512 rings: some days of one core


@with_numpy_defaults
def measure(
    gas: LatticeGas,
    *,
    rho: Numbers,
    tol: Number = 0.03,
    seed: Number | None = None,
    workers: Number | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    checkpoint_every: Number = 60,
    executor: Executor | None = None,
    progress: bool = True,
) -> MeasuredState:
    """Measure J(ρ), A = ∂J/∂ρ, H = ∂²J/∂ρ∂ρ and C by simulation, and from them v, R, G, λ and D.

    It serves a gas with no known stationary measure. Rings with fixed numbers of particles give J
    around `rho`, and their structure factor gives C. The rings' size, their burn-in and the stencil
    are chosen and checked as it goes.

    Parameters
    ----------
    gas : LatticeGas
        With a number for each rate, and up to four fields.
    rho
        The densities.
    tol : float
        It runs until every error of G is below `tol` times G's largest entry. Halving it takes four
        times as long. If G is all but zero, a fifth of the largest bare D stands in for that entry.
    seed, workers, executor, checkpoint_every, progress
        As for `simulate`.
    out, resume, force
        A NetCDF file for the state, which `load` reads. Until the end it is a checkpoint. With
        `resume`, a stopped measurement goes on, and a finished one is taken to a smaller `tol`.

    Returns
    -------
    State
        Each of its quantities has an error, such as ``G_err``. It goes into `universality`,
        `mct.solve`, `simulate` and `save`.

    Raises
    ------
    ConvergenceError
        For phase separation, condensation, frozen rings, complex or equal velocities, rings that
        do not relax, or moves that are too slow to act. The message says what was seen.

    Examples
    --------
    >>> import kpzsym as kz
    >>> state = kz.measure(kz.TASEP(), rho=0.3, tol=0.01, seed=1)
    >>> state.J.round(3), state.lam.round(1)
    (array([0.21]), array([1.3]))
    """
    controls, tol = _read_state(gas, rho), real(tol, "tol")
    if not 1e-4 <= tol < 1:
        raise InputError(f"tol = {tol:g} must be at least 0.0001, and below 1")
    options = read_options(seed, workers, out, resume, force, checkpoint_every, executor, progress)
    least = least_sizing(gas, np.array(controls["rho"], float))

    def first_experiment(stored: Setup | None) -> Experiment:
        if stored is None:
            return _Experiment(gas, controls, tol, least, 0, progress)
        saved = stored.description["stencil"]
        sizing = Sizing(saved["L"], saved["sweeps"], saved["reach"], "whitened" in saved)
        return _Experiment(gas, controls, tol, sizing, saved["tries"], progress)

    return refine(MEASUREMENT, first_experiment, options, out, resume, force)


def _read_state(gas: LatticeGas, rho: Numbers) -> Controls:
    if isinstance(gas, str | Path):
        raise InputError(f"measure takes a gas, not its file; read it with kz.load({str(gas)!r})")
    if not isinstance(gas, LatticeGas):
        raise InputError(
            f"measure takes a LatticeGas, and not {shown(gas)}; other models have exact "
            "states, from at"
        )
    require_numbers(gas)
    if len(gas.fields) > MAX_FIELDS:
        raise LimitError(f"this gas has {len(gas.fields)} fields; measure takes up to {MAX_FIELDS}")
    controls, faces = gas.read_controls({"rho": rho}), gas.faces()
    if (faces @ np.array([*controls["rho"], 1], float)).max() > -1e-9:
        raise gas.outside_the_hull(controls)
    return controls


class _Experiment(Experiment):
    """A measurement on the rings of one sizing. `tries` counts the sizings that were given up."""

    def __init__(
        self,
        gas: LatticeGas,
        controls: Controls,
        tol: float,
        sizing: Sizing,
        tries: int,
        shown: bool,
    ) -> None:
        self.gas, self.controls, self.tol, self.tries, self.shown = gas, controls, tol, tries, shown
        self.rho, self.rate = np.array(controls["rho"], float), attempt_rate(gas.rules())
        with working("choosing the rings", shown=shown):
            self.design = Design(gas, self.rho, sizing)
        self.engine = self.design.engine(self.rate)
        self.title = f"measuring on {self.design.sizing.L} sites"
        self.setup = self._setup()

    def judge(self, run: Run) -> MeasuredState | Experiment | GoOn:
        design, tol, count = self.design, self.tol, run.batches
        # An earlier version may have stored rings that are too quick for a slow move.
        if design.sizing.sweeps < (least := least_sizing(self.gas, self.rho)).sweeps:
            return self._with(least)
        with np.errstate(all="ignore"):
            found = estimates_of(design, run.sums, self.rate)
            if sizing := verdict.next_sizing(design, run.sums, found, self.rate, tol, self.tries):
                return self._with(sizing)
            has_modes = verdict.has_modes(found, tol, count)
        reached = found.error("G").max() / verdict.G_scale(found)
        if has_modes and reached <= tol:
            return self._state(found, run)
        # Where the noise is still large, the modes and so the forecast are unsure.
        forecast = count * min(np.nan_to_num(reached, nan=0), 0.3) ** 2 / tol**2
        if design.attempts * max(count, forecast) > _MOST_ATTEMPTS:
            raise LimitError(
                f"G has an error of {reached:.2g} so far, and tol = {tol:g} would take days; "
                "raise it"
            )
        return GoOn(f"measuring, G's error {reached:.2g} of {tol:g}")

    def _with(self, sizing: Sizing) -> Experiment:
        return _Experiment(self.gas, self.controls, self.tol, sizing, self.tries + 1, self.shown)

    def _state(self, found: Estimates, run: Run) -> MeasuredState:
        numbers = {name: found.values[name] for name in WITH_ERRORS}
        numbers |= {f"{name}_err": found.error(name) for name in WITH_ERRORS}
        slow = slowest_change(self.design.rules, self.rho)
        scales = {
            "least_burn_in": slow.burn_in if slow else 0,
            "length": found.correlation_length,
            "slowness": verdict.slowness(self.design, found, self.rate),
        }
        return measured_state(self.gas, self.controls, numbers | scales, run)

    def _setup(self) -> Setup:
        fields, design = np.array(self.gas.fields), self.design
        n = fields.size
        # A file can be resumed only with the same particle numbers on every ring.
        numbers = zlib.crc32(np.array(design.counts, "<i8").tobytes())
        description = {"model": self.gas.kind, **self.gas.arguments()}
        description["at"] = {"rho": [exact.text(value) for value in self.controls["rho"]]}
        description["stencil"] = asdict(design.sizing) | {"tries": self.tries, "numbers": numbers}
        if not design.sizing.whitened:
            del description["stencil"]["whitened"]
        sizes = {"half": HALVES, "point": RINGS, "entry": n + n * n + 1, "wave": WAVES}
        labels = {dim: np.arange(1.0, size + 1) for dim, size in sizes.items()}
        labels |= {"size": np.array(design.sizes, float), "field": fields, "field0": fields}
        return Setup(
            description=description,
            title=f"{self.gas}, measured at {controls_text(self.controls)}",
            L=design.sizing.L,
            batch_size=RINGS,
            engine=self.engine.version,
            settings={},
            observables={**RingRates.observables, **StructureFactor.observables},
            estimates={},
            labels=labels,
            kind=MEASUREMENT,
        )
