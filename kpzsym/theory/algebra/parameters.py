"""Binds a model's parameters, by name, to numbers or to formulas in one another."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import sympy

from ...common.checks import Number, shown
from ...common.errors import InputError
from ...common.names import plain_name, require_distinct
from . import exact
from .parser import substitute

Bound = dict[str, sympy.Expr]
Key = TypeVar("Key")


def bind(**given: Number | None) -> Bound:
    """Read a constructor's arguments. One that is None stays a symbol of its own name."""
    require_distinct(given)
    values = {
        name: sympy.Symbol(name) if value is None else exact.formula(value, name)
        for name, value in given.items()
    }
    return unified(resolved(values))


def substituted(formulas: Bound, values: Bound, label: str = "{}") -> Bound:
    """Put values for the symbols of their names. `label` names a formula's key in an error."""
    result = {}
    for key, formula in formulas.items():
        used = {s: values[s.name] for s in formula.free_symbols if s.name in values}
        name = label.format(key)
        result[key] = exact.formula(substitute(formula, used, name), name)
    return unified(result)


def resolved(values: Bound) -> Bound:
    """Put named values into one another, as q = 0.3 into alpha = 1 − q. A circle stays as it is."""
    result = dict(values)
    waiting = {name for name, value in values.items() if not is_own_symbol(name, value)}
    while ready := {name for name in waiting if not names_in(result[name]) & waiting}:
        waiting -= ready
        known = {name: result[name] for name in ready}
        result |= substituted({name: result[name] for name in waiting}, known)
    return result


def unified(expressions: Mapping[Key, sympy.Expr]) -> dict[Key, sympy.Expr]:
    """Make symbols of one name the same symbol, keeping the one that has assumptions."""
    found = {symbol for value in expressions.values() for symbol in value.free_symbols}
    chosen = {s.name: s for s in sorted(found, key=lambda symbol: len(symbol.assumptions0))}
    same = {symbol: chosen[symbol.name] for symbol in found}
    return {key: value.xreplace(same) for key, value in expressions.items()}


def is_own_symbol(name: str, value: sympy.Expr) -> bool:
    """Tell whether a parameter is left free."""
    return bool(value.is_Symbol and value.name == name)


def names_in(*values: sympy.Expr) -> set[str]:
    return {symbol.name for value in values for symbol in value.free_symbols}


def as_arguments(bound: Bound) -> str:
    """Return "alpha=2/3, q=0.3"."""
    return ", ".join(listed(bound))


def listed(bound: Bound) -> list[str]:
    return [f"{name}={exact.brief(value)}" for name, value in bound.items()]


def read_presets(table: object, symbols: Sequence[sympy.Symbol]) -> Bound:
    """Check a file's table ``[parameters]``, whose values are numbers or formulas in each other."""
    if not isinstance(table, Mapping):
        raise InputError("parameters must be a table of names and values, as in p = 0.3")
    presets: Bound = {}
    for key, value in table.items():
        if plain_name(key) in presets:
            raise InputError(f"parameters[{shown(key)}] is given twice")
        presets[plain_name(key)] = exact.formula(value, f"parameters[{shown(key)}]")
    used = names_in(*symbols, *presets.values())
    for name in presets:
        if name not in used:
            raise InputError(
                f"parameters[{shown(name)}] is in no rate or formula; there are {sorted(used)}"
            )
    return presets
