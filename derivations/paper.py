"""The formulas for z, ν and R⁰ as Ferrari, Sasamoto and Spohn print them."""

from typing import Any

import sympy
from jets import a, b, q_zero, x, y
from page import without_roots

from kpzsym.theory.algebra.factoring import factor

# A point of the domain x, y > 0, xy < 1, ax < 1, by < 1, which fixes the signs of roots.
INSIDE = dict.fromkeys((x, y, a, b), sympy.S.Half)


def w_of(plus: Any, minus: Any, a: Any, b: Any) -> sympy.Expr:
    """w = √(ξ₊ξ₋) z, the combination in which the paper's z always stands."""
    middle = 1 + minus * a + plus * b
    return (middle - sympy.sqrt(middle**2 - 4 * a * b * plus * minus)) / (2 * a * b)


def w_at_q_zero() -> sympy.Expr:
    """The same at kpzsym's fugacities for q = 0, where the root is that of a square."""
    return factor(without_roots(w_of(*q_zero.xi, a, b), INSIDE))


def nu_of(plus: Any, minus: Any, w: Any) -> sympy.Expr:
    """The paper's ν."""
    return (minus + w) * (plus + w) / w


def inverse_R0_of(plus: Any, minus: Any, a: Any, b: Any, w: Any) -> sympy.Matrix:
    """The paper's (R⁰)⁻¹, in which √(ξ₊ξ₋)/z = ξ₊ξ₋/w."""
    near, far = a * b * w, plus * minus / w
    return sympy.Matrix([[b * plus - near, b * plus - far], [a * minus - far, a * minus - near]])
