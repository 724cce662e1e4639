"""All that decides a batch's bits, but for the seed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.checks import Array, shown
from ...common.labelled import mode_numbers
from ...theory.models.description import Description, same_number
from .observables import ESTIMATES, OBSERVABLES

# Times that were computed, as by numpy.geomspace, differ in their last bits between processors.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Setup:
    """What a run simulates and measures.

    Attributes
    ----------
    description
        The state or equation, as `theory.models.description.describe` gives it.
    title
        The same in one line, for people.
    R
        The matrix that takes each batch to normal modes. A run keeps the one that it began with,
        since another machine or version may derive other last digits.
    engine, settings
        The engine's version, or several joined by +, and its own settings, such as a time step.
    observables
        The names of the arrays that the run sums.
    labels
        The coordinates that were chosen for this run, such as the bins of heights.
    """

    description: Description
    title: str
    L: int
    times: Array
    x: NDArray[np.int64]
    fields: tuple[str, ...]
    R: Array
    batch_size: int
    engine: str
    settings: Mapping[str, float]
    observables: tuple[str, ...]
    labels: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for array in (self.times, self.x, self.R):
            array.setflags(write=False)

    @property
    def engines(self) -> set[str]:
        return set(self.engine.split(" + "))

    def made_by(self, engines: set[str]) -> "Setup":
        return replace(self, engine=" + ".join(sorted(engines)))

    @property
    def estimates(self) -> tuple[str, ...]:
        return tuple(
            name for name, each in ESTIMATES.items() if each.sources[0] in self.observables
        )

    def all_coordinates(self) -> dict[str, NDArray]:
        fields, modes = np.array(self.fields), mode_numbers(len(self.fields))
        labels: dict[str, ArrayLike] = {"time": self.times, "x": self.x, "L": self.L, **self.labels}
        labels |= {"field": fields, "field0": fields, "mode": modes, "mode0": modes}
        for name in self.observables:
            labels |= OBSERVABLES[name].labels
        return {dim: np.asarray(values) for dim, values in labels.items()}

    def coordinates(self, name: str) -> dict[str, NDArray]:
        """Return the labels along each dimension of an observable or an estimate."""
        labels = self.all_coordinates()
        return {dim: labels[dim] for dim in (OBSERVABLES | ESTIMATES)[name].dims}

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: tuple(map(len, self.coordinates(name).values())) for name in self.observables}

    @property
    def entries(self) -> int:
        """Count the numbers in all observables."""
        return sum(map(math.prod, self.shapes.values()))

    def difference(self, other: "Setup") -> str | None:
        """Say why the batches of two set-ups cannot be summed, or return None if they can."""
        for difference in _differences("", self._identity(), other._identity()):
            return difference
        if not np.allclose(self.R, other.R, rtol=1e-8, atol=1e-8 * np.abs(self.R).max()):
            return "the normal modes R differ"
        return None

    def _identity(self) -> dict[str, object]:
        return {
            **self.description,
            "L": self.L,
            "times": self.times.tolist(),
            "the number of separations in the window": len(self.x),
            "the window's x": self.x.tolist(),
            **self.settings,
            "the list of observables, which currents=True adds to,": ", ".join(self.observables),
            **{f"the coordinate {dim}": values.tolist() for dim, values in self.labels.items()},
            "batch_size": self.batch_size,
        }


def _differences(name: str, one: object, other: object, index: str = "") -> Iterator[str]:
    """Name each entry in which two values differ."""
    if one == other:
        return
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        for key in dict.fromkeys([*one, *other]):
            yield from _differences(key, one.get(key, "not given"), other.get(key, "not given"))
    elif isinstance(one, list) and isinstance(other, list):
        if len(one) != len(other):
            yield f"{name} differs ({len(one)} entries against {len(other)})"
        for place, pair in enumerate(zip(one, other, strict=False)):
            yield from _differences(name, *pair, f"{index}[{place}]")
    elif not _alike(name, one, other):
        entry = f" in {name}{index}" if index else ""
        yield f"{name} differs{entry} ({shown(one)} against {shown(other)})"


def _alike(name: str, one: object, other: object) -> bool:
    if isinstance(one, str) and isinstance(other, str):
        return name != "charges" and same_number(one, other)  # a site state's name is no number
    if name == "times" and isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return False
