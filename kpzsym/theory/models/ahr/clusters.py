"""The AHR model's stationary ring, as clusters with non-negative weights.

Holes cut the ring into clusters. One with the particles X₁ … X_k has the weight ⟨W|X₁ ⋯ X_k|V⟩,
where + stands for ξ₊D and − for ξ₋E. With a = (1−q)/α − 1 and b = (1−q)/β − 1, for any c,

    (1−q) D|n⟩ = (1 + b qⁿ)|n⟩ + (1 − qⁿ)(1 − bc qⁿ⁻¹)|n−1⟩
    (1−q) E|n⟩ = (1 + c qⁿ)|n⟩ + |n+1⟩
    |V⟩ = |0⟩        ⟨W|n⟩ = (a − c)(a − cq) ⋯ (a − cqⁿ⁻¹)

satisfy the matrix algebra. The choice c = min(a, 0) leaves no negative entry for any α, β and q,
and gives ⟨W|n⟩ = (a − c)ⁿ. So a cluster, read from right to left, is a walk of the counter n with
steps of at most one. (c = a is the usual representation, which has negative entries for ab > 1.)
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import sympy

from ....common.checks import Array
from ...algebra.callables import to_numpy

PLUS, HOLE, MINUS = range(3)


@dataclass(frozen=True)
class ClusterMeasure:
    """The grand-canonical AHR measure. Its site states are +, 0, − in this order."""

    kind: ClassVar[str] = "clusters"
    alpha: float
    beta: float
    q: float
    xi: tuple[float, float]
    nu: float


class Steps(NamedTuple):
    """The weights of the walk's steps, at the counter n."""

    plus_down: sympy.Expr  # from n + 1 to n
    plus_level: sympy.Expr
    minus_level: sympy.Expr
    minus_up: sympy.Expr
    closing: sympy.Expr  # ⟨W|n+1⟩ / ⟨W|n⟩


def steps(
    alpha: sympy.Expr,
    beta: sympy.Expr,
    q: sympy.Expr,
    xi: Sequence[sympy.Expr],
    power: sympy.Expr,
    rest: sympy.Expr,
) -> Steps:
    """Return the steps' weights in SymPy, with `power` for qⁿ and `rest` for 1 − qⁿ."""
    # In terms of 1 + a, 1 + b and 1 + c nothing cancels, however large α and β are.
    A, B = (1 - q) / alpha, (1 - q) / beta
    C = sympy.Min(A, 1)
    plus, minus = xi[0] / (1 - q), xi[1] / (1 - q)
    return Steps(
        plus_down=plus * (1 - q * power) * (rest + power * (C + B * (1 - C))),
        plus_level=plus * (rest + B * power),
        minus_level=minus * (rest + C * power),
        minus_up=minus,
        closing=A - C,
    )


def step_weights(measure: ClusterMeasure, height: int) -> Array:
    """Return ``weights[n, step]`` for the counters n = 0 … height, in the order of `Steps`."""
    # Products round alike on every processor, which a library's power does not.
    powers = np.cumprod([1.0] + [measure.q] * height)
    values = _callable()(measure.alpha, measure.beta, measure.q, *measure.xi, powers, 1 - powers)
    return np.column_stack(np.broadcast_arrays(*values))


@functools.cache
def _callable() -> Callable[..., list[Array]]:
    symbols = sympy.symbols("alpha beta q xi_plus xi_minus power rest", real=True)
    alpha, beta, q, *xi, power, rest = symbols
    return to_numpy(symbols, list(steps(alpha, beta, q, xi, power, rest)))
