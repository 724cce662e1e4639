"""Anharmonic chains: three conserved fields, two sound modes and a heat mode."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Never, Self

import numpy as np
import sympy

from ....common.checks import Array, Number, Numbers, shown
from ....common.errors import InputError, LimitError, Refusal
from ....common.names import require_distinct
from ....common.progress import working
from ...algebra import exact, parameters
from ...algebra.parameters import Bound
from ...algebra.parser import substitute
from ...algebra.precision import at_digits
from ...hydro.derivation import Derivation
from ...hydro.quantities import CORRECTIONS, all_but
from ..base import Model, Symbolic
from ..parts import Located
from ..state import Controls, State
from . import formulas
from .closed import has_closed_cumulants
from .cold.expansion import MAX_ORDER, low_temperature
from .cumulants import COORDINATES, beta
from .landscape import surveyed
from .potential import STRETCH, parameters_of, pieces, read_potential
from .short import short_forms
from .system import ChainSystem, integrable_name, require_exchange_is_possible


class Chain(Model):
    """The chain with energy Σ p_j²/(2m) + V(q_{j+1} − q_j).

    Its fields are the stretch, the momentum and the energy, and its modes have the velocities
    c, 0 and −c. A stretch x has the weight exp(−β(V(x) + Px)). Quantities are written in the
    cumulants of x and V, such as ``kappa_xxV`` for ⟨x; x; V⟩, which are functions of
    `coordinates` (pressure, beta) and are evaluated by quadrature.

    Parameters
    ----------
    V
        The potential, as text or in SymPy. A lone symbol is the stretch; among several, x is, and
        the others are parameters. It may be piecewise, and is
        ``oo`` in a hard core: ``"Piecewise((oo, x < 0), (0, True))"`` or ``"oo if x < 0 else 0"``.
    mass
        The mass, or a pair of masses that alternate. The coefficients depend on their mean.
    exchange
        The rate at which each bond swaps its two momenta in a simulation. That keeps the three
        conservation laws and every quantity here, but destroys any others. It needs a smooth
        potential and one mass.

    Examples
    --------
    >>> import kpzsym as kz
    >>> round(kz.Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2).c, 6)
    1.45468
    """

    fields = formulas.FIELDS
    coordinates = COORDINATES
    kind = "chain"
    in_words = "an anharmonic chain"
    quantities = all_but("nu", "xi", "D")
    control_sets = (("pressure", "beta"),)
    points_at_once = 16  # each is integrated by itself, so more would gain nothing

    _exchange: sympy.Expr = sympy.S.Zero  # for a chain that an earlier release has pickled

    c = Symbolic()

    def __init__(self, V: str | sympy.Expr, mass: Numbers = 1, exchange: Number = 0) -> None:
        require_distinct(V, mass, exchange)
        masses = np.ravel(np.array(mass, object)).tolist()
        if len(masses) not in (1, 2):
            raise InputError(f"mass = {shown(mass)} must be one mass, or two that alternate")
        masses = [exact.formula(each, "mass") for each in masses]
        self._define(read_potential(V), masses, exact.formula(exchange, "exchange"))

    def _define(self, V: sympy.Expr, masses: list[sympy.Expr], exchange: sympy.Expr) -> None:
        if STRETCH.name in parameters.names_in(*masses):
            raise InputError("the mass cannot hold x, which is the stretch")
        if STRETCH.name in parameters.names_in(exchange):
            raise InputError("exchange cannot hold x, which is the stretch")
        unified = parameters.unified(dict(enumerate([V, exchange, *masses])))
        self._V, self._exchange, *masses = unified.values()
        self._masses = tuple(exact.positive(m, "mass") if m.is_number else m for m in masses)
        self.parameters = parameters_of(sympy.Tuple(self._V, self._exchange, *masses))
        for symbol in self.parameters:
            if meaning := {"beta": "inverse temperature", "pressure": "pressure"}.get(symbol.name):
                raise InputError(
                    f"a chain cannot have a parameter named {symbol}, since that names the "
                    f"{meaning} of its state; choose another name"
                )
        if not parameters_of(self._V):
            pieces(self._V)
        if exchange.is_number and exchange != 0:
            if exchange < 0:
                raise InputError(
                    f"exchange = {exact.brief(exchange)} is a rate, and must be at least 0"
                )
            require_exchange_is_possible(self._V, self._masses)

    def rebind(self, values: Bound) -> None:
        values = parameters.resolved(values)
        if STRETCH.name in parameters.names_in(*values.values()):
            raise InputError("a parameter cannot hold x, which is the stretch")
        given = {symbol: values[symbol.name] for symbol in self.parameters if symbol.name in values}
        masses = [exact.formula(substitute(mass, given, "mass"), "mass") for mass in self._masses]
        V = substitute(self._V, given, "V")
        if V.has(sympy.nan, sympy.zoo, sympy.I):
            raise InputError(f"V = {shown(self._V)} is not a real function at these values")
        exchange = exact.formula(substitute(self._exchange, given, "exchange"), "exchange")
        self._define(V, masses, exchange)

    @property
    def V(self) -> sympy.Expr:
        """The potential."""
        return self._V

    @property
    def mass(self) -> sympy.Expr:
        """The mass, or the pair of masses."""
        return self._masses[0] if len(self._masses) == 1 else sympy.Tuple(*self._masses)

    @property
    def exchange(self) -> sympy.Expr:
        """The rate at which a bond's two momenta are exchanged."""
        return self._exchange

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

    def low_temperature(
        self, expression: sympy.Basic, pressure: Number = 0, order: Number = 1
    ) -> sympy.Basic:
        """Return a quantity's series in the temperature, as a plain sum with no O term.

        V + Px must have one lowest well, with a smooth and curved bottom. If it holds symbols, that
        is taken to be the only well that does not move with them or, failing that, the lowest when
        they are all about 1. A well that has no short formula gives coefficients of 15 digits.

        Parameters
        ----------
        expression
            A quantity such as ``chain.c``, a matrix of them, or sums, products and powers of them.
        pressure
            A number or a formula.
        order
            The highest power of 1/β that is kept, up to 6. λ and G have half-integer powers.

        Examples
        --------
        >>> import kpzsym as kz
        >>> chain = kz.Chain("x**2/2 + a*x**3/3 + b*x**4/4")
        >>> chain.low_temperature(chain.c)
        1 - 3*(a**2 - b)/(2*beta)
        >>> chain.low_temperature(chain.lam[0])
        Abs(a)/sqrt(beta)
        """
        P, highest = exact.formula(pressure, "pressure"), exact.number(order, "order")
        if P.has(beta) or STRETCH.name in parameters.names_in(P):
            raise InputError(f"pressure = {P} cannot hold beta or the stretch x")
        if not highest.is_Rational or highest > MAX_ORDER:
            raise LimitError(f"order = {highest} must be a fraction, and at most {MAX_ORDER}")
        if not isinstance(expression, sympy.Basic | sympy.MatrixBase | list | tuple):
            raise InputError(
                f"low_temperature takes a quantity, such as chain.c, not {shown(expression)}"
            )
        P = P.xreplace(
            {s: own for s in P.free_symbols for own in self.parameters if own.name == s.name}
        )
        with working("expanding in the temperature"):
            return low_temperature(expression, P, highest, self._masses)

    def read_controls(self, given: Mapping[str, Numbers]) -> Controls:
        (P,), (inverse_temperature,) = (exact.entries(given[k], k, 1) for k in ("pressure", "beta"))
        return {
            "pressure": (exact.number(P, "pressure"),),
            "beta": (exact.positive(inverse_temperature, "beta"),),
        }

    def __repr__(self) -> str:
        masses = ", ".join(map(exact.brief, self._masses))
        masses = masses if len(self._masses) == 1 else f"({masses})"
        noise = f", exchange={exact.brief(self._exchange)}" if self._exchange != 0 else ""
        return f"Chain({str(self.V)!r}, mass={masses}{noise})"

    def _repr_latex_(self) -> str:
        V, mass, rate = map(sympy.latex, (self.V, self.mass, self._exchange))
        noise = rf", \quad \text{{exchange}} = {rate}" if self._exchange != 0 else ""
        return rf"$\text{{Chain:}} \quad V(x) = {V}, \quad m = {mass}{noise}$"

    @property
    def derivation(self) -> Derivation:
        return formulas.derivation(self.V, self._mean_mass, self.parameters)

    @property
    def _mean_mass(self) -> sympy.Expr:
        return sum(self._masses) / len(self._masses)

    def defining_values(self) -> Sequence[sympy.Expr]:
        return [*self._masses, *self.V.atoms(sympy.Rational)]

    def input_sizes(self, controls: Controls) -> Sequence[sympy.Expr]:
        """Measure V and P in the state's own length and energy, so that units cost no digits."""
        (P,), (inverse_temperature,) = controls["pressure"], controls["beta"]
        survey = surveyed(self.V, float(P), float(inverse_temperature))
        unit = exact.number(min(survey.values(), key=lambda marks: marks.lowest).unit, "unit")
        sizes = [inverse_temperature * P * unit]
        for piece in survey:
            sizes += [end / unit for end in (piece.low, piece.high) if end.is_finite]
            U = inverse_temperature * piece.V.xreplace({STRETCH: unit * STRETCH})
            sizes += U.atoms(sympy.Rational)
        return sizes

    def arguments(self) -> dict[str, Any]:
        noise = {"exchange": exact.text(self._exchange)} if self._exchange != 0 else {}
        return {"V": str(self.V), "mass": [exact.text(mass) for mass in self._masses], **noise}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        masses = [exact.from_text(text, "mass") for text in arguments["mass"]]
        exchange = exact.from_text(arguments.get("exchange", "0"), "exchange")
        return cls(exact.from_text(arguments["V"], "V"), masses, exchange)

    def symbolic(self, name: str) -> sympy.Basic:
        """Where `doit()` writes the cumulants out, only the short stages give a short result."""
        if name in ("H", "R", "G", "lam", *CORRECTIONS) and has_closed_cumulants(self.V):
            return self.short_forms()[name]
        return super().symbolic(name)

    def short_forms(self) -> Mapping[str, sympy.Basic]:
        return short_forms(self.V, self._mean_mass, self.parameters)

    def domain(self) -> Sequence[sympy.Expr]:
        return [beta, *self._masses]

    def check(self, controls: Controls) -> None:
        surveyed(self.V, float(controls["pressure"][0]), float(controls["beta"][0]))

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        return at_digits([*controls["pressure"], *controls["beta"]], digits)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        found, reasons = np.array([*controls["pressure"], *controls["beta"]]), {}
        for index, (P, inverse_temperature) in enumerate(found.T):
            try:
                exact.positive(inverse_temperature, "beta")
                values = zip(self.parameters, parameters, strict=True)
                model = copy(self)
                model.rebind({s.name: exact.number(column[index], s.name) for s, column in values})
                model.check({"pressure": (P,), "beta": (inverse_temperature,)})
            except Refusal as error:
                found[:, index], reasons[index] = np.nan, str(error)
        return list(found), reasons

    def system_at(self, state: State) -> ChainSystem:
        (P,), (inverse_temperature,) = state.controls["pressure"], state.controls["beta"]
        return ChainSystem(
            V=self.V,
            masses=(float(self._masses[0]), float(self._masses[-1])),
            pressure=float(P),
            beta=float(inverse_temperature),
            means=tuple(map(float, state.rho)),
            variances=tuple(map(float, state.C.diagonal())),
            exchange=float(self._exchange),
        )

    def caveat(self) -> str:
        if self._exchange == 0 and (name := integrable_name(self.V, self._masses)):
            return (
                f"{name} is integrable, so it spreads ballistically and will not show these classes"
            )
        return ""
