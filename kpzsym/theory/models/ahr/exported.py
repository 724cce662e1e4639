"""F and its derivatives as a sheet defines them, and as exported code sums them.

Term n of F is qⁿ Tₙ, and Tₙ = Tₙ₊₁ (1 − qⁿ⁺¹xy)(1 − qⁿ⁺¹) / ((1 − qⁿax)(1 − qⁿby)). The code goes
down from an n at which qⁿ no longer counts, and carries T and the derivatives of log T.
"""

from collections.abc import Mapping, Sequence
from itertools import product

import sympy

from ...algebra.calculus import differentiate
from ...sheets.program import Assign, Block, Require, Statement
from ...sheets.special import Remark
from .qsum import MAX_Q

Orders = tuple[int, ...]  # of the derivatives in x, y, a, b and q

_SMALLEST_POWER = 1e-24  # of q; it leaves room for the factor 1/(1 − q) and for powers of n

DEFINITION = Remark(
    "F(x, y, a, b, q) = Σₙ qⁿ (qⁿ⁺¹xy; q)∞ (qⁿ⁺¹; q)∞ / [(qⁿax; q)∞ (qⁿby; q)∞], with n from 0 and "
    "(z; q)∞ = (1 − z)(1 − qz)(1 − q²z)…. Letters x and y at the end of a name are derivatives: "
    "F_xy is ∂²F/∂x∂y.",
    r"With $(z;q)_\infty = \prod_{k\ge0} (1 - q^k z)$, and $\partial_{xy}$ for "
    r"$\partial_x\partial_y$,"
    "\n"
    r"$$F = \sum_{n\ge0} q^n \frac{(q^{n+1}xy;q)_\infty\,(q^{n+1};q)_\infty}"
    r"{(q^n ax;q)_\infty\,(q^n by;q)_\infty}.$$",
)


def summation(wanted: Mapping[sympy.Symbol, Orders], arguments: Sequence) -> list[Statement]:
    """Return code that sets each symbol to that derivative of F."""
    variables = x, y, a, b, q = sympy.symbols("x y a b q", cls=sympy.Dummy)
    n, u, T = sympy.symbols("n qn T", cls=sympy.Dummy)  # u is qⁿ
    lower = {
        part for orders in wanted.values() for part in product(*(range(k + 1) for k in orders))
    }
    slopes = {orders: sympy.Dummy(f"logT_{_letters(orders)}") for orders in sorted(lower)[1:]}

    def derivative(expression: sympy.Expr, orders: Orders) -> sympy.Expr:
        for index in (i for i, count in enumerate(orders) for _ in range(count)):
            chain = [(variables[index], 1), (u, n * u / q if index == 4 else 0)]
            chain.append((T, T * slopes[_raised((0,) * 5, index)]))
            chain += [(slope, slopes.get(_raised(o, index), 0)) for o, slope in slopes.items()]
            expression = sympy.Add(
                *(differentiate(expression, symbol) * rate for symbol, rate in chain)
            )
        return expression

    over, under = [1 - u * q * x * y, 1 - u * q], [1 - u * a * x, 1 - u * b * y]
    logarithm = sum(map(sympy.log, over)) - sum(map(sympy.log, under))
    steps = {n: n - 1, u: sympy.Piecewise((q**n, n > 0), (1, True))}
    steps[T] = T * sympy.prod(over) / sympy.prod(under)
    steps |= {slope: slope + derivative(logarithm, orders) for orders, slope in slopes.items()}
    for symbol, orders in wanted.items():
        steps[symbol] = symbol + sympy.factor_terms(derivative(u * T, orders).expand())

    given = dict(zip(variables, arguments, strict=True))
    size = 1 + abs(a * x) + abs(b * y)
    terms = sympy.ceiling(sympy.log(_SMALLEST_POWER / size) / sympy.log(sympy.Max(q, 1e-3)))
    loop: list[Statement] = [Assign(left, right.xreplace(given)) for left, right in steps.items()]
    program: list[Statement] = [
        Require(sympy.And(given[q] >= 0, given[q] <= MAX_Q + 1e-9), f"q must be from 0 to {MAX_Q}"),
        Assign(n, 1.0 + terms.xreplace(given)),
        Assign(T, 1.0),
        *(Assign(symbol, 0.0) for symbol in [*slopes.values(), *wanted]),
        Block(
            "while", n > 0, loop, "Sum the q-series F and its derivatives, from the last term down."
        ),
    ]
    return program[1:] if given[q].is_number else program


def _raised(orders: Orders, index: int) -> Orders:
    return (*orders[:index], orders[index] + 1, *orders[index + 1 :])


def _letters(orders: Orders) -> str:
    return "".join(letter * count for letter, count in zip("xyabq", orders, strict=True))
