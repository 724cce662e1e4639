"""Finds a model's own quantities, and their derivatives, in an expression that a user has made.

Each is then replaced by its short stages. So a derivative is taken stage by stage, whatever
SymPy has made of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy

from ..algebra.calculus import differentiate
from ..algebra.callables import outermost_named
from ..algebra.functions.stage import Stage, stage
from ..algebra.generic import agree, generic_value


@dataclass(frozen=True)
class Known:
    """An entry of a quantity, as the user has `seen` it and in `short` stages."""

    seen: sympy.Expr
    name: str
    tex: str
    short: sympy.Expr

    def as_stage(self) -> sympy.Expr:
        if isinstance(self.short, Stage):
            return self.short
        variables = tuple(sorted(self.short.free_symbols, key=str))
        return stage(self.name, self.tex, variables, self.short)(*variables)


def in_short_stages(expression: sympy.Expr, entries: Sequence[Known]) -> sympy.Expr:
    """Return the same value, in the stages that a sheet lists."""
    known = [each for each in entries if each.seen.args and each.seen.free_symbols]
    known = [each for each in dict.fromkeys(known) if each.short.free_symbols]
    if all(each.seen != expression for each in known):
        for each in known:
            if symbol := _differentiated_by(expression, each):
                return differentiate(each.as_stage(), symbol)
    shorter = {each.seen: each.as_stage() for each in reversed(known)}
    return expression.xreplace(_derivatives_of_stages(expression, known) | shorter)


def _differentiated_by(expression: sympy.Expr, entry: Known) -> sympy.Symbol | None:
    """Return the symbol by which the expression is this entry's derivative, if there is one."""
    if not expression.args or not _stages_in(expression) <= _stages_in(entry.seen):
        return None
    for symbol in sorted(entry.seen.free_symbols, key=str):
        # SymPy's own `diff` is too slow to try on everything.
        slope = differentiate(entry.seen, symbol)
        if agree(*(generic_value(each, unfold=False) for each in (expression, slope))):
            return symbol if expression in (slope, entry.seen.diff(symbol)) else None
    return None


def _stages_in(expression: sympy.Expr) -> set:
    """A stage and its derivatives have one recipe."""
    return {getattr(each, "recipe", None) for each in outermost_named(expression)}


def _derivatives_of_stages(expression: sympy.Expr, known: Sequence[Known]) -> dict:
    """Map entries that are single stages, in any derivative and at any values, to short forms."""
    stages = {each.seen.recipe: each for each in known if isinstance(each.seen, Stage)}
    found = {}
    for part in outermost_named(expression):
        if not isinstance(part, Stage) or (entry := stages.get(part.recipe)) is None:
            continue
        values = {a: b for a, b in zip(entry.seen.args, part.args, strict=True) if a.is_Symbol}
        by = [
            a for a, order in zip(entry.seen.args, part.orders, strict=False) for _ in range(order)
        ]
        # A derivative in one argument is one in its symbol only if no other argument holds that.
        is_alone = all(sum(a.has(symbol) for a in entry.seen.args) == 1 for symbol in by)
        if is_alone and set(by) <= values.keys() and entry.seen.xreplace(values).args == part.args:
            found[part] = reduce(differentiate, by, entry.as_stage()).xreplace(values)
    return found
