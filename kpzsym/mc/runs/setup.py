"""All that decides a batch's bits, but for the seed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, shown


@dataclass(frozen=True, eq=False)
class Setup:
    """What a run simulates and measures.

    Attributes
    ----------
    description
        The state or equation, as `theory.description.describe` gives it.
    title
        The same in one line, for people.
    R
        The matrix that takes each batch to normal modes. A run keeps the one that it began with,
        since another machine or version may derive other last digits.
    engine
        The engine's version.
    dt, burn_in
        The Langevin integrator's; None for a lattice gas.
    """

    description: dict[str, Any]
    title: str
    L: int
    times: Array
    x: NDArray[np.int64]
    fields: tuple[str, ...]
    R: Array
    batch_size: int
    engine: str
    dt: float | None = None
    burn_in: float | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.times), len(self.fields), len(self.fields), len(self.x))

    def difference(self, other: "Setup") -> str | None:
        """Say why the batches of two set-ups cannot be summed, or return None if they can."""
        return next(_differences(self._identity(), other._identity()), None) or (
            None
            if np.allclose(self.R, other.R, rtol=1e-8, atol=1e-8 * np.abs(self.R).max())
            else "the normal modes R differ"
        )

    def _identity(self) -> dict[str, Any]:
        return {
            **self.description,
            "L": self.L,
            "times": self.times.tolist(),
            "the number of separations in the window": len(self.x),
            "the window's x": self.x.tolist(),
            "dt": self.dt,
            "burn_in": self.burn_in,
            "batch_size": self.batch_size,
        }


def _differences(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*ours, *theirs]):
        one, other = ours.get(key, "not given"), theirs.get(key, "not given")
        if isinstance(one, Mapping) and isinstance(other, Mapping):
            yield from _differences(one, other)
        elif one != other:
            yield f"{key} differs ({shown(one)} against {shown(other)})"
