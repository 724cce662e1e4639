"""The names of a table's columns, and their symbols in the paper's notation."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from ..common.checks import is_sequence, shown
from ..common.errors import InputError
from ..theory.algebra import exact
from ..theory.algebra.functions.named import symbol_tex
from ..theory.hydro.quantities import CORRECTIONS, Entry, entries_of
from ..theory.models.base import Model

_LAST = ("G", "D")  # the modes' matrices, after their vectors
DEFAULT = ("xi", "rho", "J", "c", "v", "lam", "G")
# The columns that hold a class's own λ, each with the `amplitude` of `universality` that it has.
AMPLITUDES = {"class_lam": "one loop", "class_lam_sum_rule": "sum rule"}
CLASSES = {
    "kind": r"\mathrm{kind}",
    "z": "z",
    "class_lam": r"\lambda^{\mathrm{one\ loop}}",
    "class_lam_sum_rule": r"\lambda^{\mathrm{sum\ rule}}",
}
ONLY_BY_NAME = ("correlation_length", *CORRECTIONS, *CLASSES)  # they are slow, or text


def columns_of(model: Model) -> dict[str, Entry]:
    """Return every column that can be worked out for a model, by name.

    A result gives way to a parameter or a density of its name, and is then "v_1 (result)".
    """
    results: dict[str, Entry] = {}
    for quantity in [*sorted(model.quantities, key=lambda name: name in _LAST), *CORRECTIONS]:
        results |= entries_of(quantity, model.fields)
    for quantity, letter in CLASSES.items():
        for mode in range(len(model.fields)):
            results[f"{quantity}_{mode + 1}"] = Entry(quantity, (mode,), f"{letter}_{{{mode + 1}}}")
    results["correlation_length"] = Entry("correlation_length", (), r"\ell")

    coordinates = [symbol.name for symbol in model.coordinates]
    users = {*model.settable(), *model.bound, *coordinates}
    found: dict[str, Entry] = {}
    for name, entry in results.items():
        if entry.quantity not in ("xi", "rho"):
            found[f"{name} (result)" if name in users else name] = entry
        elif (own := model.input_names(entry.quantity)[entry.index[0]]) == name:
            found[name] = entry
        else:
            found[own] = replace(entry, tex=symbol_tex(own))
    for index, name in enumerate(coordinates):
        if name not in (*found, "xi", "rho"):
            found[name] = Entry("coordinates", (index,), symbol_tex(name))
    return found


def names_in(columns: str | Sequence[str]) -> list[str]:
    """Split text at its commas and spaces, but not at those within a formula such as v_1 - v_2."""
    if is_sequence(columns):
        return [*map(str, columns)]
    if not isinstance(columns, str):
        raise InputError(f'columns = {shown(columns)} must be text such as "v lam_1/c", or a list')
    names = [""]
    for gap, word in re.findall(r"([\s,]*)([^\s,]+)", columns):
        last = names[-1]
        is_open = last.count("(") > last.count(")")
        is_joined = last.endswith(tuple("+-*/^")) or word[0] in "*/^" or word in ("+", "-")
        if last and (is_open or ("," not in gap and (is_joined or word == "(result)"))):
            names[-1] += gap + word
        else:
            names.append(word)
    return names[1:]


@dataclass(frozen=True)
class Formula:
    """A column such as lam_1/c."""

    expression: sympy.Expr

    @property
    def names(self) -> list[str]:
        return sorted(symbol.name for symbol in self.expression.free_symbols)

    def tex(self, symbols: Mapping[str, str]) -> str:
        names = {symbol: symbols[symbol.name] for symbol in self.expression.free_symbols}
        return str(sympy.latex(self.expression, symbol_names=names, ln_notation=True))


def read_formula(text: str, numeric: Sequence[str], known: Mapping[str, Entry]) -> Formula:
    """Read a formula in these columns and inputs. With one field, v may stand for v_1."""
    expression = exact.formula(text, "the column")
    for symbol in expression.free_symbols:
        entries = [name for name, entry in known.items() if entry.quantity == symbol.name]
        if len(entries) == 1 and symbol.name not in numeric:
            expression = expression.xreplace({symbol: sympy.Symbol(entries[0])})
    formula = Formula(expression)
    if not formula.names:
        raise InputError(f"the column {shown(text)} is a constant, and no formula in other columns")
    for name in formula.names:
        if name not in numeric:
            similar = [other for other in numeric if other.startswith(name)][:4] or numeric[:8]
            raise InputError(
                f"the column {shown(text)} uses {name}, which is no input or single number of this "
                f"table, such as {', '.join(similar)}"
            )
    return formula
