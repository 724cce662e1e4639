"""A model that is given by its currents and its susceptibility, as formulas in the densities."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from itertools import combinations, product
from typing import Any, Never, NoReturn, Self

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ...common.checks import Array, Number, Numbers, is_mpmath_real, is_sequence, shown
from ...common.display import Displayed
from ...common.errors import InputError, LimitError
from ...common.names import require_distinct
from ..algebra import exact, parameters
from ..algebra.callables import Point
from ..algebra.factoring import factor
from ..algebra.parameters import Bound
from ..algebra.precision import at_digits, context
from ..algebra.tidy import Naming, Shortener, factored
from ..hydro.corrections import slopes_of
from ..hydro.derivation import Derivation
from ..hydro.hydrodynamics import Euler, adjugate, determinant
from ..hydro.modes import PLAIN_OPERATIONS, symbolic_modes
from ..hydro.quantities import all_but, entries_of
from .base import Located, Model
from .seams import Seam, in_branches, is_on_a_seam, jumps, near_a_seam, seams_of
from .state import Controls, State, controls_text

MAX_FIELDS = 6
_DIGITS = 60  # of the checks; an identity counts as broken if it fails in the first half of them
_TRIALS = (0.2137, 0.0713, 0.6229, 1.7311, -0.3187)  # values that are special in no way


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
        names = _read_names(densities)
        if C is None and entropy is None:
            raise InputError("beside J, give either the susceptibility C or the entropy")
        if C is not None and entropy is not None:
            raise InputError("give either the susceptibility C or the entropy, and not both")
        formulas = _read_formulas("J", J, (len(names),))
        if entropy is None:
            formulas |= _read_formulas("C", C, (len(names), len(names)))
        else:
            formulas |= _read_formulas("entropy", entropy, ())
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
            else _from_entropy(values[n], symbols)
        )
        self._check_identities()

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
        rho = controls["rho"]
        if fault := self._not_positive(rho) or self._not_symmetric(rho) or self._not_smooth(rho):
            raise InputError(f"{controls_text(controls)} has no state: {fault}")

    def locate(self, controls: Controls, digits: int, start: Sequence) -> Sequence:
        return at_digits(controls["rho"], digits)

    def locate_many(self, controls: Mapping[str, list[Array]], parameters: list[Array]) -> Located:
        point = Point(self.derivation.variables, [*controls["rho"], *parameters])
        n = len(self.fields)
        values = point((*self._C, *self.derivation["A"]))
        _, *entries = np.broadcast_arrays(controls["rho"][0], *values)
        finite = np.nan_to_num(np.array(entries, float), posinf=0, neginf=0)
        C, A = finite.reshape(2, n, n, -1).transpose(0, 3, 1, 2)  # each is [point, row, column]
        # In units of its own spread no field is small beside another.
        spread = np.sqrt(np.abs(np.einsum("paa->pa", C)))
        scale = np.where(spread > 0, spread, 1)
        AC, C = (matrix / scale[:, None] / scale[..., None] for matrix in (A @ C, C))
        sizes = np.linalg.eigvalsh(C)
        is_valid = sizes[:, 0] > 1e-12 * sizes[:, -1]
        is_valid &= np.abs(AC - AC.mT).max(axis=(1, 2)) <= 1e-12 * np.abs(AC).max(axis=(1, 2))
        is_valid &= ~near_a_seam(self._seams, point)
        return [np.where(is_valid, rho, np.nan) for rho in controls["rho"]], {}

    def why_no_corrections(self, controls: Controls) -> str:
        if is_on_a_seam(self._seams, self.coordinates, controls["rho"]):
            slopes = slopes_of(self.derivation.hydrodynamics)
            if jumps((*slopes.C.values(), *slopes.J.values()), self.coordinates, controls["rho"]):
                return "J's third derivative, or C's first, differs from one side to the other"
        return ""

    def correlation_length_at(self, state: State) -> None:
        return None

    def system_at(self, state: State) -> NoReturn:
        raise InputError(
            "hydrodynamics has no lattice to simulate or sample; simulate its coupled KPZ "
            f"equations, which state.equation(D={[1] * len(self.fields)}) gives"
        )

    def _check_identities(self) -> None:
        """Refuse at once what is wrong at all densities, or at typical ones that have a state."""
        for k in range(len(self.fields)):
            if (
                minor := determinant(self._C[: k + 1, : k + 1]) if k < 3 else None
            ) is not None and minor.is_nonpositive:
                raise InputError(_minor_text(k, minor))
        count = len(self.coordinates) + len(self.parameters)
        for shift, size in product((0, 1), _TRIALS):
            values = [
                exact.number(round(size * (1 + (i + shift) % 7 / 11), 6), "") for i in range(count)
            ]
            if not self._not_positive(values) and (fault := self._not_symmetric(values)):
                raise InputError(fault)

    def _matrices(self, values: Sequence[sympy.Expr]) -> dict[str, Any]:
        ctx, n = context(_DIGITS), len(self.fields)
        point = Point((*self.coordinates, *self.parameters), at_digits(values, _DIGITS), ctx)
        formulas = {"C": self._C, "A": self._J.jacobian(self.coordinates)}
        return {k: np.array(point(tuple(m)), object).reshape(n, n) for k, m in formulas.items()}

    def _not_positive(self, values: Sequence[sympy.Expr]) -> str | None:
        """Name an entry or a minor that rules out a state at these densities and parameters."""
        try:
            matrices = self._matrices(values)
        except ZeroDivisionError:
            return "J or C divides by zero"
        ctx = context(_DIGITS)
        for name, matrix in matrices.items():
            for (i, j), entry in np.ndenumerate(matrix):
                if not (is_mpmath_real(entry) and ctx.isfinite(entry)):
                    return f"{name}[{i}][{j}] is not a finite real number"
        C = matrices["C"]
        for k in range(len(C)):
            if C[k, k] <= 0:
                return f"C must be positive, but C[{k}][{k}] = {float(C[k, k]):g}"
            # mpmath takes a small determinant for zero, so divide out the units of the fields.
            variances = C.diagonal()[: k + 1]
            scaled = C[: k + 1, : k + 1] / np.outer(variances, variances) ** 0.5
            minor = ctx.det(ctx.matrix(scaled.tolist()))
            if minor * 10 ** (_DIGITS - 10) <= 1:
                return _minor_text(k, sympy.Float(minor * variances.prod(), 6))
        return None

    def _not_symmetric(self, values: Sequence[sympy.Expr]) -> str | None:
        A, C = (self._matrices(values)[name] for name in ("A", "C"))
        spreads = np.outer(C.diagonal(), C.diagonal()) ** 0.5
        for name, matrix, rule in (("C", C, "C = Cᵀ"), ("(AC)", A @ C, "AC = CAᵀ")):
            scaled = matrix / spreads
            for i, j in combinations(range(len(C)), 2):
                if abs(scaled[i, j] - scaled[j, i]) > abs(scaled).max() / 10 ** (_DIGITS // 2):
                    where = dict(
                        zip(map(str, (*self.coordinates, *self.parameters)), values, strict=True)
                    )
                    return (
                        f"a stationary measure has {rule}, but {name}[{i}][{j}] = "
                        f"{float(matrix[i, j]):.10g} and "
                        f"{name}[{j}][{i}] = {float(matrix[j, i]):.10g} at "
                        f"{parameters.as_arguments(where)} (entries count from 0)"
                    )
        return None

    @cached_property
    def _seams(self) -> list[Seam]:
        return seams_of([*self._J, *self._C])

    def _not_smooth(self, rho: Sequence[sympy.Expr]) -> str | None:
        if not is_on_a_seam(self._seams, self.coordinates, rho):
            return None
        faults = {
            "J": "J jumps there",
            "C": "C jumps there",
            "A": "J has a kink there, so the velocities differ from one side to the other",
            "H": "J's second derivative jumps there, so G differs from one side to the other",
        }
        for name, fault in faults.items():
            if jumps(self.derivation.entries(name), self.coordinates, rho):
                return fault
        return None


def _minor_text(k: int, minor: sympy.Expr) -> str:
    if k == 0:
        return f"C must be positive, but C[0][0] = {minor}"
    others = " and ".join(f"C[{i}][{k}]" for i in range(k))
    return f"C must be positive, but C[{k}][{k}] is too small for {others}: the minor is {minor}"


def _read_names(densities: Any) -> list[str]:
    given: Any = densities.replace(",", " ").split() if isinstance(densities, str) else densities
    symbols = [
        exact.expression(name, "densities") for name in (given if is_sequence(given) else [given])
    ]
    if (
        not symbols
        or not all(s.is_Symbol for s in symbols)
        or len({*map(str, symbols)}) < len(symbols)
    ):
        raise InputError(
            f'densities = {shown(densities)} must be different names, as in ("u", "w")'
        )
    if len(symbols) > MAX_FIELDS:
        raise LimitError(f"there are {len(symbols)} densities; the limit is {MAX_FIELDS}")
    return [symbol.name for symbol in symbols]


def _read_formulas(name: str, given: Any, shape: tuple[int, ...]) -> Bound:
    """Return each entry under a name such as C[0][1]."""
    array = np.array(given.tolist() if isinstance(given, sympy.MatrixBase) else given, object)
    if array.squeeze().shape != np.empty(shape).squeeze().shape:
        wanted = " × ".join(map(str, shape)) or "1"
        raise InputError(f"{name} = {shown(given)} must hold {wanted} formula(s)")
    formulas = {}
    for index, entry in np.ndenumerate(array.reshape(shape)):
        label = name + "".join(f"[{i}]" for i in index)
        formula = exact.formula(entry, label)
        if formula.atoms(sympy.core.function.AppliedUndef):
            raise InputError(f"{label} = {shown(entry)} holds a function that is not defined")
        if steps := formula.atoms(sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod):
            raise InputError(
                f"{label} = {shown(entry)} holds {min(map(str, steps))}, which has no derivative; "
                "write its branches with if and else"
            )
        formulas[label] = in_branches(formula)
    return formulas


def _from_entropy(entropy: sympy.Expr, densities: Sequence[sympy.Symbol]) -> Matrix:
    stiffness = Matrix(-sympy.hessian(entropy, densities)).applyfunc(factor)
    if (det := factor(determinant(stiffness))) == 0:
        raise InputError(f"entropy = {shown(entropy)} must be strictly concave, or there is no C")
    return (adjugate(stiffness) / det).applyfunc(factor)
