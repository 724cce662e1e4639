"""Estimates and their errors as plain-text tables."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

MISSING = "n/a"


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e6 else f"{value:z.{digits}g}"


def with_error(value: float, error: float) -> str:
    """Return 1.054 ± 0.003, with the digits that the error supports."""
    if not (math.isfinite(value) and 1e-12 < error < math.inf):
        return number(value, 5)
    decimals = max(0, -math.floor(math.log10(error / 2)))
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def columns_text(columns: Mapping[str, Sequence[str]]) -> str:
    """Return right-aligned columns under their headings."""
    cells = [[heading, *column] for heading, column in columns.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  " + "   ".join(row) for row in zip(*padded, strict=True))


def notes_text(notes: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(f"{note}.", 100, initial_indent="Note: ", subsequent_indent=" " * 6)
        for note in notes
    )
