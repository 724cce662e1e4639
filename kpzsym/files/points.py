"""Reads the points of a table, from a file as anyone saved it, or from columns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pandas import DataFrame, isna

from ..common.checks import Array, reals, shown
from ..common.errors import InputError, prefixed
from .cells import decimal_mark, input_named, value_of
from .rows import read_rows
from .text import read_text

MAX_MEGABYTES = 200


@dataclass(frozen=True)
class Points:
    """The inputs' columns under their proper names, and the other columns as text.

    `names` are those of all columns in order, and `lines` each row's line, if there is a file.
    """

    numbers: dict[str, Array]
    text: dict[str, list[str]]
    names: list[str]
    lines: list[int] | None = None

    def place_of(self, name: str, row: int | np.integer) -> str:
        if self.lines is None:
            return f"{name}[{row}]"
        return f"line {self.lines[row]}, column {self.names.index(name) + 1} ({name})"


def read_points(
    source: Any, parameters: Sequence[str], control_sets: Sequence[Sequence[str]]
) -> Points:
    """Read a path, a DataFrame or a dict.

    `control_sets` are the sets of columns that can fix a state, such as the fugacities and the
    densities. A row may leave all but one of them empty, and then has NaN there.
    """
    inputs = [*parameters, *(name for names in control_sets for name in names)]
    if not isinstance(source, str | os.PathLike):
        return _without_gaps(_from_columns(source, inputs), control_sets)
    text = read_text(source, MAX_MEGABYTES)
    with prefixed(f"{source}: "):
        return _without_gaps(_from_text(text, inputs), control_sets)


def _from_columns(source: Any, inputs: list[str]) -> Points:
    if not isinstance(source, Mapping | DataFrame):
        raise InputError(f"points = {shown(source)} must be a path, a DataFrame or a dict")
    columns = {str(key): np.asarray(source[key]) for key in source}
    shapes = {column.shape for column in columns.values()}
    if len(shapes) != 1 or len(min(shapes)) != 1 or min(shapes) == (0,):
        raise InputError("points must hold flat columns of one length, with at least one row")
    points = Points({}, {}, _names(list(columns), inputs, "points"))
    for name, column in zip(points.names, columns.values(), strict=True):
        missing = isna(column)
        if name in inputs:
            given = reals(np.where(missing, 0, column) if missing.any() else column, name)
            points.numbers[name] = np.where(missing, np.nan, given)
        else:
            points.text[name] = [
                "" if gap else str(cell) for cell, gap in zip(column, missing, strict=True)
            ]
    return points


def _from_text(text: str, inputs: list[str]) -> Points:
    header, rows = read_rows(text, inputs)
    names = _names(header.titles, inputs, f"line {header.line}")
    points = Points({}, {}, names, [line for line, _ in rows])
    columns = dict(zip(names, zip(*(cells for _, cells in rows), strict=True), strict=True))
    distinct = {name: dict.fromkeys(columns[name], 0.0) for name in names if name in inputs}
    mark = decimal_mark((cell for cells in distinct.values() for cell in cells), header.delimiter)
    for name, values in distinct.items():
        for cell in values:
            try:
                values[cell] = value_of(cell, mark)
            except InputError as error:
                place = points.place_of(name, columns[name].index(cell))
                raise InputError(f"{place}: {shown(cell)} {error}") from None
        points.numbers[name] = np.array([values[cell] for cell in columns[name]])
    for title, (name, cells) in zip(header.titles, columns.items(), strict=True):
        if name not in inputs and (title or any(cells)):
            points.text[name] = list(cells)
    return points


def _names(titles: list[str], inputs: list[str], where: str) -> list[str]:
    names: list[str] = []
    for column, title in enumerate(titles, 1):
        name = input_named(title, inputs) or title or f"column {column}"
        if name in names:
            raise InputError(
                f"{where}, column {column}: {shown(title)} repeats column {names.index(name) + 1}"
            )
        names.append(name)
    return names


def _without_gaps(points: Points, control_sets: Sequence[Sequence[str]]) -> Points:
    """Refuse an empty cell, unless its whole set is empty and another set fixes the row's state."""
    filled = {name: ~np.isnan(values) for name, values in points.numbers.items()}
    sets = [present for names in control_sets if (present := [n for n in names if n in filled])]
    used = [np.any([filled[name] for name in names], axis=0) for names in sets]
    gaps = {name: ~is_filled for name, is_filled in filled.items()}
    for names, is_used in zip(sets, used, strict=True):
        for name in names:
            gaps[name] &= is_used | ~np.any(used, axis=0)
    for name, is_gap in gaps.items():
        if is_gap.any():
            raise InputError(f"{points.place_of(name, is_gap.argmax())}: the cell is empty")
    return points
