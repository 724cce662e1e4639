"""Estimates and their errors as plain-text tables."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.display import number, with_error
from .fits import Fits

_MOST_TIMES = 24  # in a printed table; a spectrum's run has hundreds


def report_text(tables: Iterable[str], notes: Iterable[str]) -> str:
    """Return the tables, a blank line apart, and under them the notes."""
    lines = [
        textwrap.fill(f"{note}.", 100, initial_indent="Note: ", subsequent_indent=" " * 6)
        for note in notes
    ]
    return "\n\n".join(filter(None, [*tables, "\n".join(lines)]))


def columns_text(columns: Mapping[str, Sequence[str]]) -> str:
    """Return right-aligned columns under their headings."""
    cells = [[heading, *column] for heading, column in columns.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  " + "   ".join(row) for row in zip(*padded, strict=True))


def by_time_text(columns: Mapping[str, Sequence[str]]) -> str:
    """Return a table with the column "time". Of many times, show a few on a logarithmic scale."""
    times = list(dict.fromkeys(columns["time"]))
    if len(times) <= _MOST_TIMES:
        return columns_text(columns)
    shown = {times[round(place) - 1] for place in np.geomspace(1, len(times), _MOST_TIMES // 2)}
    rows = [row for row, time in enumerate(columns["time"]) if time in shown]
    table = columns_text({name: [column[row] for row in rows] for name, column in columns.items()})
    return f"{table}\n  {len(shown)} of {len(times)} times; to_dataframe() and CSV have them all"


def cells(values: ArrayLike, errors: ArrayLike | None = None) -> list[str]:
    """Return a table's column from ``values[time, mode]``."""
    if errors is None:
        return [number(value) for value in np.ravel(values)]
    return [with_error(*pair) for pair in zip(np.ravel(values), np.ravel(errors), strict=True)]


def classes_text(fits: Fits) -> str:
    """Return a line for each mode's class, without its note, which a report's own notes hold."""
    return "\n".join(repr(replace(mode, note="")) for mode in fits.classes)


def row_names(fits: Fits) -> dict[str, list[str]]:
    """Return the columns that name each row of a table."""
    times, modes = fits.measured.times, fits.classes
    return {
        "time": [f"{time:g}" for time in times for _ in modes],
        "mode": [str(mode.mode) for _ in times for mode in modes],
    }


def lam_columns(fits: Fits) -> dict[str, list[str]]:
    return row_names(fits) | {
        "lam_fit": cells(fits.lam, fits.lam_err),
        "lam_fit / lam": cells(fits.lam / fits.predicted, fits.lam_err / fits.predicted),
    }
