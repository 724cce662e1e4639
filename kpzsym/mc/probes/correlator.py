"""The correlator S_ab(x, t) = ⟨(η_a(x, t) − ρ_a)(η_b(0, 0) − ρ_b)⟩, and its window of x."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Number, whole
from ...common.labelled import ring_positions
from ..jit.cache import kernel
from ..parts import Dynamics, Probe, Rings
from ..runs.observables import Batch, Observable
from ..runs.run import FEW_BATCHES, Run

Positions = NDArray[np.int64]


def _in_modes(S: Array, R: Array) -> Array:
    return _rotate(S, R)  # a kernel itself would be pickled with its code, for every task


class Correlator(Probe):
    """Averages over the origins and the rings, by NumPy's Fourier transform."""

    observables = {
        "S": Observable("correlator of the conserved fields", ("time", "field", "field0", "x")),
        "S_modes": Observable(
            "correlator of the normal modes",
            ("time", "mode", "mode0", "x"),
            source="S",
            to_modes=_in_modes,
            in_blocks=True,
            is_main=True,
        ),
    }

    def __init__(self, dynamics: Dynamics, times: Array, x: Positions, rho: Array) -> None:
        self.L, self.rho = dynamics.L, rho
        # A whole ring's separations are not kept, since a probe is sent with every task.
        self.window = x if x.size < self.L else None
        n = len(dynamics.fields)
        self.memory = 8 * n * n * (2 * self.L * dynamics.batch_size + 2 * times.size * x.size)

    @property
    def x(self) -> Positions:
        return ring_positions(self.L) if self.window is None else self.window

    @property
    def labels(self) -> dict[str, Positions]:  # type: ignore[override]
        return {"x": self.x}

    def begin(self, rings: Any) -> Any:
        return self._waves(rings).conj()

    def record(self, first_waves: Any, rings: Any) -> Batch:
        spectrum = (self._waves(rings)[:, None] * first_waves).mean(axis=-1)
        return {"S": np.fft.irfft(spectrum, self.L)[..., self.x] / self.L}

    def _waves(self, rings: Rings) -> NDArray[np.complex128]:
        return np.fft.rfft(rings.fields() - self.rho[:, None, None], axis=1)

    def doubts(self, run: Run) -> list[str]:
        if run.batches < FEW_BATCHES:  # which has a warning of its own
            return []
        if zeros := np.count_nonzero(run.sums.error("S") == 0):
            return [
                f"{zeros} entries of S were the same in every batch, so their error bars are zero, "
                "which is too small if a rare event was never seen; ask for more runs"
            ]
        return []


def separations(L: int, times: Array, v: Array, window: Number | None) -> Positions:
    """Return the separations within `window` sites of any peak at any time, or all of them."""
    if window is None:
        return ring_positions(L)
    reach = min(whole(window, "window", 1), L // 2)
    kept = np.zeros(L, bool)
    centres = np.outer(times, np.asarray(v, float)).ravel()
    # Rounded first, so that a centre half way between two sites is placed alike on every machine.
    for centre in np.rint((centres % L).round(4)).astype(int):
        kept[(centre + L // 2 + np.arange(-reach, reach + 1)) % L] = True
    return ring_positions(L)[kept]


def window_of(run: Run) -> int | None:
    """Return a `window` that gives a run's separations, or None if it has them all."""
    if run.setup.x.size == run.L:
        return None

    def size(window: int) -> int:
        return separations(run.L, run.times, run.subject.v, window).size

    windows = range(1, run.L)
    return windows[bisect_left(windows, run.setup.x.size, key=size)]


@kernel
def _rotate(S: Array, R: Array) -> Array:
    """Return R S Rᵀ, in a fixed order of operations: BLAS rounds differently on each processor."""
    times, n, _, width = S.shape
    half, modes = np.zeros((n, width)), np.zeros(S.shape)
    for t in range(times):
        for alpha in range(n):
            half.fill(0.0)
            for a in range(n):
                for b in range(n):
                    for x in range(width):
                        half[b, x] += R[alpha, a] * S[t, a, b, x]
            for beta in range(n):
                for b in range(n):
                    for x in range(width):
                        modes[t, alpha, beta, x] += R[beta, b] * half[b, x]
    return modes
