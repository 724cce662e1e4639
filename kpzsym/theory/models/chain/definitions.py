"""A chain's cumulants as a sheet defines them, in words and as integrals."""

from collections.abc import Mapping

import sympy

from ...sheets.special import Remark
from .gibbs import Counts, counts_up_to, from_moments
from .potential import STRETCH as x
from .potential import cases_of, parameters_of, pieces

FIRST = [(0, 0), (1, 0), (0, 1)]  # log Z, ⟨x⟩ and ⟨V⟩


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
    return [*own, Remark(text, tex, V, "V", ("V", "Z", "x", "f", "e"))]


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
            cases = sympy.Piecewise(*((integrand(value), test) for value, test in cases_of(V)))
            return sympy.Integral(cases, (x, -sympy.oo, sympy.oo))
        return sum(sympy.Integral(integrand(p.V), (x, p.low, p.high)) for p in pieces(V))

    if counts == (0, 0):
        return sympy.log(total(0, 0))
    if counts in FIRST:
        return total(*counts) * sympy.exp(-lower[0, 0])
    centre = lower[1, 0], lower[0, 1]
    keys = counts_up_to(sum(counts))
    moments = {key: total(*key, centre) * sympy.exp(-lower[0, 0]) for key in keys}
    moments |= dict.fromkeys(FIRST, sympy.S.Zero) | {(0, 0): sympy.S.One}
    return from_moments(moments, centre, 0, sympy)[counts]
