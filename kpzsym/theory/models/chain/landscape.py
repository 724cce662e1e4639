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
from .potential import STRETCH, Piece

MAX_DEPTH = 1e12  # of U; past it, rounding hides the shape of a well
MAX_WELLS = 500
_MOST_CENTRES = 40
_HALVINGS = 60  # take any step of the grid down to rounding
# The distances from a centre at which U is probed: 20 to a decade, and evenly nearby.
_GRADED = np.geomspace(1e-30, 1e30, 1201)
_EVEN = np.linspace(0, 50, 5001)
# Heights above the lowest point at which the range is cut. exp(−8000) is beyond any precision.
_LEVELS = np.array([6, 40, 200, 1000, 8000])


@dataclass(frozen=True)
class Landmarks:
    """Points that cut a piece into spans on which the weight is tame, and the least value of U."""

    points: Array
    lowest: float


@lru_cache(maxsize=256)
def landmarks(piece: Piece, pressure: float, beta: float) -> Landmarks:
    """Survey a piece. Raises if the Gibbs integral, or a third moment that G needs, diverges."""
    where = f"at pressure = {pressure:g}, beta = {beta:g}"
    potential, slope = _functions(piece.V)

    def exponent(x: Array) -> Array:
        return beta * (potential(x)[0] + pressure * x)

    def probe(x: Array) -> tuple[Array, Array]:
        x = np.unique(x[(float(piece.low) < x) & (x < float(piece.high))])
        U = exponent(x)
        return x, U

    with np.errstate(all="ignore"):
        ends = [end for end in map(float, (piece.low, 0, piece.high)) if np.isfinite(end)]
        x, U = probe(_around(np.array(ends), even=True))
        _check(piece, x, U, where)
        centres = _centres(piece.V, pressure)
        x, U = probe(np.concatenate([x, _around(centres, even=True)]))
        for _ in range(2):  # the second look is centred on the deepest well that the first found
            minima = _minima(lambda x: slope(x)[0] + pressure + 0 * x, x)
            x, U = probe(np.concatenate([x, minima]))
            x, U = probe(np.concatenate([x, _around(x[[np.nanargmin(U)]], even=True)]))
        x, U = x[~np.isnan(U)], U[~np.isnan(U)]
        if U.min() < -MAX_DEPTH:
            raise LimitError(
                f"{where}, beta (V + pressure x) falls to {U.min():.3g}, beyond the limit of "
                f"-{MAX_DEPTH:g}; shift x or V to the well"
            )
        wells = _wells(U)
        if np.count_nonzero(U[wells] < U.min() + _LEVELS[2]) > MAX_WELLS:
            raise LimitError(f"{where}, V has more than the limit of {MAX_WELLS} wells that count")
        # A well may be far narrower than the grid.
        x, U = probe(np.concatenate([x, _around(x[wells[:_MOST_CENTRES]], even=False)]))
        x, U = x[~np.isnan(U)], U[~np.isnan(U)]
        level = np.searchsorted(_LEVELS, U - U.min())
        marks = np.union1d(np.flatnonzero(np.diff(level)), _wells(U))
    return Landmarks(x[marks], float(U.min()))


def wells_of(piece: Piece) -> list[float]:
    """Return the deepest minima of V itself."""
    potential, slope = _functions(piece.V)
    with np.errstate(all="ignore"):
        x = np.unique(_around(_centres(piece.V, 0), even=True))
        minima = _minima(
            lambda x: slope(x)[0] + 0 * x, x[(float(piece.low) < x) & (x < float(piece.high))]
        )
        minima = np.unique(minima[np.abs(minima) < 1e9].round(9))
        depths = potential(minima)[0] + 0 * minima
    return sorted(minima[np.argsort(depths)][:_MOST_CENTRES].tolist())


@lru_cache(maxsize=256)
def _functions(V: sympy.Expr) -> tuple[Callable, Callable]:
    return to_numpy([STRETCH], [V]), to_numpy([STRETCH], [V.diff(STRETCH)])


def _around(centres: Array, even: bool) -> Array:
    distances = np.concatenate([_GRADED, _EVEN if even else [0]])
    return np.add.outer(centres, np.concatenate([-distances, distances])).ravel()


def _centres(V: sympy.Expr, pressure: float) -> Array:
    """Return the critical points of V + Px's rational part, and the roots of V's polynomials."""
    numerator, denominator = _rational_slope(V)
    polynomials = [np.polyadd(numerator, pressure * denominator), *_inner_polynomials(V)]
    # Rounding moves a multiple root off the real line, so every root counts with its real part.
    roots = [np.roots(each).real for each in polynomials if np.isfinite(each).all()]
    return np.array(list(dict.fromkeys(np.concatenate([[0.0], *roots])))[:_MOST_CENTRES])


@lru_cache(maxsize=256)
def _rational_slope(V: sympy.Expr) -> tuple[Array, Array]:
    terms = [term for term in sympy.Add.make_args(V) if term.is_rational_function(STRETCH)]
    numerator, denominator = sympy.together(sympy.Add(*terms).diff(STRETCH)).as_numer_denom()
    return _coefficients(numerator), _coefficients(denominator)


@lru_cache(maxsize=256)
def _inner_polynomials(V: sympy.Expr) -> list[Array]:
    """Return the polynomial part of each argument of a function or a power, and its derivative."""
    found: list[np.ndarray] = []
    for outer in sorted(V.atoms(sympy.Function, sympy.Pow), key=sympy.default_sort_key):
        for argument in outer.args:
            terms = [term for term in sympy.Add.make_args(argument) if term.is_polynomial(STRETCH)]
            coefficients = _coefficients(sympy.Add(*terms))
            found += [coefficients, np.polyder(coefficients)]
    return found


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


def _check(piece: Piece, x: Array, U: Array, where: str) -> None:
    if np.isnan(U).any():
        nearest = x[np.isnan(U)][np.abs(np.abs(x[np.isnan(U)]) - 1).argmin()]
        if piece.V.subs(STRETCH, nearest).evalf().is_real is not True:
            raise InputError(
                f"V is not real at x = {nearest:.6g}; for a hard core, make it oo there, as in "
                "Piecewise((oo, x < 0), (..., True))"
            )
    x, U = x[~np.isnan(U)], U[~np.isnan(U)]
    for end, outer, inner in ((piece.low, 0, 20), (piece.high, -1, -21)):
        if np.isposinf(U[outer]):
            continue
        with np.errstate(all="ignore"):
            distances = np.abs(x[[outer, inner]] - (float(end) if end.is_finite else 0))
            power = (U[outer] - U[inner]) / np.log(distances[0] / distances[1])
        # The weight goes as distance^(−power). Rounding near a finite end must not count.
        if end.is_finite and (abs(U[outer] - U[inner]) < 0.1 or power < 1):
            continue
        if end.is_finite or not power > 4:
            moments = "" if end.is_finite or not power > 1 else "'s third moment"
            raise InputError(
                f"the Gibbs integral{moments} diverges {where}: exp(-beta (V + pressure x)) "
                f"{'is too large' if end.is_finite else 'does not fall fast enough'} as x -> {end}"
            )
    if np.isneginf(U).any():
        raise InputError(f"the Gibbs integral diverges {where}: V is not bounded below")
