"""The start from a wall: the sites x ≤ 0 are drawn from one state, and the others from another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.checks import whole
from ...common.errors import InputError
from ...theory.arrangements.sites import gas_of, independent_sites, rules_of
from ...theory.arrangements.uniform import Uniform
from ...theory.arrangements.wall import Wall
from ...theory.models.chain.model import Chain
from ...theory.models.chain.system import ChainSystem
from ...theory.models.gas.measures.product import ProductMeasure
from ...theory.models.lattice import Lattice, Measure
from ...theory.models.lattice_model import LatticeModel
from ..chain.dynamics import ChainDynamics, chain_dynamics
from ..chain.energy import EnergyError
from ..chain.gibbs import draw, site_masses
from ..lattice.circuit import attempt_rate
from ..lattice.dynamics import LatticeDynamics
from ..lattice.samplers.sampler import Sites
from ..lattice.samplers.sampling import sampler_of
from ..parts import Dynamics, Heading, Probe, Request, Rings, Start
from ..probes.profile import Profile
from ..runs.engine import Poll
from .exact import drawn
from .wall_waves import ray_heights, second_wall

# The sites by which a sampled ring outreaches the part that is kept. The first that gives the
# densities of the line is taken.
_MARGINS = (16, 64, 256, 1024, 4096)
_SAME_DENSITY = 1e-9
# Thermal speeds. Singles are tried at rest, and their error in the energy grows as the square of a
# side's velocity: for the FPU chain it passes the step's own at about ten.
_FAST = 3


def wall_start(wall: Wall, request: Request) -> Start:
    request.refuse("a wall", "burn_in")
    whole(request.L, "L", 3)
    if request.currents and request.rays is None:
        raise InputError("a wall has heights on rays x/t, and no currents; give rays, as in [0]")
    if isinstance(wall.model, LatticeModel):
        return LatticeWallStart(wall, request)
    if isinstance(wall.model, Chain):
        return ChainWallStart(wall, request)
    raise InputError(
        f"a wall of {wall.model} has no dynamics to simulate; that needs a lattice model or a "
        "chain. kz.riemann solves its Euler equations"
    )


class _WallStart(Start):
    """`speed` is that of the fastest process, and `left_sites` counts the sites x ≤ 0."""

    speed: float

    def __init__(self, request: Request) -> None:
        self.left_sites = request.L // 2 + 1

    def probes(self, subject: Wall, dynamics: Dynamics, request: Request) -> list[Probe]:
        L, times = request.L, request.times
        probes: list[Probe] = [Profile(L, len(dynamics.fields), times.size, request.window)]
        if request.rays is not None:
            probes.append(ray_heights(subject, L, request.rays, times[-1]))
        return probes

    def heading(self, subject: Wall) -> Heading:
        return Heading(subject.description(), repr(subject))

    def cautions(self, subject: Wall, request: Request) -> list[str]:
        return second_wall(subject, request, self.speed)


@dataclass(frozen=True)
class _Part:
    """So many sites of the line's measure. They are cut from a ring that is `margin` longer."""

    measure: Measure
    sites: int
    margin: int


class LatticeWallStart(_WallStart):
    def __init__(self, wall: Wall, request: Request) -> None:
        super().__init__(request)
        self.system = rules = rules_of(wall.model)
        self.speed = attempt_rate(rules)
        self.left = _part_of(wall.left, self.left_sites)
        self.right = _part_of(wall.right, request.L - self.left_sites)

    def fill(self, dynamics: LatticeDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        return dynamics.rings(self._sites(dynamics, random), random, poll, alike=True)

    def _sites(self, dynamics: LatticeDynamics, random: np.random.Generator) -> Iterator[Sites]:
        sides = []
        for part in (self.left, self.right):
            sampler = sampler_of(part.measure, part.sites + part.margin)
            sides.append(drawn(sampler, dynamics, random))
        for left, right in zip(*sides, strict=True):
            yield np.hstack([left[:, : self.left.sites], right[:, : self.right.sites]])


def _part_of(side: Uniform, sites: int) -> _Part:
    """A side with no stationary state to draw from gets independent sites."""
    if side.state is None:
        chances = independent_sites(gas_of(side.model, "a wall"), side.rho)
        return _Part(ProductMeasure(tuple(chances)), sites, 0)
    lattice = side.state.system()
    assert isinstance(lattice, Lattice)
    for margin in _MARGINS:
        chances = sampler_of(lattice.measure, sites + margin).probabilities
        if np.abs(chances @ np.array(lattice.charges) - side.rho).max() < _SAME_DENSITY:
            return _Part(lattice.measure, sites, margin)
    raise InputError(
        f"the state {side} has the correlation length {side.state.correlation_length:.3g}, so no "
        "piece of a ring has its densities, and it cannot be one side of a wall"
    )


class ChainWallStart(_WallStart):
    """The hotter side sets the scale of the energy, and the stiffer one the time step."""

    def __init__(self, wall: Wall, request: Request) -> None:
        super().__init__(request)
        states = [side.required_state() for side in (wall.left, wall.right)]
        self.sides = [state.model.system_at(state) for state in states]
        self.velocities = wall.left.velocity, wall.right.velocity
        hotter, colder = sorted(self.sides, key=lambda side: -side.variances[2])
        self.system = ChainSides(hotter, colder, max(map(abs, self.velocities)))
        self.speed = max(float(state.c) for state in states)

    def fill(self, dynamics: ChainDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        L, halves = dynamics.L, []
        for side, velocity in zip(self.sides, self.velocities, strict=True):
            r, p = draw(side, L, dynamics.batch_size, random)
            halves.append([r, p + velocity * site_masses(side, L)[:, None]])
        is_left = np.arange(L)[:, None] < self.left_sites
        r, p = np.where(is_left, *np.array(halves))
        return dynamics.rings((r, p), random, poll)

    def probes(self, subject: Wall, dynamics: Dynamics, request: Request) -> list[Probe]:
        return [*super().probes(subject, dynamics, request), EnergyError(self.sides[0])]


@dataclass(frozen=True)
class ChainSides:
    hotter: ChainSystem
    colder: ChainSystem
    flow: float  # the speed of the side that moves faster


def dynamics_of_sides(sides: ChainSides, request: Request) -> Dynamics:
    both = [chain_dynamics(side, request) for side in (sides.hotter, sides.colder)]
    steps = [each.settings["dt"] for each in both if "dt" in each.settings]
    is_fast = sides.flow**2 * max(sides.hotter.masses) * sides.hotter.beta > _FAST**2
    bits = 64 if is_fast else request.bits
    return chain_dynamics(sides.hotter, replace(request, dt=min(steps, default=None), bits=bits))
