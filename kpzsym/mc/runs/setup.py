"""What a run holds, and all that decides a batch's bits but for the seed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, shown
from ...common.errors import InputError
from ...theory.models.description import Description, same_number
from .observables import Estimate, Observable

SIMULATION, MEASUREMENT, STEADY_STATE = "simulation", "measurement", "steady state"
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
    engine, settings
        The engine's version, or several joined by +, and its own settings, such as a time step.
    observables, estimates
        The arrays that the run sums, and those that it works out from them.
    labels
        The coordinates along their dimensions. Those of other dimensions are dropped, but for a
        simulation's times, on which any observable may depend.
    R
        The matrix that takes each batch to normal modes, if any observable is. A run keeps the one
        that it began with, since another machine or version may derive other last digits.
    kind
        What the run is for. Only a simulation is a result as it stands.
    """

    description: Description
    title: str
    L: int
    batch_size: int
    engine: str
    settings: Mapping[str, float]
    observables: Mapping[str, Observable]
    estimates: Mapping[str, Estimate]
    labels: Mapping[str, NDArray]
    R: Array | None = None
    kind: str = SIMULATION

    def __post_init__(self) -> None:
        used = {dim for array in self.arrays.values() for dim in array.dims}
        if self.kind == SIMULATION:
            used.add("time")
        if missing := used - self.labels.keys():
            raise InputError(f"no probe has labels for the dimension {min(missing)}")
        labels = {dim: np.array(values) for dim, values in self.labels.items() if dim in used}
        object.__setattr__(self, "labels", labels)
        for array in [*labels.values(), self.R]:
            if array is not None:
                array.setflags(write=False)

    @property
    def arrays(self) -> dict[str, Observable | Estimate]:
        return {**self.observables, **self.estimates}

    @property
    def main_observable(self) -> str:
        """Name what the run is for; by default that is its first observable."""
        main = [name for name, each in self.observables.items() if each.is_main]
        return [*main, *self.observables][0]

    @property
    def times(self) -> Array:
        return self.labels["time"]

    @property
    def x(self) -> NDArray[np.int64]:
        return self.labels["x"]

    def require_correlator(self) -> None:
        if "S" not in self.observables:
            raise InputError(
                f"this run of {self.title} has no correlator S, which only a stationary start "
                f"gives; it holds {self.main_observable}"
            )

    def with_times_of(self, other: "Setup") -> "Setup":
        """Take over times that differ from these by rounding, so that `.sel` finds them."""
        if "time" not in self.labels:
            return self
        return replace(self, labels={**self.labels, "time": other.times})

    @property
    def engines(self) -> set[str]:
        return set(self.engine.split(" + "))

    @property
    def has_tried_step(self) -> bool:
        """Whether trial runs chose its time step and its floats, as another version may not."""
        return "bits" in self.settings

    def made_by(self, engines: set[str]) -> "Setup":
        return replace(self, engine=" + ".join(sorted(engines)))

    def all_coordinates(self) -> dict[str, NDArray]:
        return {**self.labels, "L": np.asarray(self.L)}

    def coordinates(self, name: str) -> dict[str, NDArray]:
        """Return the labels along each dimension of an observable or an estimate."""
        return {dim: self.labels[dim] for dim in self.arrays[name].dims}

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
        if self.R is None or other.R is None:
            return None
        if not np.allclose(self.R, other.R, rtol=1e-8, atol=1e-8 * np.abs(self.R).max()):
            return "the normal modes R differ"
        return None

    def _identity(self) -> dict[str, object]:
        """List what must agree, in the words of a message, and the likeliest causes first."""
        labels = {dim: values.tolist() for dim, values in self.labels.items()}
        times, x = labels.pop("time", []), labels.pop("x", [])
        names = ", ".join(sorted(self.observables))
        return {
            "the kind of run": self.kind,
            **self.description,
            "L": self.L,
            "times": times,
            "the number of separations in the window": len(x),
            "the window's x": x,
            **self.settings,
            "the choice of currents=True": "current_squares" in self.observables,
            "the list of observables, which currents=True adds to,": names,
            **{f"the coordinate {dim}": values for dim, values in labels.items()},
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
        entry = f" in {name.split()[-1]}{index}" if index else ""
        yield f"{name} differs{entry} ({shown(one)} against {shown(other)})"


def _alike(name: str, one: object, other: object) -> bool:
    if isinstance(one, str) and isinstance(other, str):
        return name != "charges" and same_number(one, other)  # a site state's name is no number
    if name == "times" and isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return False
