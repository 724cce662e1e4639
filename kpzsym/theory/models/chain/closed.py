"""The cumulants that have a closed form: of the harmonic and Toda chains, and of steps.

With the weight exp(−a x − b V), they are derivatives of log Z in a = βP and b = β.
"""

from functools import lru_cache
from itertools import pairwise

import sympy

from .gibbs import Counts
from .potential import STRETCH as x
from .potential import as_toda, edge_of, is_a_case, parameters_of, pieces, resolved

a, b = sympy.symbols("a b", cls=sympy.Dummy)
Step = tuple[sympy.Expr, sympy.Expr, sympy.Expr]  # the value of V, from where and to where


def has_closed_cumulants(V: sympy.Expr) -> bool:
    return _log_Z(V, None) is not None


def closed_cumulant(
    V: sympy.Expr, counts: Counts, P: sympy.Expr, beta: sympy.Expr
) -> sympy.Expr | None:
    """Return the cumulant of so many stretches and potentials, or None if it has no formula."""
    # Between two walls the formula for steps is 0/0 at P = 0, so there it is expanded.
    log_Z = _log_Z(V, counts[0] + 1 if P.is_zero else None)
    if log_Z is None:
        return None
    value = _cumulant(log_Z, *counts).xreplace({a: beta * P, b: beta})
    # Separate terms let the sums in c and G cancel by themselves.
    return sympy.expand(value, power_exp=False) if value.is_rational_function() else value


@lru_cache(maxsize=256)
def _cumulant(log_Z: sympy.Expr, j: int, k: int) -> sympy.Expr:
    """SymPy tidies a repeated derivative, which is worth its time only up to the second order."""
    if j + k <= 2:
        return (-1) ** (j + k) * log_Z.diff((a, j), (b, k))
    return -_cumulant(log_Z, j, k - 1).diff(b) if k else -_cumulant(log_Z, j - 1, k).diff(a)


@lru_cache(maxsize=64)
def _log_Z(V: sympy.Expr, powers_of_a: int | None) -> sympy.Expr | None:
    if V.is_polynomial(x) and sympy.degree(V, x) == 2:
        stiffness, slope, constant = sympy.Poly(V, x).all_coeffs()
        gaussian = sympy.log(sympy.pi / (b * stiffness)) / 2
        return (a + b * slope) ** 2 / (4 * b * stiffness) - b * constant + gaussian
    if toda := as_toda(V):
        strength, rate, slope, constant = toda
        shape = -(a + b * slope) / rate
        gamma = sympy.loggamma(shape) - shape * sympy.log(b * strength)
        return gamma - b * constant - sympy.log(rate**2) / 2
    steps = _steps(V, -sympy.oo, sympy.oo) if parameters_of(V) else _known_steps(V)
    if steps is None:
        return None
    terms = [
        sympy.exp(-b * level) * _integral(low, high, powers_of_a) for level, low, high in steps
    ]
    factors = sympy.Mul.make_args(sympy.factor_terms(sympy.Add(*terms)))
    exponentials, others = sympy.sift(factors, lambda f: isinstance(f, sympy.exp), binary=True)
    return sympy.Add(*(factor.args[0] for factor in exponentials)) + sympy.log(sympy.Mul(*others))


def _known_steps(V: sympy.Expr) -> list[Step] | None:
    steps = [(piece.V, piece.low, piece.high) for piece in pieces(V)]
    return None if any(value.has(x) for value, _, _ in steps) else steps


def _steps(V: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> list[Step] | None:
    """Cut at edges whose order is not known, so that some steps may have no length."""
    if V is sympy.oo or low == high:
        return []
    part = next(filter(is_a_case, sympy.postorder_traversal(V)), None)
    if part is None:
        return None if V.has(x) else [(V, low, high)]
    edge = edge_of(part).as_poly(x)
    if edge is None or edge.degree() > 2:
        return None
    # The edge has its leading term's sign beyond its last root, and changes it at each.
    if edge.degree() == 1:
        roots = sympy.solve(edge.as_expr(), x)
    else:
        A, B, C = edge.all_coeffs()
        half_gap = sympy.sqrt(sympy.Max(0, B**2 / (4 * A**2) - C / A))
        roots = [-B / (2 * A) - half_gap, -B / (2 * A) + half_gap]
    ends = [low, *(sympy.Min(sympy.Max(root, low), high) for root in roots), high]
    found = []
    for count, (start, stop) in enumerate(pairwise(ends)):
        sign = edge.LC() * (-1) ** (len(roots) - count)
        if (steps := _steps(V.xreplace({part: resolved(part, sign)}), start, stop)) is None:
            return None
        found += steps
    return found


def _integral(low: sympy.Expr, high: sympy.Expr, powers_of_a: int | None) -> sympy.Expr:
    """Return ∫ exp(−a x) dx. An infinite end adds nothing, or else there is no state."""
    ends = [(sign, end) for sign, end in ((1, low), (-1, high)) if not end.is_infinite]
    if powers_of_a is None or len(ends) < 2:
        return sympy.Add(*(sign * sympy.exp(-a * end) for sign, end in ends)) / a
    powers = range(1, powers_of_a + 1)
    return sum((-a) ** (n - 1) * (high**n - low**n) / sympy.factorial(n) for n in powers)
