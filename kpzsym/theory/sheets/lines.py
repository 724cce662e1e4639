"""Unfolds expressions in named stages into one equation for each stage."""

from collections.abc import Iterable

import sympy

from ..algebra.callables import outermost_named
from ..algebra.functions.named import Named
from .special import Special


class Lines:
    """Equations ``left = right[left]``, with a symbol in LaTeX for each left side.

    With `integrals`, a special function that is an integral is written as one.
    """

    def __init__(self, reserved: Iterable[str], integrals: bool) -> None:
        self.right: dict[sympy.Symbol, sympy.Expr] = {}
        self.tex: dict[sympy.Symbol, str] = {}
        self.results: list[sympy.Symbol] = []
        self._taken, self._integrals = set(reserved), integrals
        self._parts: set[sympy.Symbol] = set()
        self._value_of: dict[sympy.Expr, sympy.Expr] = {}

    def define(self, name: str, tex: str, right: sympy.Expr) -> sympy.Expr:
        """Return a symbol for `right`, or `right` itself if that is just as short."""
        if right.is_Atom or (-right).is_Atom:
            return right
        if right not in self._value_of:
            self._value_of[right] = left = self._new_symbol(name, tex)
            self.right[left] = right
        return self._value_of[right]

    def numbered(self, letter: str, right: sympy.Expr) -> sympy.Expr:
        """Define the next of u_1, u_2, …."""
        number = 1
        while f"{letter}_{number}" in self._taken:
            number += 1
        left = self.define(f"{letter}_{number}", f"{letter}_{{{number}}}", right)
        self._parts.add(sympy.Symbol(f"{letter}_{number}"))
        return left

    def result(self, name: str, tex: str, expression: sympy.Expr) -> sympy.Symbol:
        """Add the line of something that was asked for, and return its left side."""
        value = self.unfolded(expression)
        value = self._value_of.get(value, value)
        if value.is_Symbol and value.name == name:
            left = value
        elif value in self.right and value not in self.results and not self._is_special(value):
            left = self._renamed(value, name, tex)
        else:
            left = self._new_symbol(name, tex)
            self.right[left] = value
            if not value.is_Atom:
                self._value_of[value] = left
        self.results.append(left)
        return left

    def unfolded(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression with a symbol for each named function, and define those."""
        return expression.xreplace(
            {each: self._named(each) for each in outermost_named(expression)}
        )

    def in_order(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Return the lines that the results need, each after those that it uses.

        The entries of one matrix stay together, and a numbered part comes just before its use.
        """
        uses = {left: right.free_symbols & self.right.keys() for left, right in self.right.items()}

        def with_earlier(lefts: Iterable[sympy.Symbol], found: dict) -> dict:
            for left in lefts:
                if left not in found:
                    with_earlier(sorted(uses[left], key=str), found)
                    found[left] = self.right[left]
            return found

        needed = with_earlier((left for left in self.results if left in uses), {})
        depth: dict[sympy.Symbol, int] = {}
        deepest: dict[str, int] = {}
        for left in needed:
            depth[left] = 1 + max((depth[earlier] for earlier in uses[left]), default=0)
            deepest[_letters(left)] = max(depth[left], deepest.get(_letters(left), 0))
        named = [left for left in needed if left not in self._parts or left in self.results]
        position = {left: index for index, left in enumerate(self.results)}
        named.sort(key=lambda s: (deepest[_letters(s)], _letters(s), position.get(s, -1), s.name))
        return with_earlier(named, {})

    def _named(self, function: Named) -> sympy.Expr:
        if function not in self._value_of:
            right = function.unfolded()
            if right is None and self._integrals and isinstance(function, Special):
                right = function.as_integral()
            if right is None:
                pairs = zip(function.own_variables, function.args, strict=True)
                arguments = [
                    self.define(v.name, sympy.latex(v), self.unfolded(a)) for v, a in pairs
                ]
                right = function.func(*arguments)
            else:
                right = self.unfolded(right)
            name = function.label
            self._value_of[function] = self.define(name, function.symbol_tex(), right)
        return self._value_of[function]

    def _is_special(self, left: sympy.Symbol) -> bool:
        return isinstance(self.right[left], Special) or self.right[left].has(sympy.Integral)

    def _new_symbol(self, name: str, tex: str) -> sympy.Symbol:
        while name in self._taken:
            name, tex = f"{name}_", f"{{{tex}}}'"
        self._taken.add(name)
        self.tex[sympy.Symbol(name)] = tex
        return sympy.Symbol(name)

    def _renamed(self, old: sympy.Symbol, name: str, tex: str) -> sympy.Symbol:
        new = self._new_symbol(name, tex)
        change = {old: new}
        self.right = {change.get(k, k): v.xreplace(change) for k, v in self.right.items()}
        self._value_of = {k.xreplace(change): v.xreplace(change) for k, v in self._value_of.items()}
        return new


def _letters(symbol: sympy.Symbol) -> str:
    """Return G for G1_22."""
    return symbol.name.partition("_")[0].rstrip("0123456789")
