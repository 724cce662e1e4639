"""The modes' currents, summed over the ring and integrated in time.

With N(x, t) the charges that have crossed the bond (x, x + 1),

    Q = R [Σₓ N(x, t) − t L J − t A Σₓ (η(x) − ρ)].

All sums here have a fixed order, so that they round alike on any processor.
"""

from collections.abc import Mapping

import numpy as np

from ...common.checks import Array
from ...common.display import listed
from ..jit.cache import kernel
from ..parts import Probe, Rings
from ..runs.observables import Batch, Coordinates, Estimate, Observable
from ..runs.run import Run
from ..runs.sums import QUANTUM
from .frame import Frame

_FEW_QUANTA = 100  # rounding a batch to whole ones then costs a tenth of its noise


def _current(means: Mapping[str, Array], coordinates: Coordinates) -> Array:
    current = means["current_squares"] * (1 + coordinates["time"])[:, None, None]
    if (excess := means.get("current_excess")) is not None:
        current = current - coordinates["L"] * excess[:, :, None] * excess[:, None]
    return current


class _OfCurrents(Probe):
    needs_counting = True

    def __init__(self, frame: Frame, L: int) -> None:
        self.frame, self.L = frame, L

    def begin(self, rings: Rings) -> Array:
        return rings.excess(self.frame.rho)

    def Q(self, excess: Array, rings: Rings) -> Array:
        """Return Q[mode, ring]."""
        frame, J = self.frame, self.frame.mean_current(rings.poll)
        return _mode_currents(rings.moved(), excess, rings.time, self.L, J, frame.A, frame.R)


class Currents(_OfCurrents):
    """⟨Q Qᵀ⟩ / L."""

    # The factor 1 + t keeps it within the range of the integer sums.
    observables = {
        "current_squares": Observable(
            "<Q Q> / L, over 1 + t", ("time", "mode", "mode0"), in_blocks=True
        )
    }
    estimates = {
        "current": Estimate(
            "covariance of the modes' integrated currents, over L",
            ("time", "mode", "mode0"),
            ("current_squares", "current_excess"),
            _current,
            multiple=True,
        )
    }

    def record(self, excess: Array, rings: Rings) -> Batch:
        Q = self.Q(excess, rings)
        squares = _sum_in_order(Q[:, None] * Q)
        return {"current_squares": squares / (Q.shape[1] * self.L * (1 + rings.time))}

    def doubts(self, run: Run) -> list[str]:
        smallest = np.einsum("taa->ta", run.sums.mean("current_squares")).min(axis=1)
        is_lost = (run.times > 0) & (smallest < _FEW_QUANTA * QUANTUM)
        if not is_lost.any():
            return []
        return [
            f"at t = {listed(run.times[is_lost])}, current is under {_FEW_QUANTA * QUANTUM:.1g} "
            "times 1 + t, so it is lost in the rounding of the sums; choose a unit of time in "
            "which the rates are nearer to 1, or later times"
        ]


class ExcessCurrent(_OfCurrents):
    """⟨Q⟩ / L, which the estimates of currents and heights subtract where it need not vanish."""

    observables = {
        "current_excess": Observable(
            "<Q> / L, where the mean current is not known exactly", ("time", "mode"), in_blocks=True
        )
    }

    def record(self, excess: Array, rings: Rings) -> Batch:
        Q = self.Q(excess, rings)
        return {"current_excess": _sum_in_order(Q) / (Q.shape[1] * self.L)}


def _sum_in_order(values: Array) -> Array:
    """Sum over the last axis from left to right, which `sum` does not promise."""
    return np.cumsum(values, axis=-1)[..., -1]


@kernel
def _mode_currents(
    moved: Array, excess: Array, time: float, L: int, J: Array, A: Array, R: Array
) -> Array:
    n, rings = moved.shape
    Q = np.zeros((n, rings))
    for a in range(n):
        for ring in range(rings):
            own = moved[a, ring] - time * L * J[a]
            for b in range(n):
                own -= time * A[a, b] * excess[b, ring]
            for alpha in range(n):
                Q[alpha, ring] += R[alpha, a] * own
    return Q
