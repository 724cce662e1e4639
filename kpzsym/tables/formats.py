"""`format_table`: a table as text, CSV, JSON, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Callable

from pandas import DataFrame, isna

from ..common.checks import Number, shown, whole
from ..common.errors import InputError
from . import latex

FORMATS = ("text", "csv", "json", "markdown", "latex")
_READABLE = 6
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def format_table(
    table: DataFrame,
    format: str = "text",
    *,
    digits: Number | None = None,
    standalone: bool = False,
) -> str:
    """Return a table as text. A missing number is an empty cell, or null in JSON.

    Parameters
    ----------
    table
        From `kpzsym.table`, or any DataFrame.
    format : "text", "csv", "json", "markdown" or "latex"
        JSON is a list of rows. LaTeX is a ``tabular`` for booktabs, with the paper's symbols, and
        with the fixed inputs in a caption.
    digits
        Significant digits, from 1 to 17. By default CSV and JSON keep all, and the others 6.
    standalone
        Make LaTeX a whole document, ready for pdflatex.

    Examples
    --------
    >>> import kpzsym as kz
    >>> table = kz.table(kz.TASEP(), rho=[0.25, 0.5], columns="v")
    >>> kz.format_table(table, "csv").split()
    ['rho_1,v_1', '0.25,0.5', '0.5,0.0']
    """
    if not isinstance(table, DataFrame):
        raise InputError(f"format_table takes a DataFrame, not {shown(table)}")
    digits = check_format(format, digits, standalone)
    names = [str(name) for name in table.columns]
    numeric = [kind.kind in "fiu" for kind in table.dtypes]
    escape = _ESCAPES[format]
    columns = [
        _numbers([math.nan if isna(x) else x for x in column.tolist()], digits)
        if is_number
        else [escape("" if isna(cell) is True else str(cell)) for cell in column.astype(object)]
        for (_, column), is_number in zip(table.items(), numeric, strict=True)
    ]
    if format == "latex":
        for index, (name, column) in enumerate(table.items()):
            if quantity := table.attrs.get("classes", {}).get(name):
                columns[index] = latex.of_classes(quantity, column.tolist(), columns[index])
        return latex.tabular(names, columns, numeric, table.attrs, standalone)
    names, rows = [*map(escape, names)], zip(*columns, strict=True)
    if format == "json":
        pairs = (zip(names, row, strict=True) for row in rows)
        lines = (", ".join(f"{name}: {cell or 'null'}" for name, cell in row) for row in pairs)
        return "[\n" + ",\n".join(f" {{{line}}}" for line in lines) + "\n]"
    if format == "csv":
        stream = io.StringIO()
        plain = csv.writer(stream, lineterminator="\n")
        quoted = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for row in [names, *rows]:
            looks_like_a_comment = bool(row) and row[0].lstrip().startswith("#")
            (quoted if looks_like_a_comment else plain).writerow(row)
        return stream.getvalue()[:-1]
    return _aligned(names, columns, numeric, markdown=format == "markdown")


def check_format(format: str, digits: Number | None, standalone: bool) -> int | None:
    """Return the number of digits to write; None for all."""
    if format not in FORMATS:
        raise InputError(f"format = {shown(format)} must be one of {', '.join(FORMATS)}")
    if standalone and format != "latex":
        raise InputError(f"standalone applies to the format latex, not to {format}")
    if digits is None:
        return None if format in ("csv", "json") else _READABLE
    return whole(digits, "digits", 1, 17)


def _numbers(values: list, digits: int | None) -> list[str]:
    spec = "" if digits is None else f".{digits}g"
    # A column keeps its trailing zeros, unless all its numbers are short.
    if digits and any(float(format(value, spec)) != value for value in values if value == value):
        return [_without_point(f"{v + 0:#{spec}}") if math.isfinite(v) else "" for v in values]
    return [format(value + 0, spec) if math.isfinite(value) else "" for value in values]


def _without_point(number: str) -> str:
    return number.replace(".e", "e").removesuffix(".") if float(number) else "0"


def _aligned(names: list[str], columns: list, numeric: list[bool], markdown: bool) -> str:
    padded = []
    for name, cells, right in zip(names, columns, numeric, strict=True):
        width = max(3, len(name), *map(len, cells))
        rule = ":".rjust(width, "-") if right else "-" * width
        top = [name, rule] if markdown else [name]
        align = str.rjust if right else str.ljust
        padded.append([align(cell, width) for cell in [*top, *cells]])
    rows = zip(*padded, strict=True)
    return "\n".join(f"| {' | '.join(r)} |" if markdown else "  ".join(r).rstrip() for r in rows)


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _no_formula(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    active = text.lstrip().startswith(tuple("=+-@")) or text.startswith(("\t", "\r"))
    return "'" + text if active and not _NUMBER.fullmatch(text) else text


_ESCAPES: dict[str, Callable[[str], str]] = {
    "text": _one_line,
    "csv": _no_formula,
    "json": json.dumps,
    "markdown": lambda text: re.sub(r"([\\|*`<\[$]|\b_|_\b)", r"\\\1", _one_line(text)),
    "latex": lambda text: latex.escaped(_one_line(text)),
}
