"""A stage of a derivation: a name for a short expression in earlier stages."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import ClassVar, Literal

import sympy

from ..calculus import differentiate
from ..callables import Point, PointFunction, Value, outermost_named
from ..factoring import FEW_TERMS, factor
from ..size import MAX_TERMS, terms
from .named import Named, new_function, rebuilt

Form = Literal["formula", "careful", "short"]

_LONGEST_WRITTEN_OUT = 3000  # operations; some pages
_definitions: dict[tuple[type[Named], Form], sympy.Expr] = {}


@dataclass(frozen=True)
class Content:
    """What a stage stands for. The other two forms, if there are any, equal the `formula`."""

    formula: sympy.Expr
    # Gives the numbers, since it holds also where the formula is 0/0.
    careful: sympy.Expr | None = None
    # Stands on sheets and gives series.
    short: sympy.Expr | None = None
    # What a sheet calls the part that this stage is in, if its users do not settle that.
    heading: str = ""
    # Whether `doit` writes it out at any length.
    closes_in_full: bool = False


class Stage(Named):
    """Stands for its `content`, or for a derivative of it.

    ``doit()`` writes it out, if that is short and leaves no special function. Otherwise it unfolds
    one stage.
    """

    content: ClassVar[Content]

    @classmethod
    def value_at(cls, point: Point) -> Value:
        return point(definition(cls, "careful"))

    def unfolded(self, *forms: Form) -> sympy.Expr:
        """Return the first of these forms that the stage has, or else its formula."""
        content = rebuilt(self.recipe, ()).content
        present = [each for each in forms if getattr(content, each) is not None]
        return _at_its_arguments(self, present[0] if present else "formula")

    def line_name(self) -> str:
        """A derivative is called as dG1_22_dq is."""
        name, by = rebuilt(self.recipe, ()).label, self.differentiated_by
        order = str(len(by)) if len(by) > 1 else ""
        return "_d".join([f"d{order}{name}", *map(str, by)]) if by else name

    def doit(self, **hints: object) -> sympy.Expr:
        closed = _closed(self)
        return self.unfolded() if closed is None else closed


@lru_cache(maxsize=20_000)
def _at_its_arguments(function: Stage, form: Form) -> sympy.Expr:
    arguments = dict(zip(function.own_variables, function.args, strict=True))
    return definition(function.func, form).xreplace(arguments)


@lru_cache(maxsize=4096)
def _closed(function: PointFunction) -> sympy.Expr | None:
    if not isinstance(function, Stage):
        return None if (value := function.doit()).has(PointFunction) else value
    formula, values = function.unfolded(), {}
    for inner in outermost_named(formula):
        if (value := _closed(inner)) is None:
            return None
        values[inner] = value
    written = formula.xreplace(values)
    if _operations(written) > _LONGEST_WRITTEN_OUT:
        return written if function.content.closes_in_full else None
    if values and terms(written) <= MAX_TERMS and not written.has(sympy.nan, sympy.zoo):
        return min(factor(written, FEW_TERMS), written, key=sympy.count_ops)
    return written


def _operations(expression: sympy.Basic) -> int:
    """Count much as SymPy's `count_ops` does, but visit a repeated part only once."""

    @cache
    def count(part: sympy.Basic) -> int:
        return max(len(part.args) - 1, 1) + sum(map(count, part.args)) if part.args else 0

    return count(expression)


@cache
def stage(name: str, tex: str, variables: tuple, content: sympy.Expr | Content) -> type[Named]:
    """Return the function of `variables` that stands for a formula."""
    recipe = (stage, (name, tex, variables, content))
    content = content if isinstance(content, Content) else Content(content)
    return new_function(Stage, name, variables, tex=tex, content=content, recipe=recipe)


def definition(function: type[Named], form: Form = "formula") -> sympy.Expr:
    """Return what a stage, or a derivative of one, stands for in its own variables."""
    if (function, form) not in _definitions:
        _definitions[function, form] = _derived(function, form)
    return _definitions[function, form]


def _derived(function: type[Named], form: Form) -> sympy.Expr:
    if not any(function.orders):
        chosen = getattr(function.content, form)
        return function.content.formula if chosen is None else chosen
    last = max(index for index, order in enumerate(function.orders) if order)
    lower = list(function.orders)
    lower[last] -= 1
    below = definition(rebuilt(function.recipe, tuple(lower)), form)
    return differentiate(below, function.own_variables[last])
