"""The names of a table's columns, and their symbols in the paper's notation."""

from ..theory.algebra.tidy import symbol_tex
from ..theory.hydro.quantities import QUANTITIES, Entry, entries_of
from ..theory.models.base import Model

_LAST = ("G", "D")  # the modes' matrices, after their vectors
DEFAULT = ("xi", "rho", "J", "c", "v", "lam", "G")
CLASSES = ("kind", "z")
ONLY_BY_NAME = ("correlation_length", *CLASSES)  # one is slow, and another is text


def columns_of(model: Model) -> dict[str, Entry]:
    """Return every column that can be worked out for a model, by name."""
    found: dict[str, Entry] = {}
    for quantity in sorted(model.quantities, key=lambda name: name in _LAST):
        found |= entries_of(quantity, model.fields)
    for index, symbol in enumerate(model.coordinates):
        if symbol.name not in {*found, *QUANTITIES}:
            found[symbol.name] = Entry("coordinates", (index,), symbol_tex(symbol.name))
    for quantity, letter in zip(CLASSES, (r"\mathrm{kind}", "z"), strict=True):
        for mode in range(len(model.fields)):
            name = f"{quantity}_{mode + 1}"
            if name not in {*found, *model.settable()}:
                found[name] = Entry(quantity, (mode,), f"{letter}_{{{mode + 1}}}")
    return found | {"correlation_length": Entry("correlation_length", (), r"\ell")}
