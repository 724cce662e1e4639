"""AHR's quantities in the densities, where F is rational."""

from collections.abc import Sequence

import sympy

from ...algebra.factoring import factor
from ...algebra.rewriting import rewritten, with_powers_of
from .formulas import x, y

plus, minus = sympy.symbols("rho_plus rho_minus")


def in_densities(expression: sympy.Basic, rates: Sequence[sympy.Expr]) -> sympy.Basic:
    """t = y/(1+y) is the smaller root of ρ₊/t + ρ₋/(t − 1) + ρ₀/(t − β), and likewise s."""
    alpha, beta = (factor(rate / (1 - rates[2])) for rate in rates[:2])
    sum_t, sum_s = 1 + beta * plus + (beta - 1) * minus, 1 + alpha * minus + (alpha - 1) * plus
    root_t = sympy.sqrt(sum_t**2 - 4 * beta * plus)
    if factor(alpha + beta) != 1:
        s, t = (sum_s - sympy.sqrt(sum_s**2 - 4 * alpha * minus)) / 2, (sum_t - root_t) / 2
        return expression.xreplace({x: s / (1 - s), y: t / (1 - t)})
    # On the product line the two share their root, whose odd powers cancel in J, A, C and H.
    drift, root = sympy.symbols("drift root", cls=sympy.Dummy)
    s, t = (1 + drift - root) / 2, (1 - drift - root) / 2
    in_root = rewritten(expression, {x: s / (1 - s), y: t / (1 - t)})
    return with_powers_of(in_root, {root: (root_t**2, 2)}, {drift: alpha * minus - beta * plus})
