"""One entry of S♯ at one time: the range that is worth drawing, its bins, and its points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.checks import Array
from ..mc.runs.run import Run
from ..mct.solution import Solution
from ..theory.scaling.peaks import wrapped
from .canvas import Handle

MARKS = 70  # points across a panel, unless the peaks need more
_QUIET = 0.005  # bins grow until their errors are this part of the peak's height
# The fewest bins in a peak's `width`. Averaging over them lowers its top by 0.8%, and by 0.2%.
_BINS_IF_NOISY, _BINS_IF_CROWDED = 8, 16
_VISIBLE = 0.01  # of the peak's height, on a linear axis
_SIGNIFICANT = 5  # errors, which noise does not reach even on a long ring
_DEEPEST = 1e-7  # of the peak's height, on a logarithmic axis

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Series:
    """Values at increasing x.

    A run has `errors`, which are zero if it has one batch, and ``scatter[block, x]``, each block's
    distance from the mean. A solution has neither, and is good to `accuracy` times its peak.
    """

    x: Array
    values: Array
    errors: Array | None = None
    scatter: Array | None = None
    accuracy: float = 0

    @property
    def width(self) -> float:
        """1 / ∫S² for a peak of weight 1, which noise leaves unbiased: about 3.5 deviations."""
        if self.errors is None:
            square = np.trapezoid(self.values**2, self.x)
        else:
            square = np.sum(self.values**2 - self.errors**2)
        return 1 / max(float(square), 1 / (np.ptp(self.x) + 1))

    def floor(self, log: bool) -> float:
        """Return the least value that is worth showing."""
        height = float(np.abs(self.values).max())
        if not log:
            return _VISIBLE * height
        noise = 0 if self.errors is None else float(np.median(self.errors))
        return max(noise, height * max(self.accuracy, _DEEPEST))

    def span(self, log: bool) -> Span:
        """Return the range of x in which the peak stands out, with a margin."""
        quiet = self.binned(self.bin_size(extent=0))
        floor = quiet.floor(log)
        if quiet.errors is None:
            seen, spare = quiet.x[quiet.values >= floor], 0.0
        else:
            seen = quiet.x[quiet.values >= np.fmax(floor, _SIGNIFICANT * quiet.errors)]
            spare = max(3, self.width / 4)
        if not seen.size:
            return self.x[0], self.x[-1]
        margin = 0.12 * np.ptp(seen) + spare
        return seen[0] - margin, seen[-1] + margin

    def bin_size(self, extent: float) -> int:
        """Return the sites to a point that calm the noise and keep points apart in this range."""
        if self.errors is None:
            return 1
        width = min(self.width, self.x.size)
        for_noise = min((np.median(self.errors) * width / _QUIET) ** 2, width / _BINS_IF_NOISY)
        for_room = min(extent / MARKS, width / _BINS_IF_CROWDED)
        return int(max(1, for_noise, for_room))

    def binned(self, size: int, start: int = 0) -> Series:
        """Average over `size` neighbours. Bins that the end of a window cuts short are left out."""
        if size == 1 or self.errors is None or self.scatter is None:
            return self
        numbers = np.rint(self.x - self.x[0] + start) // size
        _, firsts, counts = np.unique(numbers, return_index=True, return_counts=True)
        bins = firsts[counts == size, None] + np.arange(size)
        if not bins.size:
            return self
        scatter = self.scatter[:, bins].mean(axis=-1)
        # The noise is correlated along x, so the blocks say how much of it an average removes.
        before, after = np.sum(self.scatter[:, bins] ** 2) / size, np.sum(scatter**2)
        kept = after / before if len(scatter) > 1 and before > 0 else 1 / size
        errors = np.sqrt(kept * np.mean(self.errors[bins] ** 2, axis=-1))
        return Series(self.x[bins].mean(axis=-1), self.values[bins].mean(axis=-1), errors, scatter)

    def within(self, span: Span, log: bool = False) -> Series:
        """Return the part in this range. A logarithmic axis has no place for negative points."""
        kept = (span[0] <= self.x) & (self.x <= span[1])
        if log and self.errors is not None:
            kept &= self.values > 0
        return self._at(np.flatnonzero(kept))

    def around(self, centre: float, L: int | None) -> Series:
        """Return the series against x − centre, the short way round a ring."""
        offsets = wrapped(self.x - centre, L)
        return replace(self, x=offsets)._at(np.argsort(offsets))

    def scaled(self, length: float) -> Series:
        """Return a density in units of this length."""
        errors = None if self.errors is None else self.errors * length
        return Series(self.x / length, self.values * length, errors, None, self.accuracy)

    def draw(self, ax: Axes, points: dict[str, Any], line: dict[str, Any]) -> Handle:
        """Draw a run as points with error bars, and a solution as a line, in the given style."""
        if self.errors is None:
            return ax.plot(self.x, self.values, **line)[0]
        return ax.errorbar(self.x, self.values, self.errors, **points)

    def _at(self, indices: np.ndarray) -> Series:
        errors = None if self.errors is None else self.errors[indices]
        scatter = None if self.scatter is None else self.scatter[:, indices]
        return Series(self.x[indices], self.values[indices], errors, scatter, self.accuracy)


class Observed:
    """All of a run's or a solution's S♯."""

    def __init__(self, result: Run | Solution) -> None:
        self.times, self.L = result.times, result.L
        self._x, self._S = result.S_modes["x"].values.astype(float), result.S_modes.values
        self.modes, self.is_simulated = self._S.shape[1], isinstance(result, Run)
        if isinstance(result, Run):
            self._errors = np.nan_to_num(result.S_modes_err.values)
            self._blocks = result.sums.block_means("S_modes")[0]
        else:
            self._accuracy = result.error

    def series(self, i: int, a: int, b: int) -> Series:
        """Return S♯_ab at the time number i."""
        S, order = self._S[i, a, b], np.argsort(self._x, kind="stable")
        if not self.is_simulated:
            return Series(self._x[order], S[order], accuracy=self._accuracy)
        scatter = self._blocks[:, i, a, b] - S
        return Series(self._x[order], S[order], self._errors[i, a, b, order], scatter[:, order])


def joined(spans: list[Span]) -> Span:
    """Return the range that holds all these."""
    return min(low for low, _ in spans), max(high for _, high in spans)


def show_tails(ax: Axes, drawn: list[Series]) -> None:
    """Make the axis of the values logarithmic, down to where these are noise."""
    floor = min((each.floor(log=True) for each in drawn if each.x.size), default=0)
    height = max(each.values.max(initial=0) for each in drawn)
    if 0 < floor < height:
        ax.set_ylim(floor, 2 * height)
    ax.set_yscale("log")
