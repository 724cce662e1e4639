"""The names of a table's columns, and their symbols in the paper's notation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import sympy

from ..theory.models.base import Model, suffix

# Each quantity's letter, and whether its indices run over the fields or over the modes.
_QUANTITIES = {
    "nu": (r"\nu", ""),
    "xi": (r"\xi", "f"),
    "rho": (r"\rho", "f"),
    "J": ("J", "f"),
    "A": ("A", "ff"),
    "C": ("C", "ff"),
    "H": ("H", "fff"),
    "c": ("c", ""),
    "v": ("v", "m"),
    "R0": ("R^0", "mf"),
    "R": ("R", "mf"),
    "lam": (r"\lambda", "m"),
    "G": ("G", "mmm"),
    "D": ("D", "mm"),
}
_SYMMETRIC = ("C", "H", "G", "D")
DEFAULT = ("xi", "rho", "J", "c", "v", "lam", "G")


@dataclass(frozen=True)
class Column:
    """One entry of an attribute of a state."""

    quantity: str
    index: tuple[int, ...]
    tex: str


def columns_of(model: Model) -> dict[str, Column]:
    """Return every column that can be worked out for a model, by name."""
    found: dict[str, Column] = {}
    for quantity in _QUANTITIES:
        if quantity in model._quantities:
            found |= dict(_entries(quantity, model.fields))
    for index, symbol in enumerate(model.coordinates):
        if symbol.name not in {*found, *_QUANTITIES}:
            found[symbol.name] = Column("coordinates", (index,), tex_of(symbol.name))
    return found | {"correlation_length": Column("correlation_length", (), r"\ell")}


def tex_of(parameter: str) -> str:
    return "P" if parameter == "pressure" else sympy.latex(sympy.Symbol(parameter))


def _entries(quantity: str, fields: tuple[str, ...]) -> Iterator[tuple[str, Column]]:
    letter, kinds = _QUANTITIES[quantity]
    n = len(fields)
    for index in product(range(n), repeat=len(kinds)):
        if quantity in _SYMMETRIC and index[-2] > index[-1]:
            continue
        labels = [fields[i] if k == "f" else str(i + 1) for i, k in zip(index, kinds, strict=True)]
        digits = n < 10 and all(label.isdigit() for label in labels)
        words = [suffix(label) for label in labels]
        marks = [rf"\mathrm{{{label}}}" if label.isalpha() else label for label in labels]
        name, tex = quantity, letter
        if len(index) == 3:
            name += "_" * (not words[0].isdigit()) + words.pop(0)
            tex += f"^{{{marks.pop(0)}}}"
        if index:
            name += "_" + ("" if digits else "_").join(words)
            tex += f"_{{{(',' * (max(map(len, marks)) > 1)).join(marks)}}}"
        yield name, Column(quantity, index, tex)
