"""Integrates the cumulants of the stretch x and the potential V in a chain's Gibbs measure."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import ConvergenceError
from ...algebra.callables import Point, Value
from ...algebra.precision import Context, context, converted
from .landscape import landmarks
from .potential import STRETCH, Piece, pieces, with_values

_MAX_HALVINGS = 11


def many_cumulants(V: sympy.Expr, values: Sequence[Value], order: int) -> dict:
    """Do as `cumulants` in doubles, for arrays of P, β and V's parameters."""
    P, *others = np.broadcast_arrays(*values)
    found = []
    for one_P, one_beta, *numbers in zip(P.flat, *(each.flat for each in others), strict=True):
        potential = with_values(V, numbers)
        entry = cumulants(potential, one_P, one_beta, order, None)
        if entry[1, 0] ** 2 > 1e4 * entry[2, 0]:  # doubles cannot place nodes in so narrow a well
            precise = context(30)
            entry = cumulants(potential, precise.mpf(one_P), precise.mpf(one_beta), order, precise)
        # The odd cumulants of an even potential decide signs in R, so they must be exactly 0.
        x, energy = math.sqrt(entry[2, 0]), math.sqrt(abs(entry[0, 2]))
        noise = {(j, k): 1e-14 * x**j * energy**k for j, k in entry}
        found.append({key: float(c) if abs(c) > noise[key] else 0.0 for key, c in entry.items()})
    return {key: np.reshape([entry[key] for entry in found], P.shape) for key in found[0]}


def cumulants(V: sympy.Expr, P: Value, beta: Value, order: int, ctx: Context) -> dict:
    """Integrate by the double-exponential rule, halving its step until the moments settle."""
    marked = {piece: landmarks(piece, float(P), float(beta)) for piece in pieces(V)}
    peak, digits = min(marks.lowest for marks in marked.values()), ctx.dps if ctx else 16
    spans = [span for piece, marks in marked.items() for span in _spans(piece, marks.points, ctx)]
    keys = [key for key in product(range(order + 1), repeat=2) if sum(key) <= order]
    totals, sizes = (np.zeros((len(spans), len(keys)), object if ctx else float) for _ in range(2))
    centre, going = None, list(range(len(spans)))
    for level in range(_MAX_HALVINGS):
        samples = [_samples(spans[i], P, beta, peak, level, ctx) for i in going]
        if centre is None:
            # Moments about the most likely point do not cancel when the well is narrow.
            weight, x, energy = map(np.concatenate, zip(*samples, strict=True))
            centre = x[weight.argmax()], energy[weight.argmax()]
        before = totals.copy()
        for i, (weight, x, energy) in zip(going, samples, strict=True):
            terms = _terms(weight, x - centre[0], energy - centre[1], keys)
            totals[i] = totals[i] / 2 + terms.sum(axis=1)
            if level < 3:
                sizes[i] = sizes[i] / 2 + np.abs(terms).sum(axis=1)
        # A halving nearly doubles a span's digits; count on half of that gain.
        changes, allowed = abs(totals - before), sizes.sum(axis=0) / 10**digits
        rough = changes * (changes / np.where(sizes > 0, sizes, 1)) ** 0.5 > allowed
        going = [i for i in going if level < 2 or rough[i].any()]
        if not going:
            moments = dict(zip(keys, totals.sum(axis=0), strict=True))
            return from_moments(moments, centre, peak, ctx)
    raise ConvergenceError(
        f"the Gibbs integral does not converge at pressure = {float(P):g}, beta = {float(beta):g}: "
        "V is too rough, or the weight falls too slowly"
    )


def _spans(piece: Piece, marks: Array, ctx: Context) -> Iterator[tuple]:
    """Yield V, a start, and a signed length, which for an infinite span is only a scale."""
    ends = [end for end in (piece.low, piece.high) if end.is_finite]
    exact = [converted(end, ctx) if ctx else float(end) for end in ends]
    width = float(np.ptp(marks)) or 1.0
    inner = list(marks)
    for end in exact:
        inner = _apart_from(float(end), inner)
    points = sorted([*exact, *map(ctx.mpf if ctx else float, inner)])
    for low, high in pairwise(points):
        yield piece.V, low, high, 0
    if not piece.low.is_finite:
        yield piece.V, points[0], None, -(points[1] - points[0] if points[1:] else width)
    if not piece.high.is_finite:
        yield piece.V, points[-1], None, points[-1] - points[-2] if points[1:] else width


def _apart_from(end: float, marks: list[float]) -> list[float]:
    """Drop the marks that only repeat the end of a piece, as the least of a rising V does."""
    marks = sorted(marks, key=lambda mark: abs(mark - end))
    while marks:
        following = abs(marks[1] - end) if len(marks) > 1 else 1
        if abs(marks[0] - end) > 1e-3 * following:
            break
        marks = marks[1:]
    return marks


@cache
def _nodes(level: int, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
    """Return u = exp(π sinh t) and d log u at the nodes t that a level adds."""
    reach = math.asinh(2 * (ctx.dps if ctx else 16) * math.log(10) / math.pi)
    step = 0.5 ** (level + 1)
    k = np.arange(-int(reach / step), int(reach / step) + 1)
    t = (k[k % 2 == 1] if level else k) * step
    if ctx is None:
        return np.exp(np.pi * np.sinh(t)), step * np.pi * np.cosh(t)
    u = [ctx.exp(ctx.pi * ctx.sinh(node)) for node in t]
    return np.array(u), np.array([step * ctx.pi * ctx.cosh(node) for node in t])


def _samples(span: tuple, P: Value, beta: Value, peak: float, level: int, ctx: Context) -> tuple:
    """Return the weight, x and V at the nodes of a span where the weight counts."""
    V, low, high, scale = span
    u, du = _nodes(level, ctx)
    if high is None:
        x, dx = u * scale + low, du * u * abs(scale)
    else:
        near = np.minimum(u, 1 / u) / (1 + np.minimum(u, 1 / u)) * (high - low)
        x, dx = np.where(u < 1, near + low, -near + high), du * u / (1 + u) ** 2 * (high - low)
    inside = (x != low) & (x != high)
    x, dx = x[inside], dx[inside]
    with np.errstate(all="ignore"):
        rough = x.astype(float)
        energy = np.broadcast_to(Point([STRETCH], [rough])(V), x.shape)
        exponent = float(beta) * (energy + float(P) * rough) - peak
        # Doubles find the nodes that are negligible even in a third moment. They overflow to NaN
        # only far out, or at a pole.
        counts = exponent - 4 * np.log1p(np.abs(rough)) < 2.5 * (ctx.dps if ctx else 16) + 100
    x, dx, energy = x[counts], dx[counts], energy[counts]
    if ctx is None:
        return dx * np.exp(-exponent[counts]), x, energy
    energy = np.array([Point([STRETCH], [node], ctx)(V) for node in x], object)
    weight = np.array([ctx.exp(peak - beta * U) for U in energy + x * P], object)
    return dx * weight, x, energy


def _terms(weight: np.ndarray, x: np.ndarray, energy: np.ndarray, keys: list) -> np.ndarray:
    terms = {(0, 0): weight}
    for j, k in keys[1:]:
        terms[j, k] = terms[j, k - 1] * energy if k else terms[j - 1, k] * x
    return np.array(list(terms.values()))


def from_moments(sums: dict, centre: tuple, peak: Value, ctx: Context) -> dict:
    """Turn moments about `centre` into cumulants, by the usual recursion."""
    moments = {key: value / sums[0, 0] for key, value in sums.items()}
    found: dict = {}
    for j, k in list(moments)[1:]:
        a, b = (j - 1, k) if j else (j, k - 1)
        lower = (
            math.comb(a, m) * math.comb(b, n) * moments[m, n] * found[j - m, k - n]
            for m, n in product(range(a + 1), range(b + 1))
            if m or n
        )
        found[j, k] = moments[j, k] - sum(lower)
    found[1, 0], found[0, 1] = found[1, 0] + centre[0], found[0, 1] + centre[1]
    return found | {(0, 0): (ctx or math).log(sums[0, 0]) - peak}
