"""Which times and modes of a result are drawn, and how a time is written and shaded."""

from typing import Any

import numpy as np

from ..common.checks import Array, Number, Numbers, time_points, whole
from ..common.errors import InputError
from ..common.labelled import places_of_times

_LIGHTEST = 0.72  # the grey of the first time; the last is black


def chosen_modes(count: int, mode: Number | None) -> list[int]:
    """Return the indices of the modes to draw."""
    return list(range(count)) if mode is None else [whole(mode, "mode", 1, count) - 1]


def chosen_times(times: Array, time: Numbers | None) -> list[int]:
    """Return the indices of the times to draw; t = 0 is a spike, drawn only if asked for."""
    if time is None:
        return list(np.flatnonzero(times)) or [0]
    return places_of_times(times, time_points(time))


def later_times(times: Array, time: Numbers | None) -> list[int]:
    """Do as `chosen_times`, for a figure in units of a width, which is zero at t = 0."""
    chosen = [i for i in chosen_times(times, time) if times[i] > 0]
    if not chosen:
        raise InputError("this figure needs a time above 0: at t = 0 nothing has a width yet")
    return chosen


def style_of_time(times: Array, k: int) -> dict[str, Any]:
    """Return the label and grey of one of these times. Colour is left to the predictions."""
    grey = _LIGHTEST * (times.size - 1 - k) / (times.size - 1 or 1)
    return {"color": str(grey), "label": f"$t = {time_text(times[k])}$"}


def time_text(time: float) -> str:
    mantissa, _, power = f"{time:.5g}".partition("e")
    if not power:
        return mantissa
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return f"{factor}10^{{{int(power)}}}"
