"""The Euler equations that currents and heights are measured against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...theory.models.state import State
from ..runs.engine import Poll


@dataclass(frozen=True, eq=False)
class Frame:
    rho: Array
    J: Array
    A: Array
    v: Array
    R: Array

    def positions(self, time: float) -> NDArray[np.int64]:
        """Return X for each mode."""
        return nearest_sites(self.v * time)

    def mean_current(self, poll: Poll) -> Array:
        """Return J. A frame that has to measure it does so here, when it is first asked."""
        return self.J


def nearest_sites(x: Array) -> NDArray[np.int64]:
    """Round twice, so that x = 1/2 goes the same way on every machine."""
    return np.rint(x.round(9)).astype(np.int64)


def frame_of(state: State) -> Frame:
    return Frame(*(np.array(getattr(state, name), float) for name in ("rho", "J", "A", "v", "R")))
