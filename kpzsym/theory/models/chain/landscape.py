"""Finds where the Gibbs weight exp(−U) of a stretch lies, with U = β(V + Px).

The search starts from the real critical points of V + Px. Those of a polynomial or a rational
function are all found from its coefficients. For other potentials they are the changes of sign of
the force, on a grid that is graded towards the roots and critical points of every polynomial in V.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from ....common.checks import Array, Indices
from ....common.errors import InputError, LimitError
from ...algebra.callables import to_numpy
from .ends import end_power, require_convergence
from .overflow import without_overflow
from .potential import STRETCH, Piece, pieces

MAX_DEPTH = 1e12  # of U; past it, rounding hides the shape of a well
MAX_WELLS = 500
_MOST_CENTRES = 40
_HALVINGS = 60  # take any step of the grid down to rounding
_ANY_SCALE = np.geomspace(1e-60, 1e60, 481)  # the distances among which the unit is sought
# The distances from a centre at which U is probed, in that unit: 20 to a decade, and evenly nearby.
_GRADED = np.geomspace(1e-30, 1e30, 1201)
_EVEN = np.linspace(0, 50, 5001)
# Heights above the lowest point at which the range is cut. exp(−8000) is beyond any precision.
_LEVELS = np.array([6, 40, 200, 1000, 8000])
_NONE = np.empty(0)


@dataclass(frozen=True)
class Landmarks:
    """What a survey finds on a piece.

    Attributes
    ----------
    points
        They cut the piece into spans on which the weight is tame.
    wells
        Those of the points at which U has a minimum.
    features
        The places where the argument of a function in V turns or changes sign, if they have weight.
    lowest
        The least value of U.
    unit
        A power of 1000 near the length over which the weight is spread.
    powers
        For each end of the piece, the p with which the weight goes as distance⁻ᵖ there.
    """

    points: Array
    wells: Array
    features: Array
    lowest: float
    unit: float
    powers: dict[sympy.Expr, float]


def surveyed(V: sympy.Expr, pressure: float, beta: float) -> dict[Piece, Landmarks]:
    """Survey each piece. Raises if the Gibbs integral, or a third moment that G needs, diverges."""
    found = {piece: landmarks(piece, pressure, beta) for piece in pieces(V)}
    lowest = min(marks.lowest for marks in found.values())
    if abs(lowest) > MAX_DEPTH:
        raise LimitError(
            f"{place(pressure, beta)}, the least value of beta (V + pressure x) is {lowest:.3g}, "
            f"beyond the limit of ±{MAX_DEPTH:g}; shift x or V to the well"
        )
    return found


def place(pressure: float, beta: float) -> str:
    return f"at pressure = {pressure:g}, beta = {beta:g}"


@lru_cache(maxsize=256)
def landmarks(piece: Piece, pressure: float, beta: float) -> Landmarks:
    where, low, high = place(pressure, beta), float(piece.low), float(piece.high)
    potential, slope = in_doubles(piece.V), in_doubles(piece.V.diff(STRETCH))

    def exponent(x: Array) -> Array:
        return beta * (potential(x) + pressure * x)

    def probe(new: Array, x: Array = _NONE, U: Array = _NONE) -> tuple[Array, Array]:
        """Add points to the sorted x and its U, if they are in the piece and doubles give U."""
        new = np.unique(new[(low < new) & (new < high)])
        places = x.searchsorted(new)
        values = exponent(new)
        kept = (places == x.searchsorted(new, "right")) & ~np.isnan(values) & ~np.isneginf(values)
        return np.insert(x, places[kept], new[kept]), np.insert(U, places[kept], values[kept])

    with np.errstate(all="ignore"):
        ends = np.array([end for end in (low, 0, high) if np.isfinite(end)])
        centres = _centres(piece.V, pressure)
        unit = _unit(exponent, np.concatenate([ends, centres]), low, high)
        graded = unit * _GRADED
        both = np.concatenate([graded, *(each * _EVEN for each in {unit, *_inner_units(piece.V)})])
        _require_real(piece, exponent, _around(ends, both), unit)
        powers = {end: end_power(piece, end, exponent, unit) for end in (piece.low, piece.high)}
        for end, power in powers.items():
            require_convergence(end, power, 3, where)
        x, U = probe(np.append(_around(np.union1d(ends, centres), both), (low + high) / 2))
        deepest = None
        for _ in range(2):  # the second look is centred on the deepest well that the first found
            x, U = probe(_minima(lambda x: slope(x) + pressure, x), x, U)
            if x[U.argmin()] != deepest:
                deepest = x[U.argmin()]
                x, U = probe(_around(np.array([deepest]), both), x, U)
        wells = _wells(U)
        is_rounding = abs(U.min()) > MAX_DEPTH  # which makes false wells; `surveyed` names that
        if np.count_nonzero(U[wells] < U.min() + _LEVELS[2]) > MAX_WELLS and not is_rounding:
            raise LimitError(f"{where}, V has more than the limit of {MAX_WELLS} wells that count")
        # A well may be far narrower than the grid.
        x, U = probe(_around(x[wells[:_MOST_CENTRES]], graded), x, U)
        wells, level = _wells(U), np.searchsorted(_LEVELS, U - U.min())
        marks = np.union1d(np.flatnonzero(np.diff(level)), wells)
        features, heights = probe(_features(piece.V))
    features = features[heights < U.min() + _LEVELS[2]]
    return Landmarks(x[marks], x[wells], features, float(U.min()), unit, powers)


def wells_of(piece: Piece) -> list[float]:
    """Return the deepest minima of V itself, and its features."""
    with np.errstate(all="ignore"):
        found = {float(f"{x:.12g}") for x in (*minima_of(piece), *_features(piece.V))}
    return sorted(x for x in found if float(piece.low) < x < float(piece.high))


def minima_of(piece: Piece) -> list[float]:
    """Return the deepest minima of V itself, at any scale."""
    potential, slope = in_doubles(piece.V), in_doubles(piece.V.diff(STRETCH))
    with np.errstate(all="ignore"):
        even = [unit * _EVEN for unit in {1, *_inner_units(piece.V)}]
        distances = np.concatenate([1e-30 * _GRADED, 1e30 * _GRADED, *even])
        x = np.unique(_around(_centres(piece.V, 0), distances))
        x = x[(float(piece.low) < x) & (x < float(piece.high))]
        minima = _minima(slope, x[slope(x) != 0])  # a slope that underflows has not turned
        minima = minima[np.argsort(potential(minima))][:_MOST_CENTRES]
    return np.where(np.abs(minima) < 1e-60, 0.0, minima).tolist()


@lru_cache(maxsize=512)
def in_doubles(formula: sympy.Expr) -> Callable[[Array], Array]:
    """Return a formula in the stretch as a function of arrays."""
    function = to_numpy([STRETCH], [without_overflow(formula)])
    return lambda x: function(x)[0] + np.zeros(np.shape(x))


def _around(centres: Array, distances: Array) -> Array:
    return np.add.outer(centres, np.concatenate([-distances, [0], distances])).ravel()


def _unit(exponent: Callable[[Array], Array], centres: Array, low: float, high: float) -> float:
    """Find the distance from a centre at which a decade holds the most weight."""
    steps = np.concatenate([-_ANY_SCALE, _ANY_SCALE])
    x = np.add.outer(centres, steps)
    inside = (low < x) & (x < high) & (x != centres[:, None])
    log_weights = np.log(np.abs(steps)) - exponent(x)
    log_weights[~(inside & np.isfinite(log_weights))] = -np.inf
    return _power_of_1000(abs(steps[log_weights.max(axis=0).argmax()]))


def _inner_units(V: sympy.Expr) -> set[float]:
    """Find the lengths over which the arguments of functions, as in cos(20 x), change by 1."""
    arguments = [_polynomial_part(function.args[0]) for function in V.atoms(sympy.Function)]
    return {_power_of_1000(abs(c[0]) ** (-1 / (len(c) - 1))) for c in arguments if len(c) > 1}


def _power_of_1000(length: float) -> float:
    return 1000.0 ** np.clip(np.rint(np.log10(length) / 3), -20, 20)


def _features(V: sympy.Expr) -> Array:
    return _NONE if V.is_polynomial(STRETCH) else _roots(_inner_polynomials(V))


def _centres(V: sympy.Expr, pressure: float) -> Array:
    """Return the critical points of V + Px's rational part, and the roots of V's polynomials."""
    numerator, denominator = _rational_slope(V)
    slope = np.polyadd(numerator, pressure * denominator)
    return _roots([np.array([1.0, 0.0]), slope, *_inner_polynomials(V)])


def _roots(polynomials: list[np.ndarray]) -> Array:
    # Rounding moves a multiple root off the real line, so every root counts with its real part.
    found: list[float] = []
    for coefficients in (np.trim_zeros(each, "f") for each in polynomials):
        if coefficients.size and np.isfinite(coefficients / coefficients[0]).all():
            found += np.roots(coefficients).real.tolist()
    return np.array(list(dict.fromkeys(found))[:_MOST_CENTRES])


@lru_cache(maxsize=256)
def _rational_slope(V: sympy.Expr) -> tuple[Array, Array]:
    terms = [term for term in sympy.Add.make_args(V) if term.is_rational_function(STRETCH)]
    numerator, denominator = sympy.together(sympy.Add(*terms).diff(STRETCH)).as_numer_denom()
    leading = sympy.Poly(denominator, STRETCH).LC()  # which may be too large for a double
    return _coefficients(numerator / leading), _coefficients(denominator / leading)


@lru_cache(maxsize=256)
def _inner_polynomials(V: sympy.Expr) -> list[Array]:
    """Return the polynomial part of each argument of a function or a power, and its derivative."""
    found: list[Array] = []
    for outer in sorted(V.atoms(sympy.Function, sympy.Pow), key=sympy.default_sort_key):
        for coefficients in map(_polynomial_part, outer.args):
            found += [coefficients, np.polyder(coefficients).astype(float)]
    return found


@lru_cache(maxsize=256)
def _polynomial_part(formula: sympy.Expr) -> Array:
    terms = [term for term in sympy.Add.make_args(formula) if term.is_polynomial(STRETCH)]
    return _coefficients(sympy.Add(*terms))


def _coefficients(polynomial: sympy.Expr) -> Array:
    return np.array([float(c) for c in sympy.Poly(polynomial, STRETCH).all_coeffs()])


def _minima(slope: Callable[[Array], Array], x: Array) -> Array:
    """Bisect each step of the grid on which the slope turns from negative to positive."""
    values = slope(x)
    turns = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    low, high = x[turns], x[turns + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        falling = slope(middle) < 0
        low, high = np.where(falling, middle, low), np.where(falling, high, middle)
    return high


def _wells(U: Array) -> Indices:
    """The local minima that matter and stand out from rounding, deepest first."""
    rounded = np.round(np.minimum(U - U.min(), _LEVELS[-1]), 3)
    starts = np.flatnonzero(np.diff(rounded, prepend=np.inf))
    slopes = np.diff(rounded[starts], prepend=np.inf, append=np.inf)
    stops = np.append(starts[1:], U.size)
    flats = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    wells = np.array([starts[i] + U[starts[i] : stops[i]].argmin() for i in flats])
    return wells[np.argsort(U[wells])]


def _require_real(piece: Piece, exponent: Callable[[Array], Array], x: Array, unit: float) -> None:
    x = x[(float(piece.low) < x) & (x < float(piece.high))]
    undefined = x[np.isnan(exponent(x))]
    if undefined.size:
        nearest = undefined[np.abs(np.log(np.abs(undefined) / unit)).argmin()]
        if piece.V.subs(STRETCH, sympy.Float(nearest, 50)).evalf().is_real is not True:
            raise InputError(
                f"V is not real at x = {nearest:.6g}; for a hard core, make it oo there, as in "
                "Piecewise((oo, x < 0), (..., True))"
            )
