"""Where typed currents and a typed susceptibility have a stationary state, and why not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ....common.checks import Array, is_mpmath_real
from ....common.errors import InputError
from ...algebra import exact, parameters
from ...algebra.callables import Point
from ...algebra.precision import at_digits, context
from ...hydro.corrections import slopes_of
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import determinant
from .seams import Seam, is_on_a_seam, jumps, near_a_seam, seams_of

_DIGITS = 60  # of the checks; an identity counts as broken if it fails in the first half of them
_TRIALS = (0.2137, 0.0713, 0.6229, 1.7311, -0.3187)  # values that are special in no way


@dataclass(frozen=True)
class Checks:
    """C must be positive, AC symmetric, and J smooth enough to have one A and one H."""

    coordinates: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    J: Matrix
    C: Matrix

    def require_identities(self) -> None:
        """Refuse at once what is wrong at all densities, or at typical ones that have a state."""
        for k in range(min(3, len(self.coordinates))):
            if (minor := determinant(self.C[: k + 1, : k + 1])).is_nonpositive:
                raise InputError(_minor_text(k, minor))
        count = len(self.coordinates) + len(self.parameters)
        for shift, size in product((0, 1), _TRIALS):
            values = [
                exact.number(round(size * (1 + (i + shift) % 7 / 11), 6), "") for i in range(count)
            ]
            if not self._not_positive(values) and (fault := self._not_symmetric(values)):
                raise InputError(fault)

    def why_no_state(self, derivation: Derivation, rho: Sequence[sympy.Expr]) -> str | None:
        fault = self._not_positive(rho) or self._not_symmetric(rho)
        return fault or self._not_smooth(derivation, rho)

    def why_no_corrections(self, derivation: Derivation, rho: Sequence[sympy.Expr]) -> str:
        if is_on_a_seam(self._seams, self.coordinates, rho):
            slopes = slopes_of(derivation.hydrodynamics)
            if jumps((*slopes.C.values(), *slopes.J.values()), self.coordinates, rho):
                return "J's third derivative, or C's first, differs from one side to the other"
        return ""

    def sure_states(
        self, derivation: Derivation, rho: list[Array], parameters: list[Array]
    ) -> np.ndarray:
        """Mark the points of a table at which doubles can tell that there is a state."""
        point = Point(derivation.variables, [*rho, *parameters])
        n = len(self.coordinates)
        values = point((*self.C, *derivation["A"]))
        _, *entries = np.broadcast_arrays(rho[0], *values)
        finite = np.nan_to_num(np.array(entries, float), posinf=0, neginf=0)
        C, A = finite.reshape(2, n, n, -1).transpose(0, 3, 1, 2)  # each is [point, row, column]
        # In units of its own spread no field is small beside another.
        spread = np.sqrt(np.abs(np.einsum("paa->pa", C)))
        scale = np.where(spread > 0, spread, 1)
        AC, C = (matrix / scale[:, None] / scale[..., None] for matrix in (A @ C, C))
        sizes = np.linalg.eigvalsh(C)
        is_valid = sizes[:, 0] > 1e-12 * sizes[:, -1]
        is_valid &= np.abs(AC - AC.mT).max(axis=(1, 2)) <= 1e-12 * np.abs(AC).max(axis=(1, 2))
        return is_valid & ~near_a_seam(self._seams, point)

    @cached_property
    def _A(self) -> Matrix:
        return self.J.jacobian(self.coordinates)

    def _matrices(self, values: Sequence[sympy.Expr]) -> dict[str, np.ndarray]:
        ctx, n = context(_DIGITS), len(self.coordinates)
        point = Point((*self.coordinates, *self.parameters), at_digits(values, _DIGITS), ctx)
        formulas = {"C": self.C, "A": self._A}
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
        C, A = self._matrices(values).values()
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
        return seams_of([*self.J, *self.C])

    def _not_smooth(self, derivation: Derivation, rho: Sequence[sympy.Expr]) -> str | None:
        if not is_on_a_seam(self._seams, self.coordinates, rho):
            return None
        faults = {
            "J": "J jumps there",
            "C": "C jumps there",
            "A": "J has a kink there, so the velocities differ from one side to the other",
            "H": "J's second derivative jumps there, so G differs from one side to the other",
        }
        for name, fault in faults.items():
            if jumps(derivation.entries(name), self.coordinates, rho):
                return fault
        return None


def _minor_text(k: int, minor: sympy.Expr) -> str:
    if k == 0:
        return f"C must be positive, but C[0][0] = {minor}"
    others = " and ".join(f"C[{i}][{k}]" for i in range(k))
    return f"C must be positive, but C[{k}][{k}] is too small for {others}: the minor is {minor}"
