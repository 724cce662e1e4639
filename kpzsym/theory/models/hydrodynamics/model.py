"""A model that is given by its currents and its susceptibility, as formulas in the densities."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Never, NoReturn, Self

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ....common.checks import Array, Number, Numbers
from ....common.display import Displayed
from ....common.errors import InputError
from ....common.names import require_distinct
from ...algebra import exact, parameters
from ...algebra.parameters import Bound
from ...algebra.precision import at_digits
from ...algebra.tidy import Naming, Shortener, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import Euler, determinant
from ...hydro.modes import PLAIN_OPERATIONS, symbolic_modes
from ...hydro.quantities import all_but, entries_of
from ..base import Model
from ..parts import Located
from ..state import Controls, State, controls_text
from .checks import Checks
from .reading import from_entropy, read_formulas, read_names


class Hydrodynamics(Model, Displayed):
    """∂ₜρ + ∂ₓJ(ρ) = 0, with fluctuations of covariance C(ρ).

    It has all that a model has, but no lattice to simulate and no bare D. So the solver and the
    Langevin simulation take ``state.equation(D=…)``.

    Parameters
    ----------
    densities
        The names of the densities, which are the `coordinates`. Any other symbol is a parameter.
    J
        The currents, as text or in SymPy.
    C
        The susceptibility matrix, which must be positive, with AC = CAᵀ.
    entropy
        The entropy s(ρ) of a site, in place of C = −(∂²s)⁻¹.

    Examples
    --------
    >>> import kpzsym as kz
    >>> zero_range = kz.Hydrodynamics(densities="rho", J="rho/(1 + rho)", C="rho*(1 + rho)")
    >>> zero_range.at(rho=1).v
    array([0.25])
    """

    kind = "hydrodynamics"
    quantities = all_but("nu", "xi", "c", "D")
    control_sets = (("rho",),)

    def __init__(
        self,
        densities: Numbers,
        J: Numbers,
        C: Numbers | None = None,
        *,
        entropy: Number | None = None,
    ) -> None:
        require_distinct(densities, J, C, entropy)
        names = read_names(densities)
        if C is None and entropy is None:
            raise InputError("beside J, give either the susceptibility C or the entropy")
        if C is not None and entropy is not None:
            raise InputError("give either the susceptibility C or the entropy, and not both")
        formulas = read_formulas("J", J, (len(names),))
        if entropy is None:
            formulas |= read_formulas("C", C, (len(names), len(names)))
        else:
            formulas |= read_formulas("entropy", entropy, ())
        self._define(names, formulas)

    def _define(self, names: list[str], formulas: Bound) -> None:
        *values, symbols = parameters.unified(
            formulas | {"": sympy.Tuple(*sympy.symbols(names))}
        ).values()
        self._formulas, n = dict(zip(formulas, values, strict=True)), len(names)
        self.coordinates, self.fields = tuple(symbols), tuple(str(i + 1) for i in range(n))
        self.parameters = tuple(sorted(sympy.Tuple(*values).free_symbols - {*symbols}, key=str))
        for symbol in self.parameters:
            if symbol.name in ("rho", *entries_of("rho", self.fields)):
                raise InputError(f"{symbol} is not among the densities, {', '.join(names)}")
        self._J = Matrix(values[:n])
        self._C = (
            Matrix(n, n, values[n:])
            if "entropy" not in formulas
            else from_entropy(values[n], symbols)
        )
        self._checks = Checks(self.coordinates, self.parameters, self._J, self._C)
        self._checks.require_identities()

    def at(
        self, *, rho: Numbers | None = None, digits: Number | None = None, **others: Never
    ) -> State[Self]:
        """Return the state with the densities `rho`. `digits` gives mpmath numbers, up to 1000."""
        return self.state_for(digits, rho=rho, **others)

    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        return sympy.sympify(expression, strict=True)

    def __str__(self) -> str:
        densities = ", ".join(map(str, self.coordinates))
        parts = [f"densities {densities}", *parameters.listed(self.bound)]
        return f"Hydrodynamics({', '.join(parts)})"

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"  {k} = {value}" for k, value in self._formulas.items())])

    @cached_property
    def derivation(self) -> Derivation:  # type: ignore[override]
        variables, n = (*self.coordinates, *self.parameters), len(self.fields)
        rational = n <= 2 and all(e.is_rational_function(*variables) for e in [*self._J, *self._C])
        shorten: Shortener = factored if rational else Naming(variables, PLAIN_OPERATIONS)
        euler = Euler(
            self.coordinates, self.fields, Matrix(self.coordinates), self._J, self._C, shorten
        )
        return Derivation(
            variables, {}, euler, partial(symbolic_modes, variables, rational, PLAIN_OPERATIONS)
        )

    def rebind(self, values: Bound) -> None:
        names = [symbol.name for symbol in self.coordinates]
        self._define(names, parameters.substituted(self._formulas, parameters.resolved(values)))

    def input_names(self, argument: str) -> list[str]:
        usual, own = super().input_names(argument), [*map(str, self.coordinates)]
        is_misleading = any(name in usual and usual.index(name) != i for i, name in enumerate(own))
        return own if is_misleading else usual

    def aliases(self, given: Collection[str]) -> dict[str, str]:
        usual = self.input_names("rho")
        own = dict(zip(map(str, self.coordinates), usual, strict=True))
        taken = {"rho", *usual}
        # An argument "rho" gives all densities, unless another of them is given by its own name.
        if len(own) > 1 and ("rho" not in given or (own.keys() - {"rho"}) & {*given}):
            taken.discard("rho")
        return {name: own[name] for name in own if name not in taken}

    def domain(self) -> Sequence[sympy.Expr]:
        return [determinant(self._C[:k, :k]) for k in range(1, min(3, len(self.fields)) + 1)]

    def defining_values(self) -> Sequence[sympy.Expr]:
        parts = sympy.Tuple(*self._formulas.values()).atoms(sympy.Rational, sympy.exp)
        return [part for part in parts if part.is_number]

    def arguments(self) -> dict[str, Any]:
        texts = {"J": [*map(exact.text, self._J)], "C": [*map(exact.text, self._C)]}
        return {"densities": [symbol.name for symbol in self.coordinates], **texts}

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        J, C = ([exact.from_text(text, key) for text in arguments[key]] for key in ("J", "C"))
        return cls(arguments["densities"], J, Matrix(len(J), len(J), C))

    def read_controls(self, given: Mapping[str, Numbers]) -> Controls:
        values = exact.entries(given["rho"], "rho", len(self.fields))
        return {"rho": tuple(map(exact.number, values, map(str, self.coordinates)))}

    def check(self, controls: Controls) -> None:
        if fault := self._checks.why_no_state(self.derivation, controls["rho"]):
            raise InputError(f"{controls_text(controls)} has no state: {fault}")

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        return at_digits(controls["rho"], digits)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        is_valid = self._checks.sure_states(self.derivation, controls["rho"], parameters)
        return [np.where(is_valid, rho, np.nan) for rho in controls["rho"]], {}

    def why_no_corrections(self, controls: Controls) -> str:
        return self._checks.why_no_corrections(self.derivation, controls["rho"])

    def correlation_length_at(self, state: State) -> None:
        return None

    def system_at(self, state: State) -> NoReturn:
        raise InputError(
            "hydrodynamics has no lattice to simulate or sample; simulate its coupled KPZ "
            f"equations, which state.equation(D={[1] * len(self.fields)}) gives"
        )
