"""Two ways to keep each stage of a derivation short: factor it, or give it a name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from .named import stage

_PLAIN = str.maketrans("+-", "pm")

# Takes a quantity's letter, its upper and lower indices, and its expression.
Keep = Callable[[str, str, Sequence[str], sympy.Expr], sympy.Expr]


def factored(letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr) -> sympy.Expr:
    """Keep a rational function in factors."""
    return factor(expression)


def as_it_is(letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr) -> sympy.Expr:
    """Keep an expression that is short, but that factoring would lengthen."""
    return expression


@dataclass(frozen=True)
class Naming:
    """Keep each entry behind a function of `variables`."""

    variables: tuple[sympy.Symbol, ...]

    def __call__(
        self, letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr
    ) -> sympy.Expr:
        if not expression.args:
            return expression
        indices = "".join(lower)
        name = f"{letter}{upper}_{indices}".translate(_PLAIN)
        tex = sympy.latex(sympy.Symbol(letter)) + f"^{{{upper}}}" * bool(upper) + f"_{{{indices}}}"
        return stage(name, tex, self.variables, expression)(*self.variables)


def factor(expression: sympy.Expr) -> sympy.Expr:
    """Factor, with functions and roots treated as plain symbols."""
    roots = {power for power in expression.atoms(sympy.Pow) if not power.exp.is_Integer}
    opaque = sorted(expression.atoms(sympy.Function) | roots, key=sympy.default_sort_key)
    hidden = {part: sympy.Dummy() for part in opaque}
    result = sympy.factor(expression.xreplace(hidden))
    return result.xreplace({dummy: part for part, dummy in hidden.items()})


def refactored(expression: sympy.Expr) -> sympy.Expr:
    """Factor each factor again, as is worth doing once numbers are put for symbols."""
    if expression.is_Mul or expression.is_Pow:
        return expression.func(*map(refactored, expression.args))
    return factor(expression) if expression.is_Add else expression


def square_root(expression: sympy.Expr) -> sympy.Expr | None:
    """Return a root of a factored expression if it is a perfect square, and otherwise None."""
    constant, factors = expression.as_coeff_mul()
    powers = [part.as_base_exp() for part in factors]
    if constant < 0 or not all(exponent.is_even for _, exponent in powers):
        return None
    return sympy.sqrt(constant) * sympy.Mul(*(base ** (exponent / 2) for base, exponent in powers))
