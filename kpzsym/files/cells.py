"""One cell of a file of points: a number, or the title of a column."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..common.errors import InputError
from ..common.names import plain_name
from ..common.spelling import plain_numbers

_DECIMAL = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?: */ *({_DECIMAL}))?")
_POWER_OF_TEN = re.compile(r"(?<=[\d.]) *[*x] *10\^\(?([+-]?\d+)\)?$")
# 1,234 and 1.234 are a thousand times apart from one country to the next.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_COLUMN_NUMBER = re.compile(r"^(\d+[:.)]|[(\[]\d+[)\]]) *(?=\D)")  # as in 1:alpha


def _number_in(cell: str) -> re.Match | None:
    if found := _NUMBER.fullmatch(cell):
        return found
    text = unicodedata.normalize("NFKC", cell) if len(cell) == 1 else cell  # ½, but not 1½
    return _NUMBER.fullmatch(_POWER_OF_TEN.sub(r"e\1", plain_numbers(text).removeprefix("'")))


def is_number(cell: str) -> bool:
    return _number_in(cell) is not None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """Return the mark that the file shows itself to use; None if it uses both."""
    cells = list(cells)
    sure = {*".,"} & {*"".join(cell for cell in cells if not _GROUPED.fullmatch(cell))}
    if not sure:
        return "," if delimiter == ";" and any("," in cell for cell in cells) else "."
    return sure.pop() if len(sure) == 1 else None


def value_of(cell: str, mark: str | None) -> float:
    """Read a decimal or a fraction, or NaN if it is empty. A message goes on from the cell."""
    if not cell:
        return math.nan
    if not (found := _number_in(cell)):
        raise InputError("is not a number such as 0.25, 0,25, 1e-3 or 2/3")
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != mark:
        whole, decimal = cell.replace(grouped[1], ""), cell.replace(",", ".")
        raise InputError(f"may mean {whole} or {decimal}; write {whole} or {cell}0")
    top, bottom = (float((part or "1").replace(",", ".")) for part in found.groups())
    underflows = top == 0 and re.match("[^eE]*[1-9]", found[1])
    if not bottom or not math.isfinite(top / bottom) or underflows:
        raise InputError("is not a finite number that a float can hold")
    return top / bottom


def input_named(title: str, inputs: Sequence[str]) -> str | None:
    """Return the input that a column's title names, in any spelling, or None."""
    if title in inputs:
        return title
    key = _key(_COLUMN_NUMBER.sub("", title))
    lone = [name for name in inputs if name == f"{key}_1" and f"{key}_2" not in inputs]
    matches = [name for name in inputs if _key(name) == key] or lone
    return matches[0] if len(matches) == 1 else None


def _key(name: str) -> str:
    spelled = plain_numbers(plain_name(unicodedata.normalize("NFKC", name).casefold()))
    spelled = re.sub(r"\\\[(\w+)\]", r"\1", spelled)  # Mathematica's \[Alpha]
    spelled = re.sub(r"-(?!\W*\w)", "minus", spelled.replace("+", "plus"))
    return re.sub(r"[\s_#\\${}-]", "", spelled)
