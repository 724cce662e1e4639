"""A stage of a derivation: a name for a short expression in earlier stages."""

from functools import cache
from typing import ClassVar

import sympy

from ..calculus import differentiate
from ..callables import Point, Value
from .named import Named, new_function, rebuilt

_definitions: dict[type[Named], sympy.Expr] = {}


class Stage(Named):
    """Stands for its `formula`, or for a derivative of it. ``doit()`` unfolds one stage."""

    formula: ClassVar[sympy.Expr]

    @classmethod
    def value_at(cls, point: Point) -> Value:
        return point(definition(cls))

    def unfolded(self) -> sympy.Expr:
        arguments = dict(zip(self.own_variables, self.args, strict=True))
        return definition(self.func).xreplace(arguments)

    def doit(self, **hints: object) -> sympy.Expr:
        return self.unfolded()


@cache
def stage(name: str, tex: str, variables: tuple, formula: sympy.Expr) -> type[Named]:
    """Return the function of `variables` that stands for `formula`."""
    recipe = (stage, (name, tex, variables, formula))
    return new_function(Stage, name, variables, tex=tex, formula=formula, recipe=recipe)


def definition(function: type[Named]) -> sympy.Expr:
    """Return what a stage, or a derivative of one, stands for in its own variables."""
    if function not in _definitions:
        _definitions[function] = _derived(function)
    return _definitions[function]


def _derived(function: type[Named]) -> sympy.Expr:
    if not any(function.orders):
        return function.formula
    last = max(index for index, order in enumerate(function.orders) if order)
    lower = list(function.orders)
    lower[last] -= 1
    below = definition(rebuilt(function.recipe, tuple(lower)))
    return differentiate(below, function.own_variables[last])
