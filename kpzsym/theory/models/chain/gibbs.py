"""Integrates the cumulants of the stretch x and the potential V in a chain's Gibbs measure.

`at`, tables, `evalf` and `lambdify` all come here. The step of the rule in `spans.py` is halved
until a span's moments settle, and a span that is slow to settle is cut in two.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy

from ....common.errors import ConvergenceError
from ...algebra.callables import Value
from ...algebra.precision import Context, context
from .ends import margin, require_convergence
from .landscape import place, surveyed
from .potential import with_values
from .spans import Samples, Span, Weight, digits_in, samples, spans_of

Counts = tuple[int, int]  # of stretches and of potentials in a moment or a cumulant

_FIRST_LEVELS = 3  # of the rule, which every span gets
_MOST_CUTS = 40  # each takes a sharp feature a factor two nearer to the end of a span
_TAIL_CUT = 15  # counts as so many, since a tail that does not settle is rough all along
_DOUBLES_RESOLVE = 100  # the mean of x or of βV over its spread, up to which 13 digits are left


def counts_up_to(order: int) -> list[Counts]:
    return [(j, k) for j, k in product(range(order + 1), repeat=2) if j + k <= order]


def many_cumulants(V: sympy.Expr, values: Sequence[Value], order: int) -> dict:
    """Do as `cumulants`, for arrays of P, β and V's parameters."""
    P, *others = np.broadcast_arrays(*values)
    found = []
    for one_P, one_beta, *numbers in zip(P.flat, *(each.flat for each in others), strict=True):
        entry = _as_doubles(with_values(V, numbers), float(one_P), float(one_beta), order)
        # The odd cumulants of an even potential decide signs in R, so they must be exactly 0.
        x, energy = math.sqrt(entry[2, 0]), math.sqrt(abs(entry[0, 2]))
        noise = {(j, k): 1e-14 * x**j * energy**k for j, k in entry}
        found.append({key: float(c) if abs(c) > noise[key] else 0.0 for key, c in entry.items()})
    return {key: np.reshape([entry[key] for entry in found], P.shape) for key in found[0]}


def _as_doubles(V: sympy.Expr, P: float, beta: float, order: int) -> dict:
    """Work in doubles where they will do, and otherwise in 30 digits."""
    ends = [each for marks in surveyed(V, P, beta).values() for each in marks.powers.items()]
    if all(margin(end, power, order) > 0.999 for end, power in ends):
        with suppress(ConvergenceError):
            found = cumulants(V, P, beta, order, None)
            offsets = found[1, 0] / math.sqrt(found[2, 0]), beta * found[0, 1] / 10
            if max(map(abs, offsets)) < _DOUBLES_RESOLVE:
                return found
    precise = context(30)
    return cumulants(V, precise.mpf(P), precise.mpf(beta), order, precise)


def cumulants(V: sympy.Expr, P: Value, beta: Value, order: int, ctx: Context) -> dict:
    """Return the cumulants up to an order by their `Counts`, and log Z as (0, 0)."""
    where, survey = place(float(P), float(beta)), surveyed(V, float(P), float(beta))
    spans = []
    for piece, marks in survey.items():
        for end, power in marks.powers.items():
            require_convergence(end, power, order, where)
        spans += spans_of(piece, marks, order, ctx)
    lowest = min(survey.values(), key=lambda marks: marks.lowest)
    weight = Weight(P, beta, lowest.lowest, lowest.unit, ctx)

    # Moments about the most likely point do not cancel when the well is narrow.
    coarse = [samples(span, weight, 0) for span in spans]
    weights, x, energy = map(np.concatenate, zip(*coarse, strict=True))
    centre, keys = (x[weights.argmax()], energy[weights.argmax()]), counts_up_to(order)
    going = [
        _Moments.begun(span, first, weight, centre, keys)
        for span, first in zip(spans, coarse, strict=True)
    ]
    # Rounding errors in a large U limit the digits that can settle.
    digits = digits_in(ctx) - max(0, round(math.log10(1 + abs(weight.lowest))) - 3)
    allowed = sum(moments.sizes for moments in going) / 10**digits
    last_level, total, cuts = math.ceil(math.log2(digits)) + 1, 0 * allowed, 0
    while going:
        moments = going.pop()
        if moments.has_settled(allowed):
            total = total + moments.sums
        elif moments.level < last_level:
            moments.add(samples(moments.span, weight, moments.level + 1))
            going.append(moments)
        elif (cuts := cuts + (_TAIL_CUT if moments.span.is_tail else 1)) <= _MOST_CUTS:
            for half in moments.span.halves():
                going.append(_Moments.begun(half, samples(half, weight, 0), weight, centre, keys))
        else:
            side = "beyond" if moments.span.is_tail else "near"
            raise ConvergenceError(
                f"the Gibbs integral does not converge {where}: V is too rough {side} "
                f"x = {float(moments.span.start):.6g}"
            )
    return from_moments(dict(zip(keys, total, strict=True)), centre, weight.lowest, ctx)


@dataclass
class _Moments:
    """A span's sums at one level of the rule, their last changes, and their sizes without signs."""

    span: Span
    ctx: Context
    centre: tuple[Value, Value]
    keys: list[Counts]
    level: int = -1
    sums: Value = 0
    changes: Value = 0
    sizes: Value = 0

    @classmethod
    def begun(
        cls, span: Span, first: Samples, weight: Weight, centre: tuple, keys: list[Counts]
    ) -> "_Moments":
        moments = cls(span, weight.ctx, centre, keys)
        moments.add(first)
        for level in range(1, _FIRST_LEVELS):
            moments.add(samples(span, weight, level))
        return moments

    def add(self, new: Samples) -> None:
        """Halve the step, with the nodes that this adds."""
        weight, x, energy = new[0], new[1] - self.centre[0], new[2] - self.centre[1]
        terms = {(0, 0): weight}
        for j, k in self.keys[1:]:
            terms[j, k] = terms[j, k - 1] * energy if k else terms[j - 1, k] * x
        before = self.sums
        self.level, self.sums = self.level + 1, self.sums / 2 + self._totals(terms.values())
        self.changes = abs(self.sums - before)
        if self.level < _FIRST_LEVELS:
            self.sizes = self.sizes / 2 + self._totals(map(np.abs, terms.values()))

    def _totals(self, rows: Iterable[np.ndarray]) -> np.ndarray:
        return np.array([self.ctx.fsum(row) if self.ctx else row.sum() for row in rows])

    def has_settled(self, allowed: np.ndarray) -> bool:
        # A halving nearly doubles a span's digits; count on half of that gain.
        gain = (self.changes / np.where(self.sizes > 0, self.sizes, 1)) ** 0.5
        return bool((self.changes * gain <= allowed).all())


def from_moments(sums: dict, centre: tuple, peak: Value, ctx: Context) -> dict:
    """Turn sums of moments about `centre`, with the weight exp(peak − U), into cumulants."""
    found = recursion({key: value / sums[0, 0] for key, value in sums.items()})
    found[1, 0], found[0, 1] = found[1, 0] + centre[0], found[0, 1] + centre[1]
    return found | {(0, 0): (ctx or math).log(sums[0, 0]) - peak}


def recursion(moments: dict) -> dict:
    """Turn moments of any type, listed in the order of `counts_up_to`, into cumulants."""
    found: dict = {}
    for j, k in list(moments)[1:]:
        a, b = (j - 1, k) if j else (j, k - 1)
        lower = (
            math.comb(a, m) * math.comb(b, n) * moments[m, n] * found[j - m, k - n]
            for m, n in product(range(a + 1), range(b + 1))
            if m or n
        )
        found[j, k] = moments[j, k] - sum(lower)
    return found
