"""Estimates and their errors as plain-text tables."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence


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
