"""The names of a table's columns, and their symbols in the paper's notation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import sympy

from ..theory.hydro.quantities import FIELD, QUANTITIES
from ..theory.models.base import Model
from ..theory.models.lattice_model import suffix

_LAST = ("G", "D")  # the modes' matrices, after their vectors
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
    for quantity in sorted(model.quantities, key=lambda name: name in _LAST):
        found |= dict(_entries(quantity, model.fields))
    for index, symbol in enumerate(model.coordinates):
        if symbol.name not in {*found, *QUANTITIES}:
            found[symbol.name] = Column("coordinates", (index,), tex_of(symbol.name))
    return found | {"correlation_length": Column("correlation_length", (), r"\ell")}


def tex_of(parameter: str) -> str:
    return "P" if parameter == "pressure" else sympy.latex(sympy.Symbol(parameter))


def _entries(quantity: str, fields: tuple[str, ...]) -> Iterator[tuple[str, Column]]:
    letter, kinds = QUANTITIES[quantity].tex, QUANTITIES[quantity].indices
    n = len(fields)
    for index in product(range(n), repeat=len(kinds)):
        if QUANTITIES[quantity].symmetric and index[-2] > index[-1]:
            continue
        labels = [
            fields[i] if k == FIELD else str(i + 1) for i, k in zip(index, kinds, strict=True)
        ]
        digits = n < 10 and all(label.isdigit() for label in labels)
        words = [suffix(label) for label in labels]
        marks = [rf"\mathrm{{{label}}}" if label.isalpha() else label for label in labels]
        name, tex = quantity, letter
        if len(index) == 3:
            upper = words.pop(0)
            name += upper if upper.isdigit() else f"_{upper}"
            tex += f"^{{{marks.pop(0)}}}"
        if index:
            name += "_" + ("" if digits else "_").join(words)
            separator = "," if max(map(len, marks)) > 1 else ""
            tex += f"_{{{separator.join(marks)}}}"
        yield name, Column(quantity, index, tex)
