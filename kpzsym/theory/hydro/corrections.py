"""The coefficients of the first corrections to a KPZ peak: kappa3, cubic and sigma2.

With e_α for column α of R⁻¹, and with derivatives in the densities,

    kappa3 = R_α · (e_α · ∇)C · R_αᵀ
    cubic  = R_α · ∇³J[e_α, e_α, e_α] / 6 + 2 Σ_{β≠α} G^α_αβ G^β_αα / (v_α − v_β)
    sigma2 = 4 Σ_{β≠α} (G^α_αβ)² / |v_α − v_β|

The functions here take any kind of number: SymPy's, mpmath's, or arrays with one entry a point.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations_with_replacement, permutations, product
from typing import Any, TypeAlias

import sympy

from ...common.errors import InputError
from ..algebra.calculus import differentiate
from ..algebra.callables import Point, Value
from ..algebra.tidy import Shortener
from .hydrodynamics import Euler

ORDER = 4  # of the derivatives of the pressure that these need, where G needs three
UNDEFINED_AT_TIES = "kappa3, cubic and sigma2 are undefined for a mode that shares its velocity"

Indexed: TypeAlias = Any  # an array of NumPy's, or SymPy's matrices
# Derivatives in the coordinates, without those that are always 0. A key is the entry, and then the
# coordinates in rising order.
Derivatives = dict[tuple[int, ...], Value]


@dataclass(frozen=True)
class Slopes:
    """What the corrections need beyond the modes.

    Attributes
    ----------
    W
        ∂(coordinates)/∂ρ.
    C
        The first derivatives of C's upper triangle.
    rho, J
        The second and third derivatives.
    """

    W: Derivatives
    C: Derivatives
    rho: Derivatives
    J: Derivatives

    def at(self, point: Point) -> "Slopes":
        return Slopes(*({key: point(e) for key, e in part.items()} for part in vars(self).values()))


@lru_cache(maxsize=64)
def slopes_of(euler: Euler) -> Slopes:
    n, coordinates, fields = len(euler.fields), euler.coordinates, euler.fields

    def derivatives(letter: str, entries: Mapping[tuple, sympy.Expr], *orders: int) -> Derivatives:
        found = {}
        for (index, entry), order in product(entries.items(), orders):
            for by in combinations_with_replacement(range(n), order):
                derivative = reduce(differentiate, (coordinates[k] for k in by), entry)
                if derivative != 0:
                    upper = "".join(fields[i] for i in index)
                    lower = [fields[k] for k in by]
                    found[*index, *by] = euler.shorten(letter, upper, lower, derivative)
        return {key: derivative for key, derivative in found.items() if derivative != 0}

    pairs = combinations_with_replacement(range(n), 2)
    return Slopes(
        W={key: euler.W[key] for key in product(range(n), repeat=2) if euler.W[key] != 0},
        C=derivatives("C", {pair: euler.C[pair] for pair in pairs}, 1),
        rho=derivatives("rho", {(i,): euler.rho[i] for i in range(n)}, 2, 3),
        J=derivatives("J", {(i,): euler.J[i] for i in range(n)}, 2, 3),
    )


def require_distinct_velocities(v: Sequence[sympy.Expr]) -> None:
    if len(set(v)) < len(v):
        raise InputError(f"{UNDEFINED_AT_TIES}, as two modes of this model do at every state")


def _unnamed(letter: str, upper: str, lower: Sequence[str], value: Value) -> Value:
    return value


def corrections_of(
    mode: int, slopes: Slopes, quantities: Mapping[str, Indexed], shorten: Shortener = _unnamed
) -> dict[str, Value]:
    """Return the three for a mode whose velocity no other has. `quantities` has C, v, R and G."""
    C, v, R, G = (quantities[name] for name in ("C", "v", "R", "G"))
    n, label = len(v), str(mode + 1)

    def named(letter: str, vector: Sequence[Value]) -> list[Value]:
        # A sum without terms is Python's 0, which needs no name.
        return [
            entry if isinstance(entry, int) else shorten(letter, label, [str(i + 1)], entry)
            for i, entry in enumerate(vector)
        ]

    def in_coordinates(change: Sequence[Value]) -> list[Value]:
        terms = slopes.W.items()
        return [sum(W * change[j] for (i, j), W in terms if i == k) for k in range(n)]

    def along(derivatives: Derivatives, *directions: Sequence[Value]) -> list[Value]:
        return [sum(_terms(derivatives, field, directions)) for field in range(n)]

    # On the straight line ρ + s e_α the coordinates are c + s w + s² d/2 + ….
    e = named("e", [sum(C[i, j] * R[mode, j] for j in range(n)) for i in range(n)])
    w = named("w", in_coordinates(e))
    d = named("d", in_coordinates([-bend for bend in named("b", along(slopes.rho, w, w))]))

    def third(letter: str, derivatives: Derivatives) -> list[Value]:
        pairs = zip(along(derivatives, w, w, w), along(derivatives, w, d), strict=True)
        return named(letter, [straight + 3 * bent for straight, bent in pairs])

    # The coordinates' own term in s³ drops out of R_α · (J − v_α ρ), since R_α A = v_α R_α.
    of_J, of_rho = third("T", slopes.J), third("S", slopes.rho)
    direct = sum(R[mode, a] * (of_J[a] - v[mode] * of_rho[a]) for a in range(n)) / 6
    kappa3 = sum(
        (1 if i == j else 2) * R[mode, i] * R[mode, j] * slope * w[k]
        for (i, j, k), slope in slopes.C.items()
    )
    return {
        "kappa3": kappa3,
        "cubic": direct + cubic_from_couplings(v, G, mode),
        "sigma2": sigma2_of(v, G, mode),
    }


def cubic_from_couplings(v: Indexed, G: Indexed, mode: int) -> Value:
    """Return what the other modes add to `cubic`, since they follow the square of this one."""
    others = [other for other in range(len(v)) if other != mode]
    return 2 * sum(G[mode][mode, b] * G[b][mode, mode] / (v[mode] - v[b]) for b in others)


def sigma2_of(v: Indexed, G: Indexed, mode: int) -> Value:
    """Return `sigma2`, for modes in order of velocity. So no gap needs an absolute value."""
    gaps = {b: v[min(mode, b)] - v[max(mode, b)] for b in range(len(v)) if b != mode}
    return 4 * sum(G[mode][mode, b] ** 2 / gap for b, gap in gaps.items())


def _terms(derivatives: Derivatives, field: int, directions: Sequence[Sequence]) -> Iterator[Value]:
    """Yield the terms of one field's derivative along these directions."""
    for (entry, *by), derivative in derivatives.items():
        if entry == field and len(by) == len(directions):
            for order in sorted(set(permutations(by))):
                term = derivative
                for direction, coordinate in zip(directions, order, strict=True):
                    term = term * direction[coordinate]
                yield term
