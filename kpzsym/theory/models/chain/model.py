"""Anharmonic chains: three conserved fields, two sound modes and a heat mode."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Never, NoReturn, Self

import numpy as np
import sympy

from ....common.checks import Array, Number, Numbers
from ....common.errors import InputError, Refusal
from ...algebra import exact
from ...algebra.factoring import factor
from ...algebra.precision import at_digits
from ...algebra.tidy import Naming, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import Euler, from_potentials
from ...hydro.modes import Linear, Modes
from ...hydro.quantities import all_but
from ..base import Located, Model, Symbolic
from ..state import Controls, State
from . import gibbs
from .gibbs import beta, pressure
from .landscape import landmarks
from .potential import pieces, read_potential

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
    kind = "chain"
    quantities = all_but("nu", "xi", "D")
    control_sets = (("pressure", "beta"),)
    points_at_once = 16  # each is integrated by itself, so more would gain nothing

    c = Symbolic()

    def __init__(self, V: str | sympy.Expr, mass: Number = 1) -> None:
        self._V, self._mass = read_potential(V), exact.positive(mass, "mass")

    @property
    def V(self) -> sympy.Expr:
        """The potential."""
        return self._V

    @property
    def mass(self) -> sympy.Expr:
        """The mass."""
        return self._mass

    def at(
        self,
        *,
        pressure: Number | None = None,
        beta: Number | None = None,
        digits: Number | None = None,
        **others: Never,
    ) -> State[Self]:
        """Return the state at rest with this pressure and inverse temperature.

        With `digits`, up to 1000, it holds mpmath numbers with that many digits right.
        """
        return self.state_for(digits, pressure=pressure, beta=beta, **others)

    def read_controls(self, given: Mapping[str, Numbers]) -> Controls:
        (P,), (inverse_temperature,) = (exact.entries(given[k], k, 1) for k in ("pressure", "beta"))
        return {
            "pressure": (exact.number(P, "pressure"),),
            "beta": (exact.positive(inverse_temperature, "beta"),),
        }

    def __repr__(self) -> str:
        return f"Chain({str(self.V)!r}, mass={exact.brief(self.mass)})"

    def _repr_latex_(self) -> str:
        return f"Chain with $V(x) = {sympy.latex(self.V)}$ and mass ${sympy.latex(self.mass)}$"

    @property
    def derivation(self) -> Derivation:
        return _derive(self.V, self.mass)

    def defining_values(self) -> Sequence[sympy.Expr]:
        return [self.mass, *self.V.atoms(sympy.Rational)]

    def arguments(self) -> dict[str, Any]:
        return {"V": str(self.V), "mass": exact.text(self.mass)}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        return cls(**{name: exact.from_text(text, name) for name, text in arguments.items()})

    def check(self, controls: Controls) -> None:
        for piece in pieces(self.V):
            landmarks(piece, float(controls["pressure"][0]), float(controls["beta"][0]))

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        return at_digits([*controls["pressure"], *controls["beta"]], digits)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        found, reasons = np.array([*controls["pressure"], *controls["beta"]]), {}
        for index, (P, inverse_temperature) in enumerate(found.T):
            try:
                exact.positive(inverse_temperature, "beta")
                self.check({"pressure": (P,), "beta": (inverse_temperature,)})
            except Refusal as error:
                found[:, index], reasons[index] = np.nan, str(error)
        return list(found), reasons

    def system_at(self, state: State) -> NoReturn:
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

    def shorten(
        letter: str, upper: str, lower: Sequence[str], expression: sympy.Expr
    ) -> sympy.Expr:
        return (naming if upper else factored)(letter, upper, lower, expression.xreplace(rest))

    resting = Euler(coordinates, _LETTERS, moving.rho, moving.J, moving.C, shorten)
    given = {
        name: getattr(moving, name).xreplace(rest).applyfunc(factor) for name in ("rho", "J", "C")
    }
    c = given["c"] = sympy.sqrt(factor((resting.A * resting.A).trace() / 2))

    def diagonalise(linear: Linear) -> Modes:
        sound = naming("v", "", "1", c)
        return Modes(linear, [sound, sympy.S.Zero, -sound], naming, pivots=(0, 2, 0))

    return Derivation(gibbs.COORDINATES, given, resting, diagonalise)
