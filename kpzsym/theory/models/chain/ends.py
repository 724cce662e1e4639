"""Finds how the Gibbs weight exp(−U) behaves at the ends of a piece, and refuses a divergence."""

import math
from collections.abc import Callable

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import InputError, LimitError
from .potential import Piece

# The distances of the probes, over the potential's own length. The first with a finite U counts.
_FAR, _NEAR = (1e30, 1e20, 1e10), (1e-30, 1e-20, 1e-10)
_RESOLVED = 1e-11  # of an end's own size: doubles give such a distance to five digits
_OFF_THE_SCALE = 1e100  # no power of the distance gives such a U
_MARGINAL = 1e-4  # the error of a power that is found so
_SLOWEST = 0.05  # a smaller margin takes over twenty decades of x for each digit


def end_power(
    piece: Piece, end: sympy.Expr, exponent: Callable[[Array], Array], unit: float
) -> float:
    """Return p such that the weight goes as distance⁻ᵖ from a finite end, or as |x|⁻ᵖ."""
    inwards = 1 if end == piece.low else -1
    length = min(unit, float(piece.high - piece.low))
    for size in _NEAR if end.is_finite else _FAR:
        if end.is_finite:
            distance = max(size * length, _RESOLVED * abs(float(end)))
            distance = min(distance, float(piece.high - piece.low) / 20)
            shorter, longer = exponent(float(end) + inwards * distance * np.array([1, 10]))
            outer = shorter
        else:
            finite_end = sum(float(each) for each in (piece.low, piece.high) if each.is_finite)
            shorter, longer = exponent(finite_end - inwards * size * unit * np.array([0.1, 1]))
            outer = longer
        if _OFF_THE_SCALE < abs(outer) < np.inf:
            break
        if np.isfinite([shorter, longer]).all():
            return float(longer - shorter) / math.log(10)
    vanishes = not outer < 0
    return math.inf if vanishes != bool(end.is_finite) else -math.inf


def margin(end: sympy.Expr, power: float, order: int) -> float:
    """Return the digits of a moment of this order that each decade towards an end settles."""
    return 1 - power if end.is_finite else power - order - 1


def require_convergence(end: sympy.Expr, power: float, order: int, where: str) -> None:
    """Refuse an end at which the moments up to this order diverge, or nearly so."""
    if margin(end, power, order) >= _SLOWEST - _MARGINAL:
        return
    moment = {2: "'s second moment", 3: "'s third moment"}.get(order, f"'s moment of order {order}")
    subject = "the Gibbs integral" + (moment if margin(end, power, 0) > _SLOWEST else "")
    weight = "exp(-beta (V + pressure x))"
    if margin(end, power, order) > _MARGINAL:
        bound = 1 - _SLOWEST if end.is_finite else order + 1 + _SLOWEST
        raise LimitError(
            f"{subject} nearly diverges {where}: as x -> {end}, {weight} goes as the distance to "
            f"the power {-power:.4g}, beyond the limit of {-bound:g}"
        )
    fault = "is too large" if end.is_finite else "does not fall fast enough"
    raise InputError(f"{subject} diverges {where}: {weight} {fault} as x -> {end}")
