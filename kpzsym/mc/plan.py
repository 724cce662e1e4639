"""From a user's request to an engine and its set-up, or to the reason why there is none."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array, shown, time_points, whole
from ..common.errors import InputError
from ..common.labelled import ring_positions
from ..common.resources import available_memory, require_memory
from ..theory.hydro.equation import CoupledKPZ
from ..theory.hydro.modes import spreading
from ..theory.models.description import describe
from ..theory.models.state import State, lattice_of
from .runs.driver import processors
from .runs.engine import Engine
from .runs.setup import Setup
from .runs.sums import bytes_of_sums


def plan(
    state: Any, L: Any, times: Any, window: Any, dt: Any, burn_in: Any
) -> tuple[Engine, Setup]:
    """Check a request, and return the engine that serves it and the set-up that a run records."""
    if not isinstance(state, State | CoupledKPZ):
        raise InputError(
            f"simulate takes a state, as model.at(…) gives, or a CoupledKPZ, not {shown(state)}"
        )
    L, times = whole(L, "L", 2), time_points(times)
    require_memory(100 * min(L, 10**300), f"a ring of L = {shown(L)}")  # before x is listed
    v = np.asarray(state.v, float)
    x = ring_positions(L) if window is None else _window(L, np.outer(times, v), window)
    engine: Engine
    if isinstance(state, CoupledKPZ):
        from .langevin import LangevinEngine

        engine = LangevinEngine(state, L, times, x, dt, burn_in)
        dt, burn_in = engine.dt, engine.burn_in
        title = f"coupled KPZ equations with {v.size} mode" + "s" * (v.size > 1)
        fields, R = tuple(f"phi{mode + 1}" for mode in range(v.size)), np.eye(v.size)
    else:
        from .lattice.engine import LatticeEngine

        lattice = lattice_of(state)
        if dt is not None or burn_in is not None:
            raise InputError(
                "dt and burn_in are for an equation; a lattice gas runs in continuous time "
                "from an exactly stationary start"
            )
        engine = LatticeEngine(lattice, L, times, None if window is None else x)
        densities = ", ".join(f"{rho:.6g}" for rho in np.asarray(state.rho, float))
        title = f"{state.model} at rho = ({densities})"
        fields, R = lattice.fields, np.array(state.R, float, order="C")
    description, size = describe(state), engine.batch_size
    return engine, Setup(
        description, title, L, times, x, fields, R, size, engine.version, dt, burn_in
    )


def threads_that_fit(engine: Engine, setup: Setup, workers: int | None) -> int:
    """Return `workers`, or by default as many as there are processors and memory for."""
    shared = bytes_of_sums(setup.shape) + 5 * 8 * math.prod(setup.shape)  # and S with its errors
    fitting, wanted = (available_memory() - shared) // engine.memory, workers or 1
    require_memory(
        shared + wanted * engine.memory,
        f"L = {setup.L} at {len(setup.times)} times with workers = {wanted}",
        f"use {f'at most {fitting} workers, ' * (fitting > 0)}a window, fewer times or a smaller L",
    )
    return workers or min(fitting, processors())


def warn_of_a_short_ring(state: State | CoupledKPZ, L: int, time: float) -> None:
    """Warn if the ring's finite size will show in S."""
    length = 0.0 if isinstance(state, CoupledKPZ) else float(state.correlation_length)
    if length > L / 5:
        warnings.warn(
            f"the correlation length, {length:.3g}, is over a fifth of L = {L}, so this ring is "
            "not in the hydrodynamic regime; use a longer ring",
            stacklevel=3,
        )
    # An estimate of each peak's standard deviation: diffusion, and KPZ broadening (∫x² f_KPZ is
    # about 1/2) by the strongest G^α_ββ, since no class spreads faster.
    G, D = np.asarray(state.G, float), np.asarray(state.D, float)
    lam = spreading(np.einsum("abb->ab", G), np.sqrt).max(axis=1)
    widths = np.sqrt(2 * np.diag(D) * time + (lam * time) ** (4 / 3) / 2)
    if widths.max() > L / 5:
        warnings.warn(
            f"at t = {time:g} the peak of mode {widths.argmax() + 1} has a width of about "
            f"{widths.max():.3g}, over a fifth of L = {L}, so it wraps round the ring and meets "
            "itself; use a longer ring or earlier times",
            stacklevel=3,
        )


def _window(L: int, centres: Array, window: Any) -> NDArray[np.int64]:
    """Return the separations within `window` sites of any peak at any time."""
    reach = min(whole(window, "window", 1), L // 2)
    kept = np.zeros(L, bool)
    # Rounded first, so that a centre half way between two sites is placed alike on every machine.
    for centre in np.rint((centres.ravel() % L).round(4)).astype(int):
        kept[(centre + L // 2 + np.arange(-reach, reach + 1)) % L] = True
    return ring_positions(L)[kept]
