"""How a model holds its parameters, and how `subs` puts values in for them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from copy import copy
from typing import Any, Self

import sympy

from ...common.checks import Number
from ...common.errors import InputError
from ...common.names import plain_name
from ..algebra import exact, parameters
from ..algebra.parameters import Bound


def as_spelt_in(known: Collection[str], typed: object) -> str:
    """Return a name as it was typed if it is known so, and else as the parser would spell it."""
    return str(typed) if str(typed) in known else plain_name(str(typed))


class Parametrised:
    """The part of `Model` that deals with parameters."""

    parameters: tuple[sympy.Symbol, ...] = ()
    # The value or formula of each parameter that the model knows by name.
    bound: Bound = {}
    # For a model whose file gives its symbols values: the model without them, and those values.
    template: Self | None = None
    presets: Bound = {}
    # What `subs` has put in so far. A model that was typed in has no other record of those names.
    substituted: Bound = {}

    def subs(self, values: Mapping[Any, Number] | None = None, /, **named: Number) -> Self:
        """Return the model with numbers or formulas for some parameters: ``model.subs(q=0.3)``."""
        known, chosen = self.settable(), {}
        for key, value in {**(values or {}), **named}.items():
            name = as_spelt_in(known, key)
            if name not in known:
                listed = ", ".join(known) or "none"
                raise InputError(f"{key} is not a free parameter of {self}; it has {listed}")
            chosen[name] = exact.formula(value, name)
        if not chosen:
            return self
        if self.template is not None:
            return self.template.with_presets(self.presets | chosen)
        model = copy(self)
        model.rebind(chosen)
        values = parameters.resolved(chosen)
        model.substituted = parameters.substituted(self.substituted, values) | values
        return model

    def bind(self, bound: Bound) -> None:
        """Take on these values of the named parameters."""
        self.bound = bound
        free = (sorted(value.free_symbols, key=str) for value in bound.values())
        self.parameters = tuple(dict.fromkeys(symbol for symbols in free for symbol in symbols))

    def rebind(self, values: Bound) -> None:
        """Put in values for some of the `settable` names. `subs` calls this on a fresh copy."""
        self.bind(parameters.substituted(self.bound, parameters.resolved(values)))

    def settable(self) -> list[str]:
        """List the names that `subs` takes."""
        return [*self.presets, *(symbol.name for symbol in self.parameters)]

    def with_presets(self, presets: Bound) -> Self:
        """Return the model with values for some symbols, which `subs` may still override."""
        presets = {k: v for k, v in presets.items() if not parameters.is_own_symbol(k, v)}
        bound = parameters.resolved(presets)
        if circle := sorted(bound.keys() & parameters.names_in(*bound.values())):
            raise InputError(f"parameters: {' and '.join(circle)} cannot be defined in a circle")
        model = copy(self)
        model.rebind(bound)
        model.template, model.presets, model.bound = self, presets, bound
        return model


def require_numbers(model: Parametrised) -> None:
    if names := [symbol.name for symbol in model.parameters]:
        raise InputError(
            f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left free in {model}; "
            "give each parameter a number, as with subs"
        )
