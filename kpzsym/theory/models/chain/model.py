"""Anharmonic chains: three conserved fields, two sound modes and a heat mode."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NoReturn

import numpy as np
import sympy

from ....common.checks import Array
from ....common.errors import InputError
from ...algebra import exact
from ...algebra.factoring import factor
from ...algebra.tidy import Naming, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import Hydrodynamics, from_potentials
from ...hydro.modes import Linear, Modes
from ..base import Model, plain_values, quantity
from ..state import Place, State
from . import gibbs
from .gibbs import beta, pressure
from .potential import landmarks, pieces, read_potential

_LETTERS = ("x", "p", "e")


class Chain(Model):
    """The chain with energy Σ p_j²/(2m) + V(q_{j+1} − q_j).

    Its fields are the stretch, the momentum and the energy, and its modes have the velocities
    c, 0 and −c. A stretch x has the weight exp(−β(V(x) + Px)). Quantities are written in the
    cumulants of x and V, such as ``kappa_xxV`` for ⟨x; x; V⟩, which are functions of
    `coordinates` (pressure, beta) and are evaluated by quadrature.

    Parameters
    ----------
    V
        The potential: text, or a SymPy expression in one symbol. It may be piecewise, and is
        ``oo`` in a hard core: ``"Piecewise((oo, x < 0), (0, True))"`` or ``"oo if x < 0 else 0"``.
    mass
        The mass; for alternating masses, their mean.

    Examples
    --------
    >>> round(Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2).c, 6)
    1.45468
    """

    fields = ("stretch", "momentum", "energy")
    coordinates = gibbs.COORDINATES
    _quantities = ("rho", "J", "A", "C", "H", "c", "v", "R0", "R", "G", "lam")

    c = quantity("c", "The speed of sound.")

    def __init__(self, V: Any, mass: Any = 1) -> None:
        self._V, self._mass = read_potential(V), exact.positive(mass, "mass")

    V = property(lambda self: self._V, doc="The potential.")
    mass = property(lambda self: self._mass, doc="The mass.")

    def at(self, *, pressure: Any, beta: Any, digits: int | None = None) -> State:
        """Return the state at rest with this pressure and inverse temperature.

        With `digits`, up to 1000, it holds mpmath numbers with that many digits right.
        """
        place = {
            "pressure": exact.number(pressure, "pressure"),
            "beta": exact.positive(beta, "beta"),
        }
        return self._state({name: (value,) for name, value in place.items()}, digits)

    def __repr__(self) -> str:
        return f"Chain({str(self.V)!r}, mass={exact.brief(self.mass)})"

    def _repr_latex_(self) -> str:
        return f"Chain with $V(x) = {sympy.latex(self.V)}$ and mass ${sympy.latex(self.mass)}$"

    @property
    def _derivation(self) -> Derivation:
        return _derive(self.V, self.mass)

    def _inputs(self) -> Sequence[sympy.Expr]:
        return [self.mass, *self.V.atoms(sympy.Rational)]

    def _arguments(self) -> dict[str, Any]:
        return {"V": str(self.V), "mass": exact.text(self.mass)}

    def _check(self, place: Place) -> None:
        for piece in pieces(self.V):
            landmarks(piece, float(place["pressure"][0]), float(place["beta"][0]))

    def _locate(self, place: Place, digits: int, start: Sequence) -> Sequence:
        return plain_values([*place["pressure"], *place["beta"]], digits)

    def _locate_many(
        self, place: Mapping[str, list[Array]], parameters: list[Array]
    ) -> tuple[list[Array], dict[int, str]]:
        found, reasons = np.array([*place["pressure"], *place["beta"]]), {}
        for index, (P, inverse_temperature) in enumerate(found.T):
            try:
                exact.positive(inverse_temperature, "beta")
                self._check({"pressure": (P,), "beta": (inverse_temperature,)})
            except ValueError as error:
                found[:, index], reasons[index] = np.nan, str(error)
        return list(found), reasons

    def _lattice(self, state: State) -> NoReturn:
        raise InputError(
            "a chain cannot be simulated or sampled: kpzsym has no molecular dynamics. Solve or "
            "simulate its coupled KPZ equations instead, which state.equation(D=...) gives"
        )


@cache
def _derive(V: sympy.Expr, mass: sympy.Expr) -> Derivation:
    """Derive ρ and J for a chain that moves with velocity u, and their derivatives at u = 0."""
    u = sympy.Symbol("u")
    coordinates, rest, naming = (pressure, u, beta), {u: sympy.S.Zero}, Naming(gibbs.COORDINATES)
    mu = [-beta * pressure, beta * u, -beta]
    P = gibbs.cumulant(V, 0, 0)(pressure, beta) - sympy.log(beta) / 2 + beta * mass * u**2 / 2
    moving = from_potentials(coordinates, _LETTERS, mu, P, beta * pressure * u, factored)

    def keep(letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr) -> sympy.Expr:
        return (naming if upper else factored)(letter, upper, lower, expression.xreplace(rest))

    resting = Hydrodynamics(coordinates, _LETTERS, moving.rho, moving.J, moving.C, keep)
    given = {
        name: getattr(moving, name).xreplace(rest).applyfunc(factor) for name in ("rho", "J", "C")
    }
    c = given["c"] = sympy.sqrt(factor((resting.A * resting.A).trace() / 2))

    def diagonalise(linear: Linear) -> Modes:
        sound = naming("v", "", "1", c)
        return Modes(linear, [sound, sympy.S.Zero, -sound], naming, pivots=(0, 2, 0))

    return Derivation(gibbs.COORDINATES, given, resting, diagonalise)
