"""Cuts the line into spans, and samples the Gibbs weight on them by the double-exponential rule.

With u = exp(π sinh t) at evenly spaced t, a node lies the share u/(1 + u) of the way along a finite
span, or u times a scale along an infinite one. Nodes crowd towards the ends, so that neither a
singularity there nor a tail that falls as a power slows the rule.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy

from ....common.checks import Array
from ...algebra.callables import Point, Value
from ...algebra.precision import Context, context, converted
from .ends import margin
from .landscape import Landmarks, in_doubles
from .potential import STRETCH, Piece

_SPARE_DECADES = 6  # for a weight that lies in a small part of its span

Samples = tuple[np.ndarray, np.ndarray, np.ndarray]  # the rule's weights, x and V


@dataclass(frozen=True)
class Weight:
    """exp(lowest − β(V + Px)), spread over about a `unit`, in mpmath or else in doubles."""

    P: Value
    beta: Value
    lowest: float
    unit: float
    ctx: Context


@dataclass(frozen=True)
class Span:
    """The line from `start` to `stop`. A tail goes on for ever, and `stop` gives its scale.

    `margin` is the digits that a decade of x gains at the slower of the piece's ends that it has.
    Where V `is_singular` at an end, nodes near it need more digits than the sums.
    """

    V: sympy.Expr
    start: sympy.Expr
    stop: sympy.Expr
    is_tail: bool = False
    margin: float = math.inf
    is_singular: bool = False

    def halves(self) -> tuple["Span", "Span"]:
        if self.is_tail:
            further = replace(self, start=self.stop, stop=3 * self.stop - 2 * self.start)
            return replace(self, is_tail=False), further
        middle = (self.start + self.stop) / 2
        return replace(self, stop=middle), replace(self, start=middle)


def digits_in(ctx: Context) -> int:
    return ctx.dps if ctx else 16


def spans_of(piece: Piece, marks: Landmarks, order: int, ctx: Context) -> list[Span]:
    margins = {end: margin(end, power, order) for end, power in marks.powers.items()}
    inner = np.union1d(marks.points, marks.features)
    for end in margins:
        if end.is_finite:
            inner = _apart_from(float(end), inner, marks.unit)
        elif margins[end] < digits_in(ctx):
            inner = _short_of_the_tail(inner, marks, 1 if end > 0 else -1)
    points = [*map(sympy.Rational, inner)]
    points = [piece.low] * bool(piece.low.is_finite) + points
    points += [piece.high] * bool(piece.high.is_finite)
    spans = []
    for start, stop in pairwise(points):
        own = [end for end in (start, stop) if end in margins]
        slowest = min((margins[end] for end in own), default=math.inf)
        is_singular = any(not piece.V.subs(STRETCH, end).is_finite for end in own)
        spans.append(Span(piece.V, start, stop, margin=slowest, is_singular=is_singular))
    for end, outermost in ((piece.low, points[:2]), (piece.high, points[::-1][:2])):
        if not end.is_finite:
            start = outermost[0]
            scale = abs(start - outermost[-1]) or sympy.Rational(marks.unit)
            spans.append(Span(piece.V, start, start + sympy.sign(end) * scale, True, margins[end]))
    return spans


def _apart_from(end: float, marks: Array, unit: float) -> Array:
    """Drop the marks that only repeat the end of a piece, as the least of a rising V does."""
    distances = np.sort(np.abs(marks - end))
    is_apart = distances > 1e-3 * np.append(distances[1:], unit)
    return marks[np.abs(marks - end) >= distances[is_apart].min(initial=np.inf)]


def _short_of_the_tail(marks: Array, found: Landmarks, side: int) -> Array:
    """Keep one mark beyond the last well: a power law over many decades is best left whole."""
    last = (side * np.concatenate([found.wells, found.features])).max()
    return marks[side * marks <= (side * marks)[side * marks > last].min(initial=np.inf)]


def samples(span: Span, weight: Weight, level: int) -> Samples:
    """Return the nodes that a level adds, where the weight counts."""
    ctx, digits = weight.ctx, digits_in(weight.ctx)
    decades = math.ceil(digits * max(1, 1.2 / span.margin)) + _SPARE_DECADES
    from_stop, shares, share_widths = _nodes(level, decades, span.is_tail, ctx)
    length = _number(span.stop - span.start, ctx)
    offsets = shares * length
    ends = np.where(from_stop, _number(span.stop, ctx), _number(span.start, ctx))
    x = ends + offsets
    with np.errstate(all="ignore"):
        rough = x.astype(float)
        energy = in_doubles(span.V)(rough)
        U = float(weight.beta) * (energy + float(weight.P) * rough) - weight.lowest
        # Doubles find the nodes that are negligible even in a third moment.
        counts = U - 4 * np.log1p(np.abs(rough) / weight.unit) < 2.5 * digits + 100
    if ctx is None:
        counts &= np.isfinite(U)
        return abs(length) * share_widths[counts] * np.exp(-U[counts]), x[counts], energy[counts]
    # Doubles fail very near a pole, and very far out. That matters if the weight is slow to fall.
    counts[~np.isfinite(U)] = span.margin < digits
    x, dx = x[counts], share_widths[counts] * abs(length)
    if span.is_singular:
        nodes = zip(from_stop[counts], offsets[counts], strict=True)
        energies = [_beside(span, span.stop if late else span.start, d, ctx) for late, d in nodes]
    else:
        energies = [Point([STRETCH], [node], ctx)(span.V) for node in x]
    energy = np.array(energies, object)
    values = [ctx.exp(weight.lowest - weight.beta * each) for each in energy + x * weight.P]
    return dx * np.array(values, object), x, energy


def _beside(span: Span, end: sympy.Expr, offset: Value, ctx: Context) -> Value:
    """Evaluate V at end + offset, with the digits that so small an offset needs."""
    size = max(abs(_number(each, ctx)) for each in (span.start, span.stop))
    lost = (ctx.mag(size) - ctx.mag(offset)) / ctx.prec
    wider = context(ctx.dps * (1 + math.ceil(lost)))
    return ctx.mpf(Point([STRETCH], [_number(end, wider) + wider.mpf(offset)], wider)(span.V))


@lru_cache(maxsize=1024)
def _number(value: sympy.Expr, ctx: Context) -> Value:
    return converted(value, ctx) if ctx else float(value)


@lru_cache(maxsize=256)
def _nodes(level: int, decades: int, is_tail: bool, ctx: Context) -> tuple[np.ndarray, ...]:
    """Return the nodes that a level adds to a span of length 1, with u so many decades from 1.

    Each is placed from its nearer end, so that rounding does not move it past that. The three
    arrays tell whether that is the stop, the signed distance from it, and the rule's weight.
    """
    reach = math.asinh(decades * math.log(10) / math.pi)
    step = 0.5 ** (level + 1)
    k = np.arange(-int(reach / step), int(reach / step) + 1)
    t = (k[k % 2 == 1] if level else k) * step
    if ctx is None:
        u, log_steps = np.exp(np.pi * np.sinh(t)), step * np.pi * np.cosh(t)
    else:
        u = np.array([ctx.exp(ctx.pi * ctx.sinh(node)) for node in t])
        log_steps = np.array([step * ctx.pi * ctx.cosh(node) for node in t])
    if is_tail:
        return np.zeros(t.size, bool), u, log_steps * u
    return t > 0, np.where(t > 0, -1, u) / (1 + u), log_steps * u / (1 + u) ** 2
