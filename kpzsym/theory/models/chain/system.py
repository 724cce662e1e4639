"""A chain at one state, as a simulation needs it, and the kinds of dynamics that it can have."""

from dataclasses import dataclass

import sympy

from ....common.checks import shown
from ....common.errors import InputError
from .potential import STRETCH, as_toda, parameters_of, pieces


@dataclass(frozen=True)
class ChainSystem:
    """ṙ_j = p_{j+1}/m_{j+1} − p_j/m_j and ṗ_j = V′(r_j) − V′(r_{j−1}), from a Gibbs measure.

    `masses` are those of the even and the odd sites. `means` and `variances` are those of the
    stretch, the momentum and the energy. Each bond swaps its two momenta at the rate `exchange`.
    """

    V: sympy.Expr
    masses: tuple[float, float]
    pressure: float
    beta: float
    means: tuple[float, ...]
    variances: tuple[float, ...]
    exchange: float = 0


def has_forces(V: sympy.Expr) -> bool:
    return any(piece.V.has(STRETCH) for piece in pieces(V))


def require_no_jumps(V: sympy.Expr) -> None:
    """Refuse a potential that steps, or whose forces do not keep the chain from a hard core."""
    for end, values in _on_both_sides(V, 0).items():
        if _differ(*[*values, sympy.oo][:2]):
            raise InputError(
                f"V = {shown(V)} has both jumps and forces, with a jump at x = {float(end):g}. "
                "A chain can be simulated if V is continuous, or if it is piecewise constant"
            )


def require_exchange_is_possible(V: sympy.Expr, masses: tuple[sympy.Expr, ...]) -> None:
    """Refuse exchange noise where it cannot act, as soon as the numbers that tell are known."""
    if (masses[0] - masses[-1]).is_number and masses[0] != masses[-1]:
        raise InputError(
            f"exchange needs one mass, since a swap of momenta between the masses {masses[0]} and "
            f"{masses[-1]} would change the energy"
        )
    if not parameters_of(V) and not has_forces(V):
        raise InputError(
            f"exchange needs a smooth potential, but V = {shown(V)} is piecewise constant, and "
            "moves from collision to collision"
        )


def force_jumps(V: sympy.Expr) -> list[sympy.Expr]:
    """List the stretches at which V has a corner."""
    sides = _on_both_sides(V, 1).items()
    return [end for end, values in sides if len(values) == 2 and _differ(*values)]


def _on_both_sides(V: sympy.Expr, order: int) -> dict[sympy.Expr, list[sympy.Expr]]:
    """Give a derivative's limits at each edge. Beside a hard core there is only one."""
    sides: dict[sympy.Expr, list[sympy.Expr]] = {}
    for piece in pieces(V):
        for end, side in ((piece.low, "+"), (piece.high, "-")):
            if end.is_finite:
                sides.setdefault(end, []).append(_limit(piece.V.diff(STRETCH, order), end, side))
    return sides


def _differ(one: sympy.Expr, other: sympy.Expr) -> bool:
    """Allow for typed decimals. The limits on a simulation's variances keep V's unit near 1."""
    return one != other and not (one.is_finite and other.is_finite and abs(one - other) < 1e-12)


def _limit(V: sympy.Expr, end: sympy.Expr, side: str) -> sympy.Expr:
    value = V.subs(STRETCH, end)
    return (value if value.is_finite else sympy.limit(V, STRETCH, end, side)).evalf(30)


def integrable_name(V: sympy.Expr, masses: tuple[sympy.Expr, ...]) -> str | None:
    """Name the chain if it is one of the known integrable ones."""
    piece, *others = pieces(V)
    if others:
        return None
    is_unbounded = piece.low.is_infinite and piece.high.is_infinite
    if is_unbounded and piece.V.is_polynomial(STRETCH) and sympy.degree(piece.V, STRETCH) == 2:
        return "the harmonic chain"
    if len(set(masses)) > 1:
        return None
    if not piece.V.has(STRETCH):
        return "a chain of hard points of one mass"
    return "the Toda chain of one mass" if is_unbounded and as_toda(piece.V) else None
