"""The quadrature of `gibbs.py` as a program, for code that stands alone and works in doubles.

It cuts the line at V's edges and wells, and goes outwards until the weight no longer counts.
It sums the moments on each span by the rule of `spans.py`, and halves the step until they settle.
"""

from collections.abc import Mapping

import sympy

from ....common.errors import LimitError
from ...sheets.program import Assign, Block, Require, Statement
from .gibbs import Counts, counts_up_to, from_moments
from .landscape import wells_of
from .overflow import without_overflow
from .potential import STRETCH, cases_of, edge_of, is_a_case, parameters_of, pieces

_BARRIER = 300  # in U = β(V + Px); a point that is so much higher than the lowest is left out
_HUGE = 1e270  # stands for the infinite V of a hard core
_STRIDE = 1.1  # the ratio of one distance to the last, on the way outwards
_REACH = 4.25  # of the rule's variable t, at which a node is 10⁻⁴⁸ of a span from its end
_FIRST_STEP, _LAST_STEP = 2.0**-8, 2.0**-16
_SETTLED, _ROUNDING = 1e-12, 1e-13

# The program's variables. `lowest` is the least U − log(length) of a node, which is at x_best.
x, V_here, U, lowest, x_best, V_best = sympy.symbols("x V U lowest x_best V_best", cls=sympy.Dummy)
low, high, low_well, high_well = sympy.symbols("low high low_well high_well", cls=sympy.Dummy)
reach, U_before, falling = sympy.symbols("reach U_before falling", cls=sympy.Dummy)
beyond_barrier, hidden_wells = sympy.symbols("beyond_barrier hidden_wells", cls=sympy.Dummy)
left, right, step, t, near, length = sympy.symbols("left right step t near length", cls=sympy.Dummy)
weight, before, change, count = sympy.symbols("weight before change count", cls=sympy.Dummy)


def quadrature(
    V: sympy.Expr, P: sympy.Expr, beta: sympy.Expr, wanted: Mapping[sympy.Symbol, Counts]
) -> list[Statement]:
    """Return code that sets each symbol to that cumulant."""
    evaluate = [Assign(V_here, _in_doubles(V).xreplace({STRETCH: x}))]
    evaluate.append(Assign(U, beta * (V_here + P * x)))
    cuts, furthest = _cuts(V), _furthest(V)

    def over_the_nodes(work: list[Statement]) -> list[Statement]:
        return _over_the_nodes([*cuts, low_well, high_well], 1 / furthest, [*evaluate, *work])

    order = max(2, *map(sum, wanted.values()))
    sums = {(j, k): sympy.Dummy(f"sum_{j}{k}") for j, k in counts_up_to(order)}
    add: list[Statement] = [Assign(weight, step * sympy.exp(lowest - U + sympy.log(length)))]
    add += [
        Assign(total, total + weight * (x - x_best) ** j * (V_here - V_best) ** k)
        for (j, k), total in sums.items()
    ]
    gauge = sums[0, 0] * sums[2, 0]
    refine: list[Statement] = [
        Require(step > _LAST_STEP, "the Gibbs integral does not converge in doubles"),
        Assign(before, gauge),
        *(Assign(total, 0.0) for total in sums.values()),
        *over_the_nodes([Block("if", _counts(length), add)]),
        Require(gauge > 0, "the Gibbs weight is too narrow for doubles"),
        Assign(change, abs(1 - before / gauge)),
        Assign(step, step / 2),
    ]
    # What lies beyond the ends has about e^(−barrier) of the weight, at about their distance.
    spreads = (high - low) / sympy.sqrt(sums[2, 0] / sums[0, 0])
    tails_are_small = order * sympy.log(spreads) < _BARRIER + sympy.log(_SETTLED)
    found = from_moments(sums, (x_best, V_best), lowest, sympy)

    def without_noise(symbol: sympy.Symbol, j: int, k: int) -> Block:
        """The odd cumulants of an even potential decide signs in R, so they must be exactly 0."""
        noise = _ROUNDING**2 * (sums[2, 0] / sums[0, 0]) ** j * (sums[0, 2] / sums[0, 0]) ** k
        return Block("if", symbol**2 < noise, [Assign(symbol, 0.0)])

    return [
        *_outwards(sympy.Min(*cuts), -1, low, low_well, furthest, evaluate),
        *_outwards(sympy.Max(*cuts), 1, high, high_well, furthest, evaluate),
        Assign(step, _FIRST_STEP),
        *over_the_nodes([_note_the_best(length)]),
        *(Assign(symbol, 1.0) for symbol in (change, sums[0, 0])),
        Assign(sums[2, 0], 0.0),
        Block("while", change > _SETTLED, refine, "Sum the moments of x and V, ever more finely."),
        Require(tails_are_small, "the tails of the Gibbs weight fall too slowly for doubles"),
        *(Assign(symbol, found[counts]) for symbol, counts in wanted.items()),
        *(without_noise(symbol, *counts) for symbol, counts in wanted.items() if counts[0] % 2),
    ]


def _counts(size: sympy.Expr) -> sympy.Basic:
    """The condition that a stretch of line of this size about x has any weight."""
    return sympy.And(V_here < _HUGE, U - sympy.log(size) <= lowest + _BARRIER)


def _note_the_best(size: sympy.Expr) -> Block:
    score = U - sympy.log(size)
    note: list[Statement] = [Assign(lowest, score), Assign(x_best, x), Assign(V_best, V_here)]
    return Block("if", sympy.And(V_here < _HUGE, score < lowest), note)


def _outwards(
    start: sympy.Expr,
    sign: int,
    end: sympy.Symbol,
    well: sympy.Symbol,
    furthest: float,
    evaluate: list[Assign],
) -> list[Statement]:
    """Set `end` beyond the last point that counts on one side, and `well` to its last minimum."""

    def probe(distance: sympy.Expr) -> list[Statement]:
        return [Assign(x, start + sign * distance), *evaluate]

    note = [
        _note_the_best(reach),
        Block("if", _counts(reach), [Assign(end, start + sign * _STRIDE * reach)]),
    ]
    # The bottom is within the last two strides. Each round keeps two thirds of the bracket.
    narrow: list[Statement] = [
        *probe((2 * left + right) / 3),
        Assign(before, U),
        *probe((left + 2 * right) / 3),
        Block("if", before < U, [Assign(right, (left + 2 * right) / 3)]),
        Block("if", before >= U, [Assign(left, (2 * left + right) / 3)]),
        Assign(count, count + 1),
    ]
    keep_the_well: list[Statement] = [
        Assign(well, x),
        Assign(hidden_wells, hidden_wells + beyond_barrier),
        Assign(beyond_barrier, 0.0),
        Require(hidden_wells < 2, "V has too many wells; put in its parameters, and export it"),
    ]
    find_the_bottom: list[Statement] = [
        Assign(left, reach / _STRIDE**2),
        Assign(right, reach),
        Assign(count, 0.0),
        Block("while", count < 80, narrow),
        *note,
        Block("if", _counts(reach), keep_the_well),
        *probe(reach),
        Assign(falling, 0.0),
    ]
    stride: list[Statement] = [
        *probe(reach),
        *note,
        Block("if", sympy.And(falling > 0, U_before < U), find_the_bottom),
        Block("if", U_before > U, [Assign(falling, 1.0)]),
        Block("if", sympy.And(U_before < U, lowest + _BARRIER < U), [Assign(beyond_barrier, 1.0)]),
        Assign(U_before, U),
        Assign(reach, _STRIDE * reach),
    ]
    return [
        *(Assign(symbol, _HUGE) for symbol in (lowest, U_before)),
        *(Assign(symbol, start) for symbol in (end, well)),
        *(Assign(symbol, 0.0) for symbol in (falling, beyond_barrier, hidden_wells)),
        Assign(reach, 1 / furthest + 1e-14 * abs(start)),
        Block("while", reach < furthest, stride, "Go outwards, and look for wells on the way."),
        Require(abs(end) < furthest / 2, "the Gibbs integral diverges, or falls too slowly"),
    ]


def _over_the_nodes(
    cuts: list[sympy.Expr], nearest: float, work: list[Statement]
) -> list[Statement]:
    """Do some work at each node x, which stands for `length` × `step` of the line."""
    gap = (right - left) * near
    node: list[Statement] = [
        Assign(near, 1 / (1 + sympy.exp(sympy.pi * sympy.sinh(abs(t))))),
        Assign(x, sympy.Piecewise((left + gap, t < 0), (right - gap, True))),
        Assign(length, sympy.pi * sympy.cosh(t) * (1 - near) * gap),
        Block("if", gap > nearest + 4e-16 * abs(x), work),
        Assign(t, t + step),
    ]
    span: list[Statement] = [Assign(right, high)]
    span += [Block("if", sympy.And(left < cut, cut < right), [Assign(right, cut)]) for cut in cuts]
    span += [Assign(t, -_REACH), Block("while", t <= _REACH, node), Assign(left, right)]
    return [Assign(left, low), Block("while", left < high, span)]


def _in_doubles(V: sympy.Expr) -> sympy.Expr:
    """Return V such that no power, exponential or logarithm in it raises an error in Python."""

    def guarded(formula: sympy.Expr) -> sympy.Expr:
        return without_overflow(formula).replace(
            lambda part: isinstance(part, sympy.log) and part.has(STRETCH),
            lambda log: sympy.log(sympy.Max(log.args[0], 1 / _HUGE, evaluate=False)),
        )

    cases = [(_HUGE if value is sympy.oo else guarded(value), test) for value, test in cases_of(V)]
    return sympy.Piecewise(*cases)


def _furthest(V: sympy.Expr) -> float:
    """Return how large, or how small, a distance may be before a power of it in V overflows."""

    def degree(part: sympy.Basic) -> float:
        inner = max(map(degree, part.args), default=1)
        if part.is_Pow and part.base.has(STRETCH):
            return inner * (max(1, abs(float(part.exp))) if part.exp.is_number else 12)
        return inner

    return 10.0 ** int(min(80, 280 / degree(V)))


def _cuts(V: sympy.Expr) -> list[sympy.Expr]:
    """List V's edges, and its wells or, if it holds parameters, the zeros of its linear parts."""
    if not parameters_of(V):
        ends = {end for piece in pieces(V) for end in (piece.low, piece.high) if end.is_finite}
        wells = [sympy.Float(well) for piece in pieces(V) for well in wells_of(piece)]
        exact = sorted(end if end.is_Rational else end.evalf(17) for end in ends)
        return [*exact, *wells] or [sympy.S.Zero]
    cuts = [sympy.S.Zero]
    for part in sympy.preorder_traversal(V):
        if is_a_case(part):
            if not _is_linear(edge := edge_of(part)):
                raise LimitError(
                    f"V changes its form where {edge} = 0; to export it, put in its parameters"
                )
            cuts += sympy.solve(edge, STRETCH)
        elif (part.is_Pow or part.is_Function) and _is_linear(inner := part.args[0]):
            # A zero that divides by a parameter could not be evaluated where that is 0.
            cuts += [c for c in sympy.solve(inner, STRETCH) if c.is_polynomial()]
    return list(dict.fromkeys(cuts))


def _is_linear(part: sympy.Basic) -> bool:
    is_polynomial = isinstance(part, sympy.Expr) and part.is_polynomial(STRETCH)
    return bool(is_polynomial and sympy.degree(part, STRETCH) == 1)
