"""From what a user asks of `model.formulas` to the results that a sheet must derive."""

import re
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import sympy

from ...common.checks import shown
from ...common.errors import InputError, LimitError
from ..algebra import exact
from ..hydro.derivation import flat_entries
from ..hydro.quantities import CORRECTIONS, MODE_QUANTITIES, QUANTITIES, entries_of
from .recognition import Known, in_short_stages
from .sections import WORDS
from .sheet import Brief, Output, Sheet
from .special import Remark

_MOST_IN_A_TITLE = 4


class Source(Protocol):
    """What a sheet asks of a model."""

    fields: tuple[str, ...]
    coordinates: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]

    @property
    def in_words(self) -> str: ...

    @property
    def quantities(self) -> tuple[str, ...]: ...

    def in_stages(self, name: str) -> tuple[sympy.Expr, ...]: ...

    def domain(self) -> Sequence[sympy.Expr]: ...

    def about_coordinates(self) -> list[Remark]: ...


def sheet_of(
    model: Source, wanted: Sequence[str | sympy.Basic], derived: Mapping[str, sympy.Basic]
) -> Sheet:
    """`derived` are the quantities that the user has seen, and may have put into an expression."""
    results: dict[str, np.ndarray] = {}
    remarks, offered = [], _offered(model)
    for item in _flattened(wanted) or model.quantities:
        try:
            if isinstance(item, str) and item in offered:
                results[item] = _quantity(model, item)
            elif isinstance(item, str):
                results[item] = _formula(model, item)
            else:
                key = _unused_key(results)
                results[key] = _expression(model, item, key, derived)
        except LimitError as error:
            if not _needs_modes(item):
                raise
            results |= {name: _quantity(model, name) for name in ("A", "C", "H")}
            text = f"This sheet ends at A, C and H: {error}."
            remarks = [Remark(text, re.sub(r"\b([ACH])\b", r"$\1$", text))]
    used = {s for array in results.values() for r in array.flat for s in r.value.free_symbols}
    others = sorted(used - {*model.coordinates, *model.parameters}, key=str)
    inputs, domain = (*others, *model.parameters), []  # as after `in_fugacities`
    if not others or used & {*model.coordinates}:
        inputs, domain = (*model.coordinates, *model.parameters, *others), list(model.domain())
        remarks = model.about_coordinates() + remarks
    quantities = {key: name for name in offered for key in entries_of(name, model.fields)}
    title = f"{_subject(results, quantities)} of {model.in_words}"
    return Sheet(Brief(title, str(model), inputs, results, quantities, domain, remarks))


def _offered(model: Source) -> tuple[str, ...]:
    return *model.quantities, *CORRECTIONS


def _subject(results: Mapping[str, np.ndarray], quantities: Mapping[str, str]) -> str:
    """Return "Velocities and couplings"."""
    names = dict.fromkeys(quantities.get(key, key) for key in results)
    words = [WORDS[name][1] for name in names if name in WORDS]
    if len(words) < len(names):
        words.append("derived quantities")
    if len(words) > _MOST_IN_A_TITLE:
        return "Fluctuating hydrodynamics"
    text = " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
    return text[0].upper() + text[1:]


def _flattened(wanted: Sequence) -> list:
    return [one for item in wanted for one in (item if isinstance(item, list | tuple) else [item])]


def _needs_modes(item: object) -> bool:
    words = re.findall(r"R0|[A-Za-z]+", item) if isinstance(item, str) else []
    return any(word in MODE_QUANTITIES for word in words)


def _unused_key(results: Mapping[str, np.ndarray]) -> str:
    count = sum(key.startswith("result") for key in results)
    return f"result{count + 1}" if count else "result"


def _quantity(model: Source, name: str) -> np.ndarray:
    shape = (len(model.fields),) * len(QUANTITIES[name].indices)
    values = np.array(model.in_stages(name), object).reshape(shape)
    results = np.empty(shape, object)
    for key, entry in entries_of(name, model.fields).items():
        results[entry.index] = Output(key, entry.tex, values[entry.index])
        if QUANTITIES[name].symmetric:
            *upper, i, j = entry.index
            results[*upper, j, i] = results[entry.index]
    return results


def _formula(model: Source, text: str) -> np.ndarray:
    """Read an entry such as G1_22, or a formula in entries, coordinates and parameters."""
    entries = {k: e for name in _offered(model) for k, e in entries_of(name, model.fields).items()}
    known = {symbol.name: symbol for symbol in (*model.coordinates, *model.parameters)}
    formula, values = exact.formula(text, "the formula"), {}
    for symbol in formula.free_symbols:
        if symbol.name in known:
            values[symbol] = known[symbol.name]
        elif entry := entries.get(symbol.name):
            values[symbol] = _quantity(model, entry.quantity)[entry.index].value
        else:
            raise InputError(
                f"{model} has no {shown(symbol.name)}; give {', '.join(_offered(model))}, an "
                f"entry such as {next(iter(entries_of('G', model.fields)))}, or a formula in those"
            )
    name, tex = (text, entries[text].tex) if text in entries else ("result", r"\mathrm{result}")
    return np.array(Output(name, tex, formula.xreplace(values)), object)


def _expression(
    model: Source, item: object, key: str, derived: Mapping[str, sympy.Basic]
) -> np.ndarray:
    has_no_matrices = isinstance(item, sympy.Tuple) and {each.is_Matrix for each in item} != {True}
    if has_no_matrices or not isinstance(item, sympy.Expr | sympy.MatrixBase | sympy.Tuple):
        raise InputError(f"formulas takes names and SymPy expressions, not {shown(item)}")
    known = []
    for name, quantity in derived.items():
        if isinstance(item, type(quantity)) and item == quantity:
            return _quantity(model, name)
        pairs = zip(flat_entries(quantity), _quantity(model, name).flat, strict=True)
        known += [Known(long, short.name, short.tex, short.value) for long, short in pairs]
    shape: tuple[int, ...] = ()
    if isinstance(item, sympy.Tuple):
        shape = (len(item), *item[0].shape)
    elif item.is_Matrix:
        shape = (item.rows,) if item.cols == 1 else item.shape
    results = np.empty(shape, object)
    for index, value in zip(np.ndindex(shape), flat_entries(item), strict=True):
        label = "_".join(str(i + 1) for i in index)
        tex = rf"\mathrm{{{key}}}_{{{label.replace('_', ',')}}}"
        value = in_short_stages(exact.formula(value, "the expression"), known)
        results[index] = Output(f"{key}_{label}".rstrip("_"), tex, value)
    return results
