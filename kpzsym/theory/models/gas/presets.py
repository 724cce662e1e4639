"""The values that a model file gives its symbols, which a user may still override."""

from collections.abc import Mapping
from typing import Any

import sympy

from ....common.checks import plain_name, shown
from ....common.errors import InputError
from ...algebra import exact
from ...algebra.parser import substitute
from .model import LatticeGas

Presets = dict[str, sympy.Expr]


class PresetGas(LatticeGas):
    """A lattice gas with values for its symbols, which remembers the formulas of its rates."""

    def __init__(self, template: LatticeGas, presets: Presets) -> None:
        self._template, self._presets = template, presets
        self._given = exact.resolved(presets)
        if circle := sorted(
            presets.keys() & set().union(*map(exact.names_in, self._given.values()))
        ):
            raise InputError(f"parameters: {' and '.join(circle)} cannot be defined in a circle")
        values = {sympy.Symbol(name): value for name, value in self._given.items()}
        rates = {k: substitute(v, values, f"rates[{k!r}]") for k, v in template.rates.items()}
        super().__init__(template.charges, rates)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "PresetGas":
        """Return the model with other values for some parameters, be they preset or free."""
        given = {**(values or {}), **named}
        chosen = {plain_name(str(k)): exact.formula(v, str(k)) for k, v in given.items()}
        for name in chosen:
            if name not in (known := self._settable()):
                raise InputError(f"{self} has no parameter {name}; it has {', '.join(known)}")
        presets = {k: v for k, v in (self._presets | chosen).items() if str(v) != k}
        return PresetGas(self._template, presets)

    def _named(self) -> Presets:
        return self._given

    def _settable(self) -> list[str]:
        return [*self._presets, *super()._settable()]

    def __str__(self) -> str:
        given = "".join(f", {name}={exact.brief(value)}" for name, value in self._given.items())
        return f"{super().__str__()[:-1]}{given})"


def read_presets(table: Any, gas: LatticeGas) -> Presets:
    """Check the table ``[parameters]``, whose values are numbers or formulas in one another."""
    if not isinstance(table, Mapping):
        raise InputError("parameters must be a table of names and values, as in p = 0.3")
    presets: Presets = {}
    for key, value in table.items():
        if plain_name(key) in presets:
            raise InputError(f"parameters[{shown(key)}] is given twice")
        presets[plain_name(key)] = exact.formula(value, f"parameters[{shown(key)}]")
    used = set().union(*map(exact.names_in, [*gas.parameters, *presets.values()]))
    for name in presets:
        if name not in used:
            raise InputError(
                f"parameters[{shown(name)}] is in no rate; the symbols are {sorted(used)}"
            )
    return presets
