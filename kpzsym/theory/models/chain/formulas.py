"""A chain's formulas, which all follow from log Z."""

from collections.abc import Sequence
from functools import lru_cache

import sympy

from ...algebra.factoring import factor
from ...algebra.tidy import Naming, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import Euler, from_potentials
from ...hydro.modes import Linear, Modes
from .cumulants import COORDINATES, beta, cumulant, pressure
from .potential import parameters_of

FIELDS = ("stretch", "momentum", "energy")
_LETTERS = ("x", "p", "e")  # of the fields, in the names of stages


@lru_cache(maxsize=64)
def derivation(V: sympy.Expr, mass: sympy.Expr, free: tuple[sympy.Symbol, ...]) -> Derivation:
    """Derive ρ and J for a chain that moves with velocity u, and their derivatives at u = 0."""
    u, variables = sympy.Dummy("u"), (*COORDINATES, *free)
    coordinates, rest, naming = (pressure, u, beta), {u: sympy.S.Zero}, Naming(variables)
    mu = [-beta * pressure, beta * u, -beta]
    log_Z = cumulant(V, 0, 0)(pressure, beta, *parameters_of(V))
    P = log_Z - sympy.log(beta) / 2 + beta * mass * u**2 / 2
    moving = from_potentials(coordinates, _LETTERS, mu, P, beta * pressure * u, factored)

    def shorten(
        letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr
    ) -> sympy.Expr:
        return (naming if upper else factored)(letter, upper, lower, expression.xreplace(rest))

    resting = Euler(coordinates, _LETTERS, moving.rho, moving.J, moving.C, shorten)
    given = {
        name: getattr(moving, name).xreplace(rest).applyfunc(factor) for name in ("rho", "J", "C")
    }
    square = factor((resting.A * resting.A).trace() / 2)
    c = sympy.sqrt(square)
    given["c"] = sympy.sqrt(_led_by(cumulant(V, 0, 2)(*log_Z.args), square))

    def diagonalise(linear: Linear) -> Modes:
        sound = naming("v", "", "1", c)
        return Modes(linear, [sound, sympy.S.Zero, -sound], naming, pivots=(0, 2, 0))

    return Derivation(variables, given, resting, diagonalise)


def _led_by(variance: sympy.Expr, ratio: sympy.Expr) -> sympy.Expr:
    """Give V's variance the coefficient 1 in each sum, so that closed forms cancel on their own."""
    factors = []
    for base, power in ratio.as_powers_dict().items():
        lead = base.coeff(variance) if base.is_Add and base.has(variance) else 1
        terms = (term / lead for term in sympy.Add.make_args(base))
        factors += [lead**power, sympy.Add(*terms) ** power]
    return sympy.Mul(*factors)
