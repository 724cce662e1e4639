"""`simulate`: joins an engine, the driver, the checkpoint and the user."""

from __future__ import annotations

import warnings

import numpy as np

from ..common.checks import Array, Number, Numbers, reals, time_points, whole
from ..common.errors import InputError
from ..common.progress import working
from ..common.resources import available_memory, processors, require_memory
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..mc.assembly import assemble
from ..mc.loop import Simulation
from ..mc.parts import Request
from ..mc.runs.pools import Executor
from ..mc.runs.run import FEW_BATCHES, Run
from ..mc.runs.setup import Setup
from ..mc.runs.sums import Sums, bytes_of_sums
from ..theory.arrangements.flat import Flat
from ..theory.arrangements.wall import Wall
from ..theory.hydro.equation import Couplings
from .checkpoint import check_output, earlier_run, with_stored_step
from .driving import drive, job_for, owning, read_options

_MOST_RUNS = 10**13
_MOST_RAYS = 256  # each needs a state of its own


@with_numpy_defaults
def simulate(
    state: Couplings | Wall | Flat,
    L: Number,
    times: Numbers,
    runs: Number,
    *,
    seed: Number | None = None,
    workers: Number | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    checkpoint_every: Number = 60,
    executor: Executor | None = None,
    window: Number | None = None,
    dt: Number | None = None,
    burn_in: Number | None = None,
    progress: bool = True,
    currents: bool = False,
    rays: Numbers | None = None,
) -> Run:
    """Measure S_ab(x, t) = ⟨η_a(x, t) η_b(0, 0)⟩ − ρ_a ρ_b on a stationary ring.

    From a `Wall` or a `Flat` it measures the mean profile instead, and heights if asked.

    A seed gives the same bits on any like workers, however often the run is stopped and resumed.
    With `out`, Ctrl-C, SIGTERM and SIGHUP save what was done and then take their usual effect.
    Without it, Ctrl-C returns what was done, with a warning.

    Parameters
    ----------
    state : State, CoupledKPZ, Wall or Flat
        A lattice gas or a chain at a state, from ``model.at`` or `measure`; equations; or a start
        that is not stationary.
    L : int
        The number of sites.
    times : array_like
        The times at which S is measured.
    runs : int
        The number of rings, rounded up to whole batches. Error bars come from the scatter of the
        batches: under eight batches there is a warning, and one batch has NaN for errors.
    seed : int, optional
        From 0 to 2⁶³ − 1. By default one is drawn, or taken from a resumed file: see `run.seed`.
    workers : int, optional
        The number of threads, by default one for each processor. With an executor, the number of
        its workers to keep busy, by default all.
    out : path, optional
        A NetCDF file, replaced atomically as the run goes.
    resume : bool
        Continue or extend the run in `out`, or start it if there is no such file.
    force : bool
        Replace a file that exists.
    checkpoint_every : float
        The seconds between two writes of `out`.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs the batches in place of local threads.
    window : int, optional
        Keep only the x within this many sites of some peak v_α t at some of the times. For a
        profile, keep those within this many sites of 0.
    dt : float, optional
        The longest time step. For an equation it is by default about half the fastest time scale,
        and for a chain one that changes a ring's energy by under 5e-5 of its thermal spread,
        and S(k, t) by under 1e-3.
    burn_in : float, optional
        For an equation, how long each ring is equilibrated: by default not at all if G is cyclic,
        and otherwise as long as the last time. `run.drift` reports what remains. For a measured
        state it is five relaxation times, and each ring then serves for several time origins.
    progress : bool
        Show progress on standard error once the run has taken two seconds.
    currents : bool
        Also measure the integrated currents and the heights, as `Run` describes. S stays the same.
        A flat start gets only the heights.
    rays : array_like, optional
        For a wall, the values of x/t at which heights are measured.

    Returns
    -------
    Run
        With ``S``, ``S_err``, ``S_modes``, ``S_modes_err`` and ``runs``, or with ``profile``.

    Examples
    --------
    >>> import kpzsym as kz
    >>> run = kz.simulate(kz.TASEP().at(rho=0.5), L=100, times=[5, 20], runs=10**5, seed=1)
    >>> run.S_modes.sel(time=20, mode=1, mode0=1, x=0).round(2).item()
    0.06
    """
    runs = whole(runs, "runs", 1, _MOST_RUNS)
    options = read_options(seed, workers, out, resume, force, checkpoint_every, executor, progress)
    L, times, rays = whole(L, "L", 2), time_points(times), _read_rays(rays)
    request = Request(L, times, dt, burn_in, window, bool(currents), rays)
    with working("preparing the run", shown=progress):
        engine, setup = assemble(state, request)
    threads = _threads_that_fit(engine, setup, options.workers if executor is None else 1)
    path = None if out is None else check_output(out, setup)

    with owning(path):
        if path and resume and (kept := with_stored_step(request, path, setup)):
            engine, setup = assemble(state, kept)
        run = path and earlier_run(path, engine, setup, options.seed, resume, force)
        run = run or Run(setup, Sums())
        count = _batches_wanted(run, runs)
        if run.batches < count and engine.version not in run.setup.engines:
            run = _taken_over(run, engine.version)
        for caution in engine.start.cautions(state, request):
            warnings.warn(caution, stacklevel=3)
        drive(job_for(engine, run, options), run, count, options, threads, path, "simulating")
    doubts = [doubt for probe in engine.probes for doubt in probe.doubts(run)]
    for doubt in _weak_errors(run) + doubts:
        warnings.warn(doubt, stacklevel=3)
    return run


def _read_rays(rays: Numbers | None) -> Array | None:
    """Return the rays, sorted and without repeats."""
    if rays is None:
        return None
    speeds = np.atleast_1d(reals(rays, "rays"))
    if speeds.ndim != 1 or not 0 < speeds.size <= _MOST_RAYS:
        raise InputError(f"rays must be a flat list of 1 to {_MOST_RAYS} values of x/t")
    return np.unique(speeds)


def _threads_that_fit(engine: Simulation, setup: Setup, workers: int | None) -> int:
    """Return `workers`, or by default as many as there are processors and memory for."""
    shared = bytes_of_sums(setup) + 20 * setup.entries  # and the means with their errors
    fitting, wanted = (available_memory() - shared) // engine.memory, workers or 1
    fewer_workers = f"at most {fitting} workers, " if fitting > 0 else ""
    require_memory(
        shared + wanted * engine.memory,
        f"L = {setup.L} at {len(setup.times)} times with workers = {wanted}",
        f"use {fewer_workers}a window, fewer times or a smaller L",
    )
    return workers or min(fitting, processors())


def _batches_wanted(run: Run, runs: int) -> int:
    """Round up to whole batches, and on to the last one done: none is ever thrown away."""
    size = run.setup.batch_size
    asked, begun = -(-runs // size), run.sums.ledger.end
    if begun > asked:
        warnings.warn(
            f"the file has got further than runs = {runs}, so the result has {begun * size} runs",
            stacklevel=4,
        )
    return max(asked, begun)


def _taken_over(run: Run, version: str) -> Run:
    """Record that a newer engine goes on with a run. Its batches have numbers of their own."""
    warnings.warn(
        f"the file's {run.runs} runs were made by the engine '{run.setup.engine}'. They are kept, "
        f"and '{version}' adds fresh batches, so the result is valid but has other bits than an "
        "unbroken run with this seed",
        stacklevel=4,
    )
    return Run(run.setup.made_by(run.setup.engines | {version}), run.sums)


def _weak_errors(run: Run) -> list[str]:
    enough = f"ask for at least {FEW_BATCHES * run.setup.batch_size} runs"
    if run.batches == 1:
        return [f"one batch gives no error bars, so they are NaN; {enough}"]
    if run.batches < FEW_BATCHES:
        doubt = (2 * (run.batches - 1)) ** -0.5
        return [f"error bars from {run.batches} batches are uncertain by {doubt:.0%}; {enough}"]
    return []
