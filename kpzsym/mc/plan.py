"""From a user's request to an engine and its set-up, or to the reason why there is none."""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array, Number, Numbers, shown, time_points, whole
from ..common.display import counted
from ..common.errors import InputError
from ..common.labelled import ring_positions
from ..common.resources import available_memory, processors, require_memory
from ..theory.hydro.equation import CoupledKPZ, Couplings
from ..theory.hydro.quantities import kpz_scale
from ..theory.models.chain.system import ChainSystem
from ..theory.models.description import describe
from ..theory.models.gas.measured import RelaxingGas
from ..theory.models.lattice import Lattice
from ..theory.models.state import State
from .chain.engine import ChainEngine
from .jit.cache import require_compiler
from .langevin import LangevinEngine
from .lattice.engine import LatticeEngine
from .relaxed.engine import RelaxedEngine
from .runs.currents import frame_of
from .runs.engine import Engine, Request
from .runs.observables import with_derived
from .runs.run import Run
from .runs.setup import Setup
from .runs.sums import bytes_of_sums

# The engine for each type of what `state.system()` returns.
ENGINES: dict[type, Callable[[Any, Request], Engine]] = {
    Lattice: LatticeEngine,
    CoupledKPZ: LangevinEngine,
    ChainSystem: ChainEngine,
    RelaxingGas: RelaxedEngine,
}


def plan(
    subject: Couplings,
    L: Number,
    times: Numbers,
    window: Number | None,
    settings: Mapping[str, Number | None],
    currents: bool = False,
) -> tuple[Engine, Setup]:
    """Check a request, and return the engine that serves it and the set-up that a run records."""
    if not isinstance(subject, Couplings):
        raise InputError(
            f"simulate takes a state, as model.at(…) gives, or a CoupledKPZ, not {shown(subject)}"
        )
    require_compiler()
    L, times = whole(L, "L", 2), time_points(times)
    require_memory(100 * min(L, 10**300), f"a ring of L = {shown(L)}")  # before x is listed
    v = np.asarray(subject.v, float)
    x = ring_positions(L) if window is None else _window(L, np.outer(times, v), window)
    given = {name: value for name, value in settings.items() if value is not None}

    system = subject.system()
    make_engine = next(ENGINES[kind] for kind in ENGINES if isinstance(system, kind))
    frame = frame_of(subject, L, times[-1]) if currents else None
    engine = make_engine(system, Request(L, times, x, given, frame))
    title, R = _title_and_modes(subject)
    return engine, Setup(
        description=describe(subject),
        title=title,
        L=L,
        times=times,
        x=x,
        fields=engine.fields,
        R=R,
        batch_size=engine.batch_size,
        engine=engine.version,
        settings=engine.settings,
        observables=with_derived(engine.measured),
        labels={} if frame is None else {"h": frame.bins},
    )


def _title_and_modes(subject: Couplings) -> tuple[str, Array]:
    if isinstance(subject, State):
        densities = ", ".join(f"{rho:.6g}" for rho in np.asarray(subject.rho, float))
        return f"{subject.model} at rho = ({densities})", np.array(subject.R, float, order="C")
    n = subject.v.size
    return f"coupled KPZ equations with {counted(n, 'mode')}", np.eye(n)


def threads_that_fit(engine: Engine, setup: Setup, workers: int | None) -> int:
    """Return `workers`, or by default as many as there are processors and memory for."""
    shared = bytes_of_sums(setup.shapes) + 20 * setup.entries  # and the means with their errors
    fitting, wanted = (available_memory() - shared) // engine.memory, workers or 1
    fewer_workers = f"at most {fitting} workers, " if fitting > 0 else ""
    require_memory(
        shared + wanted * engine.memory,
        f"L = {setup.L} at {len(setup.times)} times with workers = {wanted}",
        f"use {fewer_workers}a window, fewer times or a smaller L",
    )
    return workers or min(fitting, processors())


def warn_of_a_short_ring(state: Couplings, L: int, time: float) -> None:
    """Warn if the ring's finite size will show in S."""
    length = float(state.correlation_length) if isinstance(state, State) else 0.0
    if length > L / 5:
        warnings.warn(
            f"the correlation length, {length:.3g}, is over a fifth of L = {L}, so this ring is "
            "not in the hydrodynamic regime; use a longer ring",
            stacklevel=4,
        )
    # An estimate of each peak's standard deviation: diffusion, and KPZ broadening (∫x² f_KPZ is
    # about 1/2) by the strongest G^α_ββ, since no class spreads faster.
    G = np.asarray(state.G, float)
    D = np.zeros(len(G)) if state.D is None else np.diag(np.asarray(state.D, float))
    lam = kpz_scale(np.einsum("abb->ab", G)).max(axis=1)
    widths = np.sqrt(2 * D * time + (lam * time) ** (4 / 3) / 2)
    if widths.max() > L / 5:
        warnings.warn(
            f"at t = {time:g} the peak of mode {widths.argmax() + 1} has a width of about "
            f"{widths.max():.3g}, over a fifth of L = {L}, so it wraps round the ring and meets "
            "itself; use a longer ring or earlier times",
            stacklevel=4,
        )


def window_of(run: Run) -> int | None:
    """Return a `window` that gives a run's separations, or None if it has them all."""
    if run.setup.x.size == run.L:
        return None
    centres = np.outer(run.times, np.asarray(run.subject.v, float))
    windows = range(1, run.L)
    place = bisect_left(windows, run.setup.x.size, key=lambda W: _window(run.L, centres, W).size)
    return windows[place]


def _window(L: int, centres: Array, window: Number) -> NDArray[np.int64]:
    """Return the separations within `window` sites of any peak at any time."""
    reach = min(whole(window, "window", 1), L // 2)
    kept = np.zeros(L, bool)
    # Rounded first, so that a centre half way between two sites is placed alike on every machine.
    for centre in np.rint((centres.ravel() % L).round(4)).astype(int):
        kept[(centre + L // 2 + np.arange(-reach, reach + 1)) % L] = True
    return ring_positions(L)[kept]
