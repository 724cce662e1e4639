"""Runs batches until a segment's profile is precise enough, with a longer burn-in if need be."""

from __future__ import annotations

from dataclasses import replace

from ...common.checks import Number, real, shown, whole
from ...common.errors import InputError, LimitError
from ...common.settings import with_numpy_defaults
from ...files.paths import PathLike
from ...mc.assembly import joined
from ...mc.parts import Request
from ...mc.runs.pools import Executor
from ...mc.runs.run import Run
from ...mc.runs.setup import STEADY_STATE, Setup
from ...mc.segment.averages import times_for
from ...mc.segment.dynamics import SegmentDynamics
from ...mc.segment.steady_state import SteadyState
from ...mc.segment.window import SNAPSHOTS, SWEEPS
from ...mc.starts.unlike import UnlikeStart
from ...theory.arrangements.segment import Segment
from ...theory.arrangements.sites import gas_of
from ..driving import read_options
from ..refining import Experiment, GoOn, refine
from .agreement import among_the_batches, pilot

LONGEST = 5000  # sites; a longer segment would not relax within the pilot's time
_LONGER = 3  # a burn-in that was too short grows by this
_MOST_TRIES = 4
_MOST_ATTEMPTS = 1e14  # on each of 512 rings: some days of one core


@with_numpy_defaults
def steady(
    segment: Segment,
    L: Number,
    *,
    tol: Number = 1e-3,
    seed: Number | None = None,
    workers: Number | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    checkpoint_every: Number = 60,
    executor: Executor | None = None,
    progress: bool = True,
) -> SteadyState:
    """Simulate the steady profile and currents of a lattice model between two open ends.

    Copies of the segment start with all sites in one state, a different one for each group. They
    are averaged over time only once the groups agree.

    Parameters
    ----------
    segment : Segment
        With a number for each rate.
    L : int
        The number of sites, up to 5000.
    tol : float
        It runs until every error of the profile is below this. Halving it takes four times as long.
    seed, workers, executor, checkpoint_every, progress
        As for `simulate`.
    out, resume, force
        A NetCDF file for the result, which `load` reads. Until the end it is a checkpoint. With
        `resume`, a stopped run goes on, and a finished one is taken to a smaller `tol`.

    Returns
    -------
    SteadyState
        With ``profile`` and ``J``, and their errors ``profile_err`` and ``J_err``.

    Raises
    ------
    ConvergenceError
        If the groups do not come to agree, as when a symmetry is broken. It says what was seen.

    Examples
    --------
    >>> import kpzsym as kz
    >>> segment = kz.Segment(kz.TASEP(), left={"0 -> 1": 0.3}, right={"1 -> 0": 0.6})
    >>> kz.steady(segment, L=50, seed=1).J.values.round(3)
    array([0.21])
    """
    if not isinstance(segment, Segment):
        raise InputError(
            f"steady takes a Segment, as in kz.Segment(model, left, right), not {shown(segment)}"
        )
    rules, tol = segment.rules(), real(tol, "tol")
    L = whole(L, "L", max(2, *(len(move.before) - 1 for move in rules.moves)))
    if L > LONGEST:
        raise LimitError(f"L = {L} is past the limit of {LONGEST} sites for a segment")
    if not 1e-7 <= tol < 1:
        raise InputError(f"tol = {tol:g} must be at least 1e-07, and below 1")
    options = read_options(seed, workers, out, resume, force, checkpoint_every, executor, progress)
    dynamics = SegmentDynamics(rules, L)

    def first_experiment(stored: Setup | None) -> Experiment:
        if stored is not None:
            return _Experiment(segment, dynamics, tol, **stored.description["burn-in"])
        slowest = min(move.rate for move in rules.moves)
        return _Experiment(
            segment, dynamics, tol, pilot(dynamics, _states(segment), slowest, progress)
        )

    return refine(STEADY_STATE, first_experiment, options, out, resume, force)


def _states(segment: Segment) -> list[str]:
    return list(gas_of(segment.model, "a segment").charges)


class _Experiment(Experiment):
    """A run with a burn-in of so many windows. `tries` counts the shorter ones that failed."""

    title = "averaging over time"

    def __init__(
        self, segment: Segment, dynamics: SegmentDynamics, tol: float, windows: int, tries: int = 0
    ) -> None:
        self.segment, self.dynamics, self.tol = segment, dynamics, tol
        self.windows, self.tries = windows, tries
        request = Request(dynamics.L - 1, times_for(windows))
        self.engine, setup = joined(segment, dynamics, UnlikeStart(dynamics, windows), request)
        description = setup.description | {"burn-in": {"windows": windows, "tries": tries}}
        self.setup = replace(setup, description=description, kind=STEADY_STATE)

    def judge(self, run: Run) -> SteadyState | Experiment | GoOn:
        if found := among_the_batches(run, _states(self.segment)):
            if self.tries + 1 == _MOST_TRIES:
                raise found.refusal(run.setup.settings["burn_in"])
            longer = _LONGER * self.windows
            return _Experiment(self.segment, self.dynamics, self.tol, longer, self.tries + 1)
        reached = run.sums.error("profile").max()
        if reached <= self.tol:
            return SteadyState(run)
        attempts = run.batches * times_for(self.windows)[-1] * SNAPSHOTS * SWEEPS * self.dynamics.L
        if attempts * (reached / self.tol) ** 2 > _MOST_ATTEMPTS:
            raise LimitError(
                f"the profile has errors of {reached:.2g} so far, and tol = {self.tol:g} would "
                "take days; raise it"
            )
        return GoOn(f"averaging, errors {reached:.2g} of {self.tol:g}")
