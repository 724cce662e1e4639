"""Two ways to keep each stage of a derivation short: factor it, or give it a name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from .factoring import factor
from .functions.named import symbol_tex
from .functions.stage import Stage, stage

_TEX = {name: f"\\{name}" for name in ("rho", "Gamma", "Delta")}
_TEX |= {f"{name}inv": f"({name}^{{-1}})" for name in "MR"}
_TEX |= {"QRinv": "(QR^{-1})", "pivot": r"\mathrm{pivot}"}
_PLAIN = str.maketrans("+-", "pm")

# Takes an entry's letter, its upper and lower indices and its expression, and returns it shorter.
Shortener = Callable[[str, str, Sequence[str], sympy.Expr], sympy.Expr]


def factored(letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr) -> sympy.Expr:
    """Keep a rational function in factors."""
    return factor(expression)


@dataclass(frozen=True)
class Naming:
    """Keep each entry of more than `plain` operations behind a function of `variables`."""

    variables: tuple[sympy.Symbol, ...]
    plain: int = 0

    def __call__(
        self, letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr
    ) -> sympy.Expr:
        core = expression.as_coeff_Mul()[1]
        short = self.plain and sympy.count_ops(expression) <= self.plain
        if short or not core.args or isinstance(core, Stage):
            return expression
        indices = ("" if all(len(mark) == 1 for mark in lower) else "_").join(lower)
        name = f"{letter}{upper}_{indices}".translate(_PLAIN)
        superscript = f"^{{{upper}}}" if upper else ""
        marks = [mark if len(mark) == 1 else f"{{{symbol_tex(mark)}}}" for mark in lower]
        tex = f"{_TEX.get(letter, letter)}{superscript}_{{{''.join(marks)}}}"
        if letter in ("W", "Winv") and not upper:
            name, tex = _slope(letter, *lower)
        return stage(name, tex, self.variables, expression)(*self.variables)


def _slope(letter: str, first: str, second: str) -> tuple[str, str]:
    """Name an entry of W = ∂(coordinates)/∂ρ, or of its inverse, as the derivative that it is."""
    field, coordinate = (second, first) if letter == "W" else (first, second)
    sides = [(coordinate, symbol_tex(coordinate)), (f"rho_{field}", rf"\rho_{{{field}}}")]
    (over, over_tex), (under, under_tex) = sides if letter == "W" else reversed(sides)
    return f"d{over}_d{under}".translate(_PLAIN), rf"\partial_{{{under_tex}}} {over_tex}"
