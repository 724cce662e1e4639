"""Effective exponents, from how a width grows with time."""

import numpy as np

from ..common.checks import Array, Indices

_SAME_TIME = 1e-3  # in log t; closer times would leave the slope to the fits' own tolerance


def exponents(times: Array, log_width: Array, shifts: Array) -> tuple[Array, Array]:
    """Return z = d log t / d log width as [time, mode], and each block's shift of it.

    ``shifts[block, time, mode]`` are those of the log width. z is NaN without two distinct times.
    """
    z, changes = np.full(log_width.shape, np.nan), np.full(shifts.shape, np.nan)
    for a, is_known in enumerate(np.isfinite(log_width).T):
        known = np.flatnonzero(is_known)
        distinct, nearest = distinct_times(np.log(times[known]))
        if distinct.size > 1:
            used = known[distinct]
            slopes = np.gradient(log_width[used, a], np.log(times[used]))[nearest]
            moved = np.gradient(shifts[:, used, a], np.log(times[used]), axis=1)[:, nearest]
            z[known, a] = 1 / np.where(slopes == 0, np.nan, slopes)
            changes[:, known, a] = -(z[known, a] ** 2) * moved
    return z, changes


def distinct_times(log_times: Array) -> tuple[Indices, Indices]:
    """Return the first of each group of times that are all but equal, and each time's group."""
    starts: list[int] = []
    for index, log_time in enumerate(log_times):
        if not starts or log_time - log_times[starts[-1]] > _SAME_TIME:
            starts.append(index)
    first = np.array(starts, np.intp)
    return first, np.searchsorted(first, np.arange(log_times.size), "right") - 1
