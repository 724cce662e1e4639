"""The staged modes of one field and of two, which have closed forms."""

from functools import cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from ..algebra.functions.stage import Content
from .modes import StagedModes


class OneMode(StagedModes):
    @cached_property
    def v(self) -> Matrix:  # type: ignore[override]
        return self.linear.get("A")

    @cached_property
    def R(self) -> Matrix:
        return self.named("R", lambda *_: Content(1 / sympy.sqrt(self.linear.get("C")[0, 0])))

    def _couplings(self, alpha: int, zeros: set[tuple[int, int, int]]) -> Matrix:
        H, C = self.linear.get("H")[0], self.linear.get("C")
        return 0 * H if zeros else H * sympy.sqrt(C[0, 0]) / 2


class TwoModes(StagedModes):
    """With d = (A₁₁ − A₂₂)/2, the velocities are their mean ± r.

    Each eigenvector has two forms, in r + d and in r − d. The one is taken whose sum does not
    cancel, so that it holds wherever the velocities differ, also if the fields are uncoupled.
    """

    @cached_property
    def _d_and_r(self) -> tuple[sympy.Expr, sympy.Expr]:
        A = self.linear.get("A")
        d = self.line("d", "d", (A[0, 0] - A[1, 1]) / 2)
        return d, self.line("r", "r", sympy.sqrt(d**2 + A[0, 1] * A[1, 0]))

    @cached_property
    def v(self) -> Matrix:  # type: ignore[override]
        mean, (_, r) = self.linear.get("A").trace() / 2, self._d_and_r
        return self.named("v", lambda mode: Content(mean - r if mode else mean + r))

    @cached_property
    def R(self) -> Matrix:
        A, C, (d, r) = self.linear.get("A"), self.linear.get("C"), self._d_and_r
        usual = Matrix([[r + d, A[0, 1]], [-A[1, 0], r + d]])
        crossed = Matrix([[A[1, 0], r - d], [r - d, -A[0, 1]]])
        if r == 0:  # A is a multiple of 1: every vector will do, so make them orthogonal in turn
            usual = crossed = Matrix([[1, 0], [-C[0, 1] / C[0, 0], 1]])
        rows = []
        for mode in (0, 1):
            pairs = zip(usual[mode, :], crossed[mode, :], strict=True)
            U = self.named_row(mode, [sympy.Piecewise((a, d >= 0), (b, True)) for a, b in pairs])
            rows.append(self.normalised(mode, U, U[mode]))
        return self.named("R", lambda mode, field: Content(rows[mode][field]))
