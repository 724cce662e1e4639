"""Reads a file of points, as a spreadsheet or a person saved it."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ..common.checks import Array, plain_name, reals, shown
from ..common.errors import InputError
from .text import read_text

MAX_MEGABYTES = 200
_TITLE_LINES = 100

_DECIMAL = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?: */ *({_DECIMAL}))?")
# 1,234 and 1.234 are a thousand times apart from one country to the next.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SIGNS = str.maketrans("−–⁄", "--/")

Row = tuple[int, list[str]]  # a line's number, and its cells
Points = tuple[dict[str, Array], dict[str, list[str]]]


def read_points(source: Any, parameters: Sequence[str], ways: Sequence[Sequence[str]]) -> Points:
    """Return the columns of numbers under their proper names, and the other columns as text.

    `ways` are the sets of columns that can place a point, such as the fugacities and the densities.
    Each row uses one of them, and has NaN for the others. `source` is a path, or holds columns.
    """
    known = [*parameters, *(name for way in ways for name in way)]
    if not isinstance(source, str | os.PathLike):
        return _from_columns(source, known)
    text = read_text(source, MAX_MEGABYTES)
    try:
        return _parse(text, known, ways)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None


def _from_columns(source: Any, known: list[str]) -> Points:
    if not hasattr(source, "keys"):
        raise InputError(f"points = {shown(source)} must be a path, a DataFrame or a dict")
    columns = {str(key): np.asarray(source[key]) for key in source}
    shapes = {column.shape for column in columns.values()}
    if len(shapes) != 1 or len(min(shapes)) != 1 or min(shapes) == (0,):
        raise InputError("points must hold flat columns of one length, with at least one row")
    names = _names(list(columns), known, "points")
    named = dict(zip(names, columns.values(), strict=True))
    numbers = {name: reals(column, name) for name, column in named.items() if name in known}
    return numbers, {name: [*map(str, named[name])] for name in named if name not in known}


def _parse(text: str, known: list[str], ways: Sequence[Sequence[str]]) -> Points:
    lines = text.split("\n")
    found = _find_header(lines, known, "\t;,|") or _find_header(lines, known, " ")
    if found is None:
        raise InputError(f"no line is a header; name the columns, from {', '.join(known)}")
    start, delimiter = found
    (_, header), *rows = _rows(lines[start:], delimiter, start)
    header = header[1:] if (delimiter, header[0]) == (" ", "#") else header  # from numpy.savetxt
    while not header[-1]:
        header.pop()
    names = _names(header, known, f"line {start + 1}")
    inputs = [index for index, name in enumerate(names) if name in known]
    rows = [row for row in rows if row[1][: len(header)] != header and not _remark(row, inputs)]
    if not rows:
        raise InputError(f"there are no points below the header on line {start + 1}")
    for line, cells in rows:
        if any(cells[len(header) :]):
            advice = "; with decimal commas, separate the columns by semicolons" * (
                delimiter == ","
            )
            raise InputError(
                f"line {line}, column {len(header) + 1}: the line has more cells than the "
                f"{len(header)} of the header{advice}"
            )
    columns = dict(
        zip(names, zip_longest(header, *(c for _, c in rows), fillvalue=""), strict=False)
    )
    sheet = _Sheet({name: cells[1:] for name, cells in columns.items()}, [n for n, _ in rows])
    numbers = sheet.numbers([name for name in names if name in known], delimiter)
    sheet.check_gaps(numbers, [[name for name in way if name in numbers] for way in ways])
    text_columns = zip(header, sheet.columns.items(), strict=True)
    return numbers, {
        k: [*c] for title, (k, c) in text_columns if k not in known and any([title, *c])
    }


def _remark(row: Row, inputs: list[int]) -> bool:
    """A line that starts with # is a comment, unless that is a label beside its numbers."""
    cells = row[1]
    return cells[0].startswith("#") and not all(
        index < len(cells) and _NUMBER.fullmatch(cells[index]) for index in inputs
    )


def _rows(lines: list[str], delimiter: str, skipped: int = 0) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    text = "\n".join(map(str.strip, lines) if delimiter == " " else lines)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip().strip("\u200b") for cell in raw]
            # A quote left open would swallow the points below it.
            if any(delimiter in cell.partition("\n")[2] for cell in cells) and text.count('"') % 2:
                raise csv.Error("a quote is left open")
            if any(cells):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"by line {skipped + reader.line_num}: {error}") from None


def _find_header(lines: list[str], known: list[str], delimiters: str) -> tuple[int, str] | None:
    """Return the line that names the most inputs before the numbers begin, and its delimiter."""
    best, found = 1, None
    for index, line in enumerate(lines[:_TITLE_LINES]):
        rows = {d: cells for d in delimiters for _, cells in _rows([line[:10_000]], d)}
        if found and any(map(_NUMBER.fullmatch, rows.get(found[1], []))):
            break
        for delimiter, cells in reversed(rows.items()):
            if (named := sum(_recognised(cell, known) is not None for cell in cells)) >= best:
                best, found = named, (index, delimiter)
    return found


def _key(name: str) -> str:
    spelled = plain_name(unicodedata.normalize("NFKC", name).casefold()).translate(_SIGNS)
    spelled = re.sub(r"-(?!\W*\w)", "minus", spelled.replace("+", "plus"))
    return re.sub(r"[\s_#\\${}-]", "", spelled)


def _recognised(title: str, known: list[str]) -> str | None:
    if title in known:
        return title
    key = _key(title)
    lone = [name for name in known if name == f"{key}_1" and f"{key}_2" not in known]
    matches = [name for name in known if _key(name) == key] or lone
    return matches[0] if len(matches) == 1 else None


def _names(header: list[str], known: list[str], where: str) -> list[str]:
    names: list[str] = []
    for column, title in enumerate(header, 1):
        name = _recognised(title, known) or title or f"column {column}"
        if name in names:
            raise InputError(
                f"{where}, column {column}: {shown(title)} repeats column {names.index(name) + 1}"
            )
        names.append(name)
    return names


class _Sheet:
    """Cells by column, with the line of the file that each row is on."""

    def __init__(self, columns: dict[str, Sequence[str]], lines: list[int]) -> None:
        self.columns, self.lines = columns, lines

    def error(self, name: str, row: Any, cause: str) -> ValueError:
        column = list(self.columns).index(name) + 1
        return ValueError(f"line {self.lines[row]}, column {column} ({name}): {cause}")

    def numbers(self, names: list[str], delimiter: str) -> dict[str, Array]:
        """Read these columns; an empty cell is NaN."""
        distinct = {name: dict.fromkeys(self.columns[name]) for name in names}
        mark = _decimal_mark([cell for cells in distinct.values() for cell in cells], delimiter)
        for name, cells in distinct.items():
            for cell in cells:
                try:
                    cells[cell] = _value(cell, mark)
                except ValueError as error:
                    row = self.columns[name].index(cell)
                    raise self.error(name, row, f"{shown(cell)} {error}") from None
        return {k: np.array([*map(cells.get, self.columns[k])]) for k, cells in distinct.items()}

    def check_gaps(self, numbers: dict[str, Array], ways: list[list[str]]) -> None:
        """Refuse an empty cell, unless the row is placed by the other way's columns."""
        filled = {name: ~np.isnan(values) for name, values in numbers.items()}
        ways = [way for way in ways if way]
        used = [np.any([filled[name] for name in way], axis=0) for way in ways]
        if len(ways) == 2 and (both := used[0] & used[1]).any():
            cause = f"the point is also given by {' and '.join(ways[0])}; keep one of the two"
            raise self.error(ways[1][0], both.argmax(), cause)
        for name in numbers:
            excused = [other for way, other in zip(ways, used[::-1], strict=True) if name in way]
            gaps = ~filled[name] & (~excused[0] if excused and len(ways) == 2 else True)
            if gaps.any():
                raise self.error(name, gaps.argmax(), "the cell is empty")


def _decimal_mark(cells: list[str], delimiter: str) -> str | None:
    """Return the mark that the file shows itself to use; None if it uses both."""
    sure = {*".,"} & {*"".join(cell for cell in cells if not _GROUPED.fullmatch(cell))}
    if not sure:
        return "," if delimiter == ";" and any("," in cell for cell in cells) else "."
    return sure.pop() if len(sure) == 1 else None


def _value(cell: str, mark: str | None) -> float:
    """Read a decimal or a fraction."""
    if not cell:
        return math.nan
    text = unicodedata.normalize("NFKC", cell) if len(cell) == 1 else cell  # ½, but not 1½
    found = _NUMBER.fullmatch(text.translate(_SIGNS).removeprefix("'"))
    if not found:
        raise InputError("is not a number such as 0.25, 0,25, 1e-3 or 2/3")
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != mark:
        whole, decimal = cell.replace(grouped[1], ""), cell.replace(",", ".")
        raise InputError(f"may mean {whole} or {decimal}; write {whole} or {cell}0")
    top, bottom = (float((part or "1").replace(",", ".")) for part in found.groups())
    underflows = top == 0 and re.match("[^eE]*[1-9]", found[1])
    if not bottom or not math.isfinite(top / bottom) or underflows:
        raise InputError("is not a finite number that a float can hold")
    return top / bottom
