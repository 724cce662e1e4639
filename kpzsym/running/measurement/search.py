"""Runs batches until G is precise enough, and changes the rings if a check asks for it."""

from __future__ import annotations

import zlib
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ...common.checks import Number, Numbers, real, shown
from ...common.errors import InputError, LimitError
from ...common.progress import working
from ...common.resources import processors
from ...common.settings import with_numpy_defaults
from ...files.paths import PathLike
from ...files.storage import check_result_path, is_table, write
from ...mc.jit.cache import require_compiler
from ...mc.lattice.probes.stencil import HALVES, WAVES, RingRates, StructureFactor
from ...mc.lattice.strips import RINGS
from ...mc.runs.pools import Executor
from ...mc.runs.run import Run
from ...mc.runs.setup import MEASUREMENT, Setup
from ...mc.runs.sums import MOST_BLOCKS, Sums
from ...theory.algebra import exact
from ...theory.models.gas.measured import WITH_ERRORS, MeasuredState, measured_state
from ...theory.models.gas.model import LatticeGas
from ...theory.models.state import Controls, controls_text
from ..checkpoint import earlier_run, run_in_file
from ..driving import Options, drive, job_for, owning, read_options, seed_for
from . import verdict
from .design import Design, Sizing, attempt_rate, least_sizing
from .estimates import estimates_of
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
    require_compiler()
    if out is not None and is_table(out):
        raise InputError(f"out = {out} must be a NetCDF file, such as state.nc")
    path = None if out is None else check_result_path(out, force=True)
    with owning(path):
        least = least_sizing(gas, np.array(controls["rho"], float))
        sizing, tries = least, 0
        if path is not None and resume and path.exists():
            sizing, tries = _sizing_in(path)
        while True:
            with working("choosing the rings", shown=progress):
                attempt = _Attempt(gas, controls, sizing, tries)
            if path is not None:
                earlier = earlier_run(
                    path, attempt.engine, attempt.run.setup, options.seed, resume, force
                )
                attempt.run = earlier or attempt.run
            options = replace(options, seed=seed_for(attempt.run, options))
            # An earlier version may have stored rings that are too quick for a slow move.
            result = least if sizing.sweeps < least.sweeps else attempt.finish(tol, options, path)
            if isinstance(result, MeasuredState):
                if path is not None:
                    write(result, path)
                return result
            # The file now holds rings that will not do, and the next ones replace them.
            sizing, tries, force = result, tries + 1, True


def _sizing_in(path: Path) -> tuple[Sizing, int]:
    """Return the rings that a checkpoint had come to, and how many had been given up before."""
    saved = run_in_file(path).setup.description.get("stencil")
    if saved is None:
        raise InputError(f"cannot resume {path}, which is left as it is: it holds no measurement")
    sizing = Sizing(saved["L"], saved["sweeps"], saved["reach"], "whitened" in saved)
    return sizing, saved["tries"]


def _read_state(gas: LatticeGas, rho: Numbers) -> Controls:
    if isinstance(gas, str | Path):
        raise InputError(f"measure takes a gas, not its file; read it with kz.load({str(gas)!r})")
    if not isinstance(gas, LatticeGas):
        raise InputError(
            f"measure takes a LatticeGas, and not {shown(gas)}; other models have exact "
            "states, from at"
        )
    if gas.parameters:
        raise InputError(
            f"{', '.join(map(str, gas.parameters))} is left free in {gas}; give each a number "
            "with subs"
        )
    if len(gas.fields) > MAX_FIELDS:
        raise LimitError(f"this gas has {len(gas.fields)} fields; measure takes up to {MAX_FIELDS}")
    controls, faces = gas.read_controls({"rho": rho}), gas.faces()
    if (faces @ np.array([*controls["rho"], 1], float)).max() > -1e-9:
        raise gas.outside_the_hull(controls)
    return controls


class _Attempt:
    """A measurement on the rings of one sizing. `tries` counts the sizings that were given up."""

    def __init__(self, gas: LatticeGas, controls: Controls, sizing: Sizing, tries: int) -> None:
        self.gas, self.controls, self.tries = gas, controls, tries
        rho = np.array(controls["rho"], float)
        self.rate = attempt_rate(gas)
        self.design = Design(gas, rho, sizing)
        self.engine = self.design.engine(self.rate)
        self.run = Run(self._setup(), Sums())

    def finish(self, tol: float, options: Options, path: Path | None) -> MeasuredState | Sizing:
        """Return the state, or the sizing to try instead.

        The sums are judged only at fixed numbers of batches, so a seed always gives the same state.
        """
        run, design = self.run, self.design
        job = job_for(self.engine, run, options)
        threads = options.workers or processors()
        count, title = MOST_BLOCKS, f"measuring on {design.sizing.L} sites"
        while count < max((stop for *_, stop in run.sums.ledger.spans), default=0):
            count = _following(count)
        while True:
            drive(job, run, count, options, threads, path, title)
            if run.batches < count:
                raise KeyboardInterrupt
            with np.errstate(all="ignore"):
                found = estimates_of(design, run.sums, self.rate)
                if sizing := verdict.next_sizing(
                    design, run.sums, found, self.rate, tol, self.tries
                ):
                    return sizing
                has_modes = verdict.has_modes(found, tol, count)
            reached = found.error("G").max() / verdict.G_scale(found)
            if has_modes and reached <= tol:
                numbers = {name: found.values[name] for name in WITH_ERRORS}
                numbers |= {f"{name}_err": found.error(name) for name in WITH_ERRORS}
                slow = slowest_change(design.rules, np.array(self.controls["rho"], float))
                scales = {
                    "least_burn_in": slow.burn_in if slow else 0,
                    "length": found.correlation_length,
                    "slowness": verdict.slowness(design, found, self.rate),
                }
                return measured_state(self.gas, self.controls, numbers | scales, run)
            # Where the noise is still large, the modes and so the forecast are unsure.
            forecast = count * min(np.nan_to_num(reached, nan=0), 0.3) ** 2 / tol**2
            if 7 * design.sizing.sweeps * design.sizing.L * max(count, forecast) > _MOST_ATTEMPTS:
                raise LimitError(
                    f"G has an error of {reached:.2g} so far, and tol = {tol:g} would take "
                    "days; raise it"
                )
            count, title = _following(count), f"measuring, G's error {reached:.2g} of {tol:g}"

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
        return Setup(
            description=description,
            title=f"{self.gas}, measured at {controls_text(self.controls)}",
            L=design.sizing.L,
            batch_size=RINGS,
            engine=self.engine.version,
            settings={},
            observables={**RingRates.observables, **StructureFactor.observables},
            estimates={},
            labels=labels
            | {"size": np.array(design.sizes, float), "field": fields, "field0": fields},
            kind=MEASUREMENT,
        )


def _following(count: int) -> int:
    """Return about a third more batches, in equal blocks."""
    return count + MOST_BLOCKS * max(1, count // MOST_BLOCKS // 3)
