"""Unfolds expressions in named stages into one equation for each stage."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import count
from string import ascii_lowercase
from typing import Literal

import sympy

from ..algebra.callables import PointFunction, outermost_named
from ..algebra.functions.named import Named
from ..algebra.functions.stage import Stage
from .special import Special

# Lines are read, or given to SymPy with each integral written as one, or run as code.
Purpose = Literal["print", "sympy", "code"]

_PLAIN = 3  # operations; a value with no more is written again, and not called by another's name

operations = lru_cache(maxsize=20_000)(sympy.count_ops)


class Lines:
    """Equations ``left = right[left]``, with a symbol in LaTeX for each left side.

    `headings` has the heading that a line's stage asks for, if any.
    """

    def __init__(self, inputs: Sequence[sympy.Symbol], purpose: Purpose) -> None:
        self.right: dict[sympy.Symbol, sympy.Expr] = {}
        self.tex: dict[sympy.Symbol, str] = {}
        self.headings: dict[sympy.Symbol, str] = {}
        # The name that each line was meant to have, before a parameter of that name got in the way.
        self.names: dict[sympy.Symbol, str] = {}
        self.results: list[sympy.Symbol] = []
        self.parts: set[sympy.Symbol] = set()
        self.inputs, self.purpose = inputs, purpose
        self._taken = {symbol.name for symbol in inputs}
        self._value_of: dict[sympy.Expr, sympy.Expr] = {}
        self._lefts: dict[tuple[str, sympy.Expr], sympy.Symbol] = {}

    def define(self, name: str, tex: str, right: sympy.Expr) -> sympy.Expr:
        """Return a symbol for `right`, or `right` itself if that is just as short."""
        if right.is_Atom or (right.is_Mul and (-right).is_Atom):
            return right
        if right in self._value_of:
            return self._value_of[right]
        left = self._line(name, tex, right)
        if isinstance(right, Special) or operations(right) > _PLAIN:
            self._value_of[right] = left
        return left

    def abbreviation(
        self, letters: Iterable[str], right: sympy.Expr, user: sympy.Symbol
    ) -> sympy.Expr:
        """Call a repeated expression by the first of these letters that is still free.

        If none is, it becomes a part of the first line that uses it.
        """
        used = {letters_of(name) for name in self._taken}
        if (letter := next((each for each in letters if each not in used), None)) is None:
            return self.part(user, right)
        left = self.define(letter, letter if len(letter) == 1 else f"\\{letter}", right)
        return self._as_part(left, right)

    def part(self, whole: sympy.Symbol, right: sympy.Expr) -> sympy.Expr:
        """Give a part of a line that line's name, with a, b, … after it."""
        marks = (letter * size for size in count(1) for letter in ascii_lowercase)
        mark = next(each for each in marks if f"{whole}_{each}" not in self._taken)
        left = self.define(
            f"{whole}_{mark}", rf"{{[{self.tex[whole]}]}}_{{\mathrm{{{mark}}}}}", right
        )
        return self._as_part(left, right)

    def result(self, name: str, tex: str, expression: sympy.Expr) -> sympy.Symbol:
        """Add the line of something that was asked for, and return its left side."""
        value = self.unfolded(expression)
        if value.is_Symbol and self.names.get(value, value.name) == name:
            left = value
        else:
            left = self._line(name, tex, self._value_of.get(value, value))
        self.results.append(left)
        return left

    def unfolded(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression with a symbol for each named function, and define those."""
        return expression.xreplace(
            {each: self._named(each) for each in outermost_named(expression)}
        )

    def _named(self, function: PointFunction) -> sympy.Expr:
        if not isinstance(function, Named):  # a coefficient of a series
            return self.unfolded(function.unfolded())
        if function not in self._value_of:
            right = self._right_side(function)
            left = self.define(function.line_name(), function.symbol_tex(), right)
            if isinstance(function, Stage) and not any(function.orders):
                self.headings.setdefault(left, function.content.heading)
            self._value_of[function] = left
        return self._value_of[function]

    def _right_side(self, function: Named) -> sympy.Expr:
        if isinstance(function, Stage):
            is_code = self.purpose == "code"
            inner = function.unfolded("careful", "short") if is_code else function.unfolded("short")
            # A stage that is just a special function needs no second line.
            return self._right_side(inner) if isinstance(inner, Special) else self.unfolded(inner)
        inner = function.unfolded()
        if inner is None and self.purpose == "sympy" and isinstance(function, Special):
            inner = function.as_integral()
        if inner is not None:
            return self.unfolded(inner)
        pairs = zip(function.own_variables, function.args, strict=True)
        return function.func(
            *(self.define(v.name, sympy.latex(v), self.unfolded(a)) for v, a in pairs)
        )

    def _line(self, name: str, tex: str, right: sympy.Expr) -> sympy.Symbol:
        if (name, right) not in self._lefts:
            own = name
            while own in self._taken:
                own, tex = f"{own}_", f"{{{tex}}}'"
            self._taken.add(own)
            self._lefts[name, right] = left = sympy.Symbol(own)
            self.right[left], self.tex[left], self.names[left] = right, tex, name
        return self._lefts[name, right]

    def _as_part(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        if left is not right and left == next(reversed(self.right)):
            self.parts.add(left)
        return left


def letters_of(name: str) -> str:
    """Return G for G1_22."""
    return "R0" if name.startswith("R0_") else re.split(r"[_\d]", name)[0]
