"""The diagonal of S♯ from a run or a solution, with what it takes to put errors on estimates."""

from dataclasses import dataclass

import numpy as np
import xarray
from numpy.typing import ArrayLike, NDArray

from ..common.checks import Array
from ..common.labelled import diagonal, labelled, mode_numbers
from ..mc.runs.estimates import block_error
from ..mc.runs.run import Run
from ..mct.solution import Solution


@dataclass(frozen=True, eq=False)
class Measured:
    """The peaks S♯_αα.

    Attributes
    ----------
    dx
        The weight of each x in an integral.
    S, S_err
        ``S[time, mode, x]`` and its standard errors, which are zero for a solution.
    scatter, counts
        ``scatter[block, time, mode, x]`` is a block's mean less S, and `counts` are the blocks'
        batches. A solution has no blocks.
    """

    times: Array
    x: Array
    dx: Array
    L: int | None
    S: Array
    S_err: Array
    scatter: Array
    counts: NDArray[np.int64]

    def error(self, shifts: Array) -> Array:
        """Return an estimate's standard error, from how far each block alone would shift it.

        The noise is correlated along x and in time, so the errors of S♯ cannot be propagated.
        """
        return block_error(shifts, self.counts) if self.is_simulated else np.zeros(shifts.shape[1:])

    @property
    def is_simulated(self) -> bool:
        return self.counts.size > 0

    @property
    def L1_noise(self) -> Array:
        """The L¹ distance that the noise alone would give, [time, mode]."""
        return np.sqrt(2 / np.pi) * self.S_err @ self.dx

    def labelled(self, values: Array, name: str, **more: ArrayLike) -> xarray.DataArray:
        """Label ``values[time, mode, …]``."""
        return labelled(values, name, time=self.times, mode=mode_numbers(self.S.shape[1]), **more)


def peaks_of(result: Run | Solution) -> Measured:
    if isinstance(result, Run):
        result.setup.require_correlator()
    S_modes = result.S_modes
    S, x = diagonal(S_modes), S_modes.x.values.astype(float)
    if isinstance(result, Run):
        blocks, counts = result.sums.block_means("S_modes")
        dx, S_err, scatter = np.ones(x.size), diagonal(result.S_modes_err), diagonal(blocks) - S
    else:
        x, order = np.unique(x, return_index=True)
        S, dx = S[..., order], np.gradient(x) if x.size > 1 else np.ones(1)
        S_err, scatter, counts = np.zeros(S.shape), np.zeros((0, *S.shape)), np.zeros(0, int)
    return Measured(result.times, x, dx, result.L, S, S_err, scatter, counts)
