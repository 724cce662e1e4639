"""In which orders the roots of a polynomial's factors can come.

Modes are numbered by their velocities, so a coupling is always 0 only if it is in each order.
"""

from collections.abc import Sequence
from itertools import pairwise, permutations, product

import sympy
from sympy.polys.rings import PolyElement

from ..algebra.factoring import factor
from .polynomials import Polynomials


def possible_orders(
    algebra: Polynomials,
    factors: Sequence[PolyElement],
    scale: sympy.Expr,
    positive: Sequence[sympy.Expr],
) -> list[tuple[int, ...]]:
    """List the factors of the modes, fastest first, in each order that cannot be ruled out.

    The roots of the `factors` are the velocities times `scale`.
    """
    v = algebra.roots[0]
    labels = [label for label, each in enumerate(factors) for _ in range(each.degree(v))]
    orders, signs = set(permutations(labels)), _known_signs(positive)
    for (lone, linear), (other, polynomial) in permutations(enumerate(factors), 2):
        if linear.degree(v) == 1:
            shifted = polynomial.compose(v, 2 * v - linear)  # v now counts from the lone root
            degree = polynomial.degree(v)
            coefficients = [
                algebra.expression(shifted.coeff_wrt(v, k)) / scale ** (degree - k)
                for k in range(degree + 1)
            ]
            faster = _positive_roots([_signs_of(each, signs) for each in coefficients])
            orders = {o for o in orders if o[: o.index(lone)].count(other) in faster}
    return sorted(orders or set(permutations(labels)))


def _positive_roots(choices: list[tuple[int, ...]]) -> set[int]:
    """Count them by Descartes' rule, for each choice of signs with which all roots are real."""

    def changes(signs: Sequence[int]) -> int:
        return sum(a != b for a, b in pairwise(filter(None, signs)))

    return {
        changes(signs)
        for signs in product(*choices)
        if changes(signs) + changes([s * (-1) ** k for k, s in enumerate(signs)]) == len(signs) - 1
    }


def _known_signs(positive: Sequence[sympy.Expr]) -> dict[sympy.Expr, int]:
    """Return the sign of each irreducible polynomial that is a multiple of a positive one."""
    signs: dict[sympy.Expr, int] = {}
    for each in positive:
        constant, parts = factor(each).as_coeff_mul()
        if len(parts) == 1 and not parts[0].is_Pow:
            # Alone it is 1 − ρ, and in a product ρ − 1.
            sign = int(sympy.sign(constant))
            signs |= {parts[0]: sign, -parts[0]: -sign}
    return signs


def _signs_of(expression: sympy.Expr, known: dict[sympy.Expr, int]) -> tuple[int, ...]:
    """Return the signs that an expression may have."""
    constant, parts = factor(expression).as_coeff_mul()
    sign = int(sympy.sign(constant))
    as_positive = {s: sympy.Dummy(positive=True) for s in known if s.is_Symbol and known[s] > 0}
    for base, power in (part.as_base_exp() for part in parts):
        if power.is_even or base.xreplace(as_positive).is_positive:
            continue
        if base not in known or not power.is_Integer:
            return (-1, 1)
        sign *= known[base]
    return (sign,)
