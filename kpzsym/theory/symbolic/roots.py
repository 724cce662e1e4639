"""The modes of three and more fields, in the roots of A's characteristic polynomial.

A left eigenvector is a row of the adjugate of v − A. That is the formula on a sheet. Any one row
vanishes at some states, and near them loses digits, so numbers come from `eigen.py`.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ...common.errors import LimitError
from ..algebra.callables import Point, Value
from ..algebra.functions.named import Named, new_function
from ..algebra.functions.stage import Content
from ..algebra.tidy import Naming
from ..hydro.hydrodynamics import adjugate, determinant
from ..hydro.modes import Linear
from ..sheets.special import Remark, Special
from .eigen import diagonalised
from .modes import StagedModes, pivot, scaled_rows
from .spectrum import generic_spectrum, meets_all, simplest_weights, units

MAX_FIELDS = 6  # a sheet of G then has some 900 lines
_NOISE = sympy.Rational(1, 10**20)  # a share of a row's norm that only rounding has put there


class ModesInRoots(StagedModes):
    """det(v − A) = vⁿ − I₁vⁿ⁻¹ + I₂vⁿ⁻² − …, where the I are A's invariants."""

    def __init__(self, linear: Linear, naming: Naming, positive: Sequence[sympy.Expr]) -> None:
        super().__init__(linear, naming, positive)
        if self.n > MAX_FIELDS:
            raise LimitError(
                f"the modes have formulas for up to {MAX_FIELDS} fields, and this model has "
                f"{self.n}; model.at gives them as numbers"
            )
        self._A = linear.get("A")
        self._spectrum = generic_spectrum(self._A)
        if self._spectrum.has_equal_roots:
            raise LimitError(
                "two of the modes have equal velocities at every state, so they have no formula; "
                "model.at gives them as numbers"
            )
        self._careful_v, self._careful_R = diagonalised(self._A, linear.get("C"))

    @cached_property
    def v(self) -> Matrix:  # type: ignore[override]
        roots = [root(self.n, mode)(*self._invariants) for mode in range(self.n)]
        return self.named("v", lambda mode: Content(roots[mode], self._careful_v[mode]))

    @cached_property
    def R(self) -> Matrix:
        rows = [self.normalised(mode, *pair) for mode, pair in enumerate(self._eigenvectors)]
        return self.named("R", lambda i, j: Content(rows[i][j], self._careful_R[i, j]))

    @cached_property
    def R0(self) -> Matrix:
        rows = [U / deciding for U, deciding in self._eigenvectors]
        careful = scaled_rows(self.R, self.naming)
        return self.named("R0", lambda i, j: Content(rows[i][j], careful[i, j]))

    @cached_property
    def _invariants(self) -> list[sympy.Expr]:
        """The sums of the principal minors. Past three fields, Newton's identities are shorter."""
        A, found = self._A, [sympy.S.One]
        for k in range(1, self.n + 1):
            if self.n == 3:
                chosen = map(list, combinations(range(3), k))
                total = sympy.Add(*(determinant(A.extract(rows, rows)) for rows in chosen))
            else:
                terms = ((-1) ** i * found[k - i - 1] * self._traces[i] for i in range(k))
                total = sympy.Add(*terms) / k
            found.append(self.naming("I", "", [str(k)], total))
        return found[1:]

    @cached_property
    def _traces(self) -> list[sympy.Expr]:
        """The traces of A, A², …, from the entries of as few powers as will do."""
        powers, fields = [Matrix.eye(self.n), self._A], self.linear.fields
        for k in range(2, (self.n + 3) // 2):
            product = (powers[-1] * self._A).todok()
            entries = {
                (i, j): self.naming("A", str(k), (fields[i], fields[j]), value)
                for (i, j), value in product.items()
            }
            powers.append(Matrix.from_dok(self.n, self.n, entries))
        totals = ((powers[k // 2] * powers[k - k // 2]).trace() for k in range(1, self.n + 1))
        return [
            self.line(f"trA{k}", rf"\mathrm{{tr}}\,A^{{{k}}}", total)
            for k, total in enumerate(totals, 1)
        ]

    def _adjugate_row(self, v: sympy.Expr) -> Matrix:
        """Return a row of the adjugate of v − A, or a sum of rows if no one serves all modes."""
        weights = Matrix([simplest_weights(self._spectrum.right)])
        if self.n == 3:
            return weights * adjugate(v * Matrix.eye(3) - self._A)
        coefficient = row = weights
        for k, invariant in enumerate(self._invariants[:-1], 1):
            following = coefficient * self._A + (-1) ** k * invariant * weights
            pairs = zip(self.linear.fields, following, strict=True)
            coefficient = Matrix([[self.naming("B", "", (str(k), f), e) for f, e in pairs]])
            row = row * v + coefficient
        return row

    @cached_property
    def _eigenvectors(self) -> list[tuple[Matrix, sympy.Expr]]:
        """Each mode's row, and the entry that decides its sign."""
        C, found = self.linear.get("C"), []
        has_zeros = not all(meets_all(unit, self._spectrum.left) for unit in units(self.n))
        for mode, label in enumerate(self.labels):
            U = self.named_row(mode, self._adjugate_row(self.v[mode]))
            N, deciding = self.squared_norm(mode, U), U[mode]
            if has_zeros:
                counts = [U[k] ** 2 * C[k, k] > _NOISE * N for k in range(self.n)]
                deciding = self.naming("pivot", "", [label], pivot(U, mode, counts.__getitem__))
            found.append((U, deciding))
        return found


class _Root(Special):
    """One root of vⁿ − I₁vⁿ⁻¹ + I₂vⁿ⁻² − …, as a function of the I. All roots are real."""

    mode: ClassVar[int]

    @classmethod
    def value_at(cls, point: Point) -> Value:
        # The companion matrix has this first row, and ones below its diagonal.
        n, first = len(point.values), [(-1) ** k * each for k, each in enumerate(point.values)]
        if point.ctx is not None:
            companion = point.ctx.matrix([first, *units(n)[:-1]])
            roots = point.ctx.eig(companion, left=False, right=False)
            return sorted((each.real for each in roots), reverse=True)[cls.mode]
        rows = np.stack(np.broadcast_arrays(*first), axis=-1)
        companion = np.zeros((*rows.shape, n)) + np.eye(n, k=-1)
        companion[..., 0, :] = rows
        return -np.sort(-np.linalg.eigvals(companion).real)[..., cls.mode]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        n, invariants = len(self.args), (1, *self.args)
        terms = ((-1) ** k * (n - k) * invariants[k] * self ** (n - k - 1) for k in range(n))
        return -((-1) ** argindex) * self ** (n - argindex) / sympy.Add(*terms)

    def definition(self) -> list[Remark]:
        n = len(self.args)
        polynomial = f"v^{n}"
        for k in range(1, n + 1):
            power = {0: "", 1: " v"}.get(n - k, f" v^{n - k}")
            polynomial += f" {'+-'[k % 2]} I_{k}{power}"
        text = (
            "Here {root} is the largest root of {polynomial}, and the others follow in order. A "
            "mode's left eigenvector {U} comes from a row of the adjugate of {matrix}. Where that "
            "vanishes, as it does at special states, take another row. Exported code needs no such "
            "choice."
        )
        plain = {"root": "root_1", "polynomial": f"det(v - A) = {polynomial}", "U": "U"}
        plain["matrix"] = "v - A"
        tex = {key: f"${value}$" for key, value in plain.items()}
        tex |= {"root": r"$\mathrm{root}_1$", "polynomial": rf"$\{plain['polynomial']}$"}
        return [Remark(text.format(**plain), text.format(**tex))]

    def _latex(self, printer: sympy.printing.printer.Printer, exp: str | None = None) -> str:
        text = f"{self.tex}({', '.join(map(printer._print, self.args))})"
        return f"{text}^{{{exp}}}" if exp else text


@cache
def root(n: int, mode: int) -> type[Named]:
    """Return the function that gives a mode's velocity from the n invariants."""
    tex, variables = rf"\mathrm{{root}}_{{{mode + 1}}}", sympy.symbols(f"I_1:{n + 1}")
    return new_function(
        _Root, f"root_{mode + 1}", variables, tex=tex, recipe=(root, (n, mode)), mode=mode
    )
