"""A chain's cumulants as a sheet defines them, and as exported code integrates them.

The code cuts the line at V's edges and wells, and goes outwards until the weight no longer counts.
It sums the moments on each span by the tanh-sinh rule, and halves the step until they settle.
"""

from collections.abc import Mapping
from itertools import product

import sympy

from ....common.errors import LimitError
from ...sheets.program import Assign, Block, Require, Statement
from ...sheets.special import Remark
from .gibbs import from_moments
from .landscape import wells_of
from .potential import STRETCH as x
from .potential import edge_of, parameters_of, pieces

Counts = tuple[int, int]  # of stretches and of potentials in a cumulant
FIRST = [(0, 0), (1, 0), (0, 1)]  # log Z, ⟨x⟩ and ⟨V⟩

_BARRIER = 200  # in β(V + Px); what lies behind so high a rise is left out
_HUGE = 1e300  # stands for the infinite V of a hard core
_REACH = 3.25  # of the rule's variable, at which a node is 10⁻¹⁷ of a span from its end
_FIRST_STEP, _LAST_STEP = 2.0**-8, 2.0**-16
_SETTLED, _ROUNDING = 1e-12, 1e-13


def definition(V: sympy.Expr, differentiated: bool) -> list[Remark]:
    text = (
        "The mean of f is ⟨f⟩ = ∫ f exp(−beta (V + pressure x)) dx / Z, with Z the integral for "
        "f = 1. Each kappa is a cumulant: kappa_x = ⟨x⟩, kappa_xV = ⟨(x − ⟨x⟩)(V − ⟨V⟩)⟩, and "
        "likewise with three factors. The potential is"
    )
    tex = (
        r"The mean of $f$ is $\langle f\rangle = Z^{-1}\int f\,e^{-\beta(V + Px)}\,dx$, with $Z$ "
        r"the integral for $f = 1$. Semicolons mark cumulants: $\langle x;V\rangle = "
        r"\langle(x - \langle x\rangle)(V - \langle V\rangle)\rangle$, and likewise with three "
        "factors. The potential is"
    )
    slope = "A parameter's name after a cumulant's is a derivative in it, which has no formula."
    own = [Remark(slope, "Derivatives in a parameter have no formula.")] if differentiated else []
    return [*own, Remark(text, tex, V, "V")]


def integral(
    V: sympy.Expr, P: sympy.Expr, beta: sympy.Expr, counts: Counts, lower: Mapping
) -> sympy.Expr:
    """Write a cumulant in integrals, and in the `lower` ones that `FIRST` lists."""

    def total(j: int, k: int, centre: tuple = (0, 0)) -> sympy.Expr:
        def integrand(V: sympy.Expr) -> sympy.Expr:
            if V is sympy.oo:
                return sympy.S.Zero
            return (x - centre[0]) ** j * (V - centre[1]) ** k * sympy.exp(-beta * (V + P * x))

        if parameters_of(V):
            cases = sympy.Piecewise(*((integrand(value), test) for value, test in _cases(V)))
            return sympy.Integral(cases, (x, -sympy.oo, sympy.oo))
        return sum(sympy.Integral(integrand(p.V), (x, p.low, p.high)) for p in pieces(V))

    if counts == (0, 0):
        return sympy.log(total(0, 0))
    if counts in FIRST:
        return total(*counts) * sympy.exp(-lower[0, 0])
    centre = lower[1, 0], lower[0, 1]
    moments = {key: total(*key, centre) * sympy.exp(-lower[0, 0]) for key in _keys(sum(counts))}
    moments |= dict.fromkeys(FIRST, sympy.S.Zero) | {(0, 0): sympy.S.One}
    return from_moments(moments, centre, 0, sympy)[counts]


def quadrature(
    V: sympy.Expr, P: sympy.Expr, beta: sympy.Expr, wanted: Mapping[sympy.Symbol, Counts]
) -> list[Statement]:
    """Return code that sets each symbol to that cumulant."""
    names = "x V U lowest x_best V_best low high reach left right step t near weight before change"
    (
        X,
        energy,
        U,
        lowest,
        x0,
        V0,
        low,
        high,
        reach,
        left,
        right,
        step,
        t,
        near,
        weight,
        before,
        change,
    ) = sympy.symbols(names, cls=sympy.Dummy)
    finite = sympy.Piecewise(*((_HUGE if v is sympy.oo else v, test) for v, test in _cases(V)))
    evaluate = [Assign(energy, finite.xreplace({x: X})), Assign(U, beta * (energy + P * X))]
    note_the_best = Block("if", lowest > U, [Assign(lowest, U), Assign(x0, X), Assign(V0, energy)])
    cuts = _cuts(V)

    def go_outwards(end: sympy.Symbol, start: sympy.Expr, sign: int) -> list[Statement]:
        march: list[Statement] = [
            Assign(reach, 2 * reach),
            Require(reach < 1e15, "the Gibbs integral diverges, or its tails fall too slowly"),
            Assign(X, start + sign * reach),
            *evaluate,
            note_the_best,
        ]
        goes_on = sympy.And(U - lowest < _BARRIER, energy < _HUGE)
        setup = [Assign(reach, 1e-3), Assign(lowest, _HUGE / 1e100), Assign(U, lowest)]
        return [*setup, Block("while", goes_on, march), Assign(end, X), Assign(energy, 0.0)]

    def over_the_nodes(work: list[Statement]) -> list[Statement]:
        following = [sympy.Piecewise((cut, cut > left), (high, True)) for cut in cuts]
        node: list[Statement] = [
            Assign(near, 1 / (1 + sympy.exp(sympy.pi * sympy.sinh(abs(t))))),
            Assign(
                X,
                sympy.Piecewise(
                    (left + (right - left) * near, t < 0), (right - (right - left) * near, True)
                ),
            ),
            Block("if", sympy.And(left < X, right > X), [*evaluate, *work]),
            Assign(t, t + step),
        ]
        span: list[Statement] = [Assign(right, high)]
        span += [Assign(right, sympy.Min(right, cut, evaluate=False)) for cut in following]
        span += [Assign(t, -_REACH), Block("while", t <= _REACH, node), Assign(left, right)]
        return [Assign(left, low), Block("while", left < high, span)]

    keys = _keys(max(2, *map(sum, wanted.values())))
    sums = {(j, k): sympy.Dummy(f"sum_{j}{k}") for j, k in keys}
    size = step * sympy.pi * sympy.cosh(t) * near * (1 - near) * (right - left)
    add: list[Statement] = [Assign(weight, size * sympy.exp(lowest - U))]
    add += [
        Assign(total, total + weight * (X - x0) ** j * (energy - V0) ** k)
        for (j, k), total in sums.items()
    ]
    gauge = sums[0, 0] * sums[2, 0]
    refine: list[Statement] = [
        Require(step > _LAST_STEP, "the Gibbs integral does not converge"),
        Assign(before, gauge),
        *(Assign(total, 0.0) for total in sums.values()),
        *over_the_nodes([Block("if", lowest + _BARRIER > U, add)]),
        Assign(change, abs(1 - before / gauge)),
        Assign(step, step / 2),
    ]
    found = from_moments(sums, (x0, V0), lowest, sympy)

    def without_noise(symbol: sympy.Symbol, j: int, k: int) -> Block:
        """The odd cumulants of an even potential decide signs in R, so they must be exactly 0."""
        noise = _ROUNDING**2 * (sums[2, 0] / sums[0, 0]) ** j * (sums[0, 2] / sums[0, 0]) ** k
        return Block("if", symbol**2 < noise, [Assign(symbol, 0.0)])

    return [
        Assign(energy, 0.0),
        *go_outwards(low, sympy.Min(*cuts), -1),
        *go_outwards(high, sympy.Max(*cuts), 1),
        Assign(step, _FIRST_STEP),
        *over_the_nodes([note_the_best]),
        *(Assign(symbol, 1.0) for symbol in (change, sums[0, 0])),
        Assign(sums[2, 0], 0.0),
        Block("while", change > _SETTLED, refine, "Sum the moments of x and V, ever more finely."),
        *(Assign(symbol, found[counts]) for symbol, counts in wanted.items()),
        *(without_noise(symbol, *counts) for symbol, counts in wanted.items() if counts[0] % 2),
    ]


def _keys(order: int) -> list[Counts]:
    return [(j, k) for j, k in product(range(order + 1), repeat=2) if j + k <= order]


def _cases(V: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Basic]]:
    folded = sympy.piecewise_fold(V)
    return [tuple(case) for case in folded.args] if folded.is_Piecewise else [(V, sympy.true)]


def _cuts(V: sympy.Expr) -> list[sympy.Expr]:
    """List V's edges and, if it holds no parameter, its wells."""
    if not parameters_of(V):
        ends = {end for piece in pieces(V) for end in (piece.low, piece.high) if end.is_finite}
        wells = [sympy.Float(well) for piece in pieces(V) for well in wells_of(piece)]
        return [*sorted(end if end.is_Rational else end.evalf(17) for end in ends), *wells] or [
            sympy.S.Zero
        ]
    cuts = [sympy.S.Zero]
    for edge in filter(None, map(edge_of, sympy.preorder_traversal(V))):
        if edge.has(x):
            if not edge.is_polynomial(x) or sympy.degree(edge, x) != 1:
                raise LimitError(
                    f"V changes its form where {edge} = 0; to export it, put in its parameters"
                )
            cuts += sympy.solve(edge, x)
    return list(dict.fromkeys(cuts))
