"""From a user's request to an engine and its set-up, or to the reason why there is none."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..common.checks import shown
from ..common.errors import InputError
from ..common.labelled import mode_numbers
from ..common.resources import require_memory
from ..theory.arrangements.flat import Flat
from ..theory.arrangements.wall import Wall
from ..theory.hydro.equation import CoupledKPZ
from ..theory.models.chain.system import ChainSystem
from ..theory.models.gas.measured import RelaxingGas
from ..theory.models.lattice import Lattice, Rules
from .chain.dynamics import chain_dynamics
from .chain.energy import EnergyError
from .jit.cache import require_compiler
from .langevin.drift import Drift
from .langevin.dynamics import LangevinDynamics
from .lattice.dynamics import LatticeDynamics
from .lattice.probes.stencil import RingRates, StructureFactor
from .loop import Simulation
from .parts import Dynamics, Probe, Request, Start
from .probes.correlator import Correlator
from .probes.currents import Currents, ExcessCurrent
from .probes.heights import Heights
from .probes.profile import Profile
from .probes.rays import RayHeights
from .runs.observables import Estimate, Observable
from .runs.setup import Setup
from .segment.averages import TimeAverages
from .starts.exact import GibbsStart, LatticeStart
from .starts.flat import FlatStart
from .starts.relaxed import RelaxedStart
from .starts.wall import ChainSides, dynamics_of_sides, wall_start
from .starts.white_noise import WhiteNoiseStart

# The start for each type of what `subject.system()` returns.
STARTS: dict[type, Callable[[Any, Request], Start]] = {
    Lattice: LatticeStart,
    RelaxingGas: RelaxedStart,
    ChainSystem: GibbsStart,
    CoupledKPZ: WhiteNoiseStart,
    Wall: wall_start,
    Flat: FlatStart,
}
# The dynamics for each type of `start.system`.
DYNAMICS: dict[type, Callable[[Any, Request], Dynamics]] = {
    Rules: LatticeDynamics,
    ChainSystem: chain_dynamics,
    ChainSides: dynamics_of_sides,
    CoupledKPZ: LangevinDynamics,
}
# The probes whose observables a file may hold. Of two that use one name, the later one counts.
PROBES: list[type[Probe]] = [
    Correlator,
    Drift,
    Currents,
    ExcessCurrent,
    EnergyError,
    Heights,
    Profile,
    RayHeights,
    RingRates,
    StructureFactor,
    TimeAverages,
]


def assemble(subject: Any, request: Request) -> tuple[Simulation, Setup]:
    """Return the engine that serves a request, and the set-up that its run records."""
    if not hasattr(subject, "system") or isinstance(subject, type):
        raise InputError(
            "simulate takes a state, as model.at(…) gives, a CoupledKPZ, a Wall or a Flat, and "
            f"not {shown(subject)}; a Segment goes to steady"
        )
    require_compiler()
    L = request.L
    require_memory(100 * min(L, 10**300), f"a ring of L = {shown(L)}")  # before x is listed
    start = _built(STARTS, subject.system(), request)
    dynamics = _built(DYNAMICS, start.system, request)
    return joined(subject, dynamics, start, request)


def joined(
    subject: object, dynamics: Dynamics, start: Start, request: Request
) -> tuple[Simulation, Setup]:
    """Do the rest of `assemble`, for parts that are already chosen."""
    L = request.L
    probes = start.probes(subject, dynamics, request)
    engine = Simulation(dynamics, start, probes, request.times)
    require_memory(engine.memory, f"a batch with L = {L}", "use a shorter ring or a window")

    fields, modes = np.array(dynamics.fields), mode_numbers(len(dynamics.fields))
    labels = {"time": request.times, "field": fields, "field0": fields}
    labels |= {"mode": modes, "mode0": modes}
    observables: dict[str, Observable] = {}
    estimates: dict[str, Estimate] = {}
    for probe in probes:
        labels |= {dim: np.asarray(values) for dim, values in probe.labels.items()}
        observables.update(probe.observables)
        estimates.update(probe.estimates)
    heading = start.heading(subject)
    return engine, Setup(
        description=heading.description,
        title=heading.title,
        L=L,
        batch_size=engine.batch_size,
        engine=engine.version,
        settings=engine.settings,
        observables=_in_the_order_of_the_table(observables),
        estimates=estimates,
        labels=labels,
        R=heading.R,
    )


def _in_the_order_of_the_table(observables: dict[str, Observable]) -> dict[str, Observable]:
    known = [name for probe in PROBES for name in probe.observables]
    if unknown := observables.keys() - known:
        raise InputError(
            f"the probe of {min(unknown)} is not listed in PROBES, so its run could not be loaded"
        )
    return {name: observables[name] for name in known if name in observables}


def _built(table: Mapping[type, Callable], system: object, request: Request) -> Any:
    """Build the part that a table names for the type of `system`, or for its nearest base."""
    kind = next(kind for kind in type(system).__mro__ if kind in table)
    return table[kind](system, request)
