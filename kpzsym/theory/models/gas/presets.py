"""The values that a model file gives its symbols, which a user may still override."""

from collections.abc import Mapping

from ....common.checks import shown
from ....common.errors import InputError
from ....common.spelling import plain_name
from ...algebra import exact, parameters
from ...algebra.parameters import Bound
from .model import LatticeGas


class PresetGas(LatticeGas):
    """A lattice gas with values for its symbols, which remembers the formulas of its rates."""

    def __init__(self, template: LatticeGas, presets: Bound) -> None:
        self._template = template
        self.bind(presets)

    def bind(self, bound: Bound) -> None:
        self._presets, self.bound = bound, parameters.resolved(bound)
        if circle := sorted(bound.keys() & parameters.names_in(*self.bound.values())):
            raise InputError(f"parameters: {' and '.join(circle)} cannot be defined in a circle")
        self._define(self._template.charges, self._template.rates_with(self.bound))

    def rebind(self, values: Bound) -> None:
        presets = self._presets | values
        self.bind({k: v for k, v in presets.items() if not parameters.is_own_symbol(k, v)})

    def settable(self) -> list[str]:
        return [*self._presets, *super().settable()]

    def __str__(self) -> str:
        if not self.bound:
            return super().__str__()
        return f"{super().__str__().removesuffix(')')}, {parameters.as_arguments(self.bound)})"


def read_presets(table: object, gas: LatticeGas) -> Bound:
    """Check the table ``[parameters]``, whose values are numbers or formulas in one another."""
    if not isinstance(table, Mapping):
        raise InputError("parameters must be a table of names and values, as in p = 0.3")
    presets: Bound = {}
    for key, value in table.items():
        if plain_name(key) in presets:
            raise InputError(f"parameters[{shown(key)}] is given twice")
        presets[plain_name(key)] = exact.formula(value, f"parameters[{shown(key)}]")
    used = parameters.names_in(*gas.parameters, *presets.values())
    for name in presets:
        if name not in used:
            raise InputError(
                f"parameters[{shown(name)}] is in no rate; the symbols are {sorted(used)}"
            )
    return presets
