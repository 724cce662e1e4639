"""A lattice model at one state, as the plain numbers that a simulation needs."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

ANY = -1
ANY_BUT_THE_LAST = -2  # in a segment, where the last state marks the ends


class Measure(Protocol):
    """A stationary measure on rings: a frozen dataclass of plain numbers.

    Its `kind` picks the sampler from the table in ``mc/lattice/samplers/sampling.py``.
    """

    kind: ClassVar[str]

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Move:
    """Some neighbouring sites change their states at a positive rate.

    A site that is `ANY`, both before and after, may hold any state, and keeps it.
    """

    before: tuple[int, ...]
    after: tuple[int, ...]
    rate: float


@dataclass(frozen=True)
class Rules:
    """The site states, numbered from 0, and their moves.

    Attributes
    ----------
    labels
        The integer that `sample` writes for each site state.
    fields
        The names of the conserved fields.
    charges
        ``charges[site state][field]``.
    """

    labels: tuple[int, ...]
    fields: tuple[str, ...]
    charges: tuple[tuple[int, ...], ...]
    moves: tuple[Move, ...]


@dataclass(frozen=True)
class Lattice(Rules):
    """Rules, with a measure that they leave stationary."""

    measure: Measure
