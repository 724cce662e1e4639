"""The three parts that make a batch: a dynamics, a start and probes. `loop.py` joins them.

Each is small and picklable, is quick to construct, and does not change once it is made, so any
number of threads may share it. All that changes within a batch is in its `Rings`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Array, Indices, Number
from ..common.errors import InputError
from ..theory.models.description import Description
from .runs.engine import Poll
from .runs.observables import Batch, Estimate, Observable
from .runs.run import Run


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `simulate` that decide what a batch holds. None stands for "not given".

    No user gives `bits`, those of a chain's floats. They come from a file that is resumed,
    or from a start that needs doubles.
    """

    L: int
    times: Array
    dt: Number | None = None
    burn_in: Number | None = None
    window: Number | None = None
    currents: bool = False
    rays: Array | None = None
    bits: int | None = None

    def refuse(self, start: str, *names: str) -> None:
        """Raise if an argument was given that a start does not take."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{start} takes no {name}")


class Rings(ABC):
    """The copies of one batch, on their way. They call `poll` every few tenths of a second."""

    def __init__(self, random: np.random.Generator, poll: Poll) -> None:
        self.random, self.poll = random, poll
        self.time = 0.0

    @abstractmethod
    def advance_to(self, time: float) -> None:
        """Move on to a later time."""

    @abstractmethod
    def restart(self, counting: bool) -> None:
        """Call the present moment time 0. What crosses the bonds is known only if `counting`."""

    @abstractmethod
    def fields(self) -> Array:
        """Return η[field, site, ring]. Moving on does not change an array that was handed out."""

    @abstractmethod
    def crossed(self) -> Array:
        """Return N[field, ring]: what has passed from the last site to site 0 since time 0."""

    @abstractmethod
    def moved(self) -> Array:
        """Return the sum of N over all bonds, as [field, ring]."""

    @abstractmethod
    def excess(self, rho: Array) -> Array:
        """Return Σₓ (η(x) − ρ), as [field, ring]."""

    def mean_fields(self) -> Array:
        """Return the mean of η over the rings, as [field, site]."""
        return self.fields().mean(axis=-1)

    def charges_before(self, ends: Indices) -> Array:
        """Return the sum of η over the sites before each end, as [end, field, ring]."""
        running = np.insert(self.fields().cumsum(axis=1), 0, 0, axis=1)
        return running[:, ends].swapaxes(0, 1)


class Dynamics(ABC):
    """The equations of motion of one system, on a ring of L sites.

    Attributes
    ----------
    version
        Names the algorithm. It changes whenever a seed would give other bits.
    predecessors
        The earlier versions whose runs it can continue, since their batches have the same size and
        the same mean.
    fields
        The names of the conserved fields.
    batch_size
        The rings in a batch. It must never change, or stored runs would not resume.
    settings
        The values, asked for or chosen, of whatever else decides a batch's bits.
    memory
        An estimate of the bytes that one batch's rings take at their peak.
    """

    version: ClassVar[str]
    predecessors: ClassVar[tuple[str, ...]] = ()
    L: int
    fields: tuple[str, ...]
    batch_size: int
    settings: Mapping[str, float] = {}
    memory: int

    @abstractmethod
    def rings(self, configurations: Any, random: np.random.Generator, poll: Poll) -> Rings:
        """Put a batch on its way. Each dynamics says in what form it takes the configurations."""


class Probe(ABC):
    """Records some observables at each of a run's times, from any `Rings` or from one kind.

    Attributes
    ----------
    observables, estimates
        What it gives a run.
    needs_counting
        Whether it asks the rings what has crossed their bonds.
    labels
        The coordinates of its dimensions, other than the times, the fields and the modes.
    memory
        An estimate of the bytes that it holds in one batch.
    """

    observables: ClassVar[Mapping[str, Observable]]
    estimates: ClassVar[Mapping[str, Estimate]] = {}
    needs_counting: ClassVar[bool] = False
    labels: Mapping[str, ArrayLike] = {}
    memory: int = 0

    def begin(self, rings: Any) -> Any:
        """Return what is to be kept of time 0. The other two methods get it back."""
        return None

    @abstractmethod
    def record(self, kept: Any, rings: Any) -> Batch:
        """Return the observables at the rings' present time, averaged over the rings."""

    def finish(self, kept: Any, rings: Any, records: list[Batch]) -> Batch:
        """Join the records of all times."""
        return {name: np.array([record[name] for record in records]) for name in records[0]}

    def doubts(self, run: Run) -> list[str]:
        """Say what a user should be warned of in a finished run."""
        return []


@dataclass(frozen=True, eq=False)
class Heading:
    """How a run names what was simulated: exactly, and in a line. R takes its fields to modes."""

    description: Description
    title: str
    R: Array | None = None


class Start(ABC):
    """Fills the rings, and knows what is worth measuring from there.

    A `subject` is what the user handed to `simulate`. A start does not keep it, since a model is
    too large to send to a worker with every task.

    Attributes
    ----------
    system
        What moves, as plain data. Its type picks the dynamics.
    version, predecessors
        Stand in for those of the dynamics, if the start has changed the bits on its own account.
    settings
        As for a dynamics.
    origins
        How many times over the same rings are followed, each time from where they have got to.
    """

    system: object
    version: ClassVar[str | None] = None
    predecessors: ClassVar[tuple[str, ...]] = ()
    settings: Mapping[str, float] = {}
    origins: int = 1

    @abstractmethod
    def fill(self, dynamics: Any, random: np.random.Generator, poll: Poll) -> Rings:
        """Return the rings of one batch."""

    @abstractmethod
    def probes(self, subject: Any, dynamics: Any, request: Request) -> list[Probe]:
        """Return the probes that a request asks for."""

    @abstractmethod
    def heading(self, subject: Any) -> Heading:
        """Name the subject for a run."""

    def cautions(self, subject: Any, request: Request) -> list[str]:
        """Say what a user should be warned of before the run."""
        return []

    def corrected(self, batch: Batch, rings: Rings) -> Batch:
        """Take from a batch any noise that the start is known to have added."""
        return batch
