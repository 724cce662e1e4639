"""What the staged modes of any number of fields share: from v and R to G, λ and D."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial

import sympy
from sympy import ImmutableMatrix as Matrix

from ..algebra.calculus import sign_of
from ..algebra.functions.stage import Content, stage
from ..algebra.tidy import Naming
from ..hydro.hydrodynamics import Matrices, form, symmetric
from ..hydro.modes import Linear, Modes
from ..hydro.quantities import QUANTITIES, entries_of
from .zeros import vanishing_couplings

_FIELDS_IN_ONE_SUM = 2  # with more, a coupling has too many terms for a line


def named_entries(
    quantity: str, fields: Sequence[str], variables: tuple, content: Callable[..., Content]
) -> Matrix | Matrices:
    """Return a quantity whose entries are stages of their usual names, by ``content(*index)``."""
    stages = {}
    for name, entry in entries_of(quantity, fields).items():
        given = content(*entry.index)
        is_plain = given.formula == 0 or (given.formula.is_Atom and given.careful is None)
        named = given.formula if is_plain else stage(name, entry.tex, variables, given)(*variables)
        stages[entry.index] = named
    return from_entries(quantity, len(fields), stages)


def from_entries(quantity: str, n: int, stages: Mapping[tuple, sympy.Expr]) -> Matrix | Matrices:
    """Build a quantity from its entries by index. Of a symmetric pair, only one is needed."""

    def matrix(*upper: int) -> Matrix:
        build = partial(symmetric, n) if QUANTITIES[quantity].symmetric else partial(Matrix, n, n)
        return build(lambda i, j: stages[*upper, i, j])

    match len(QUANTITIES[quantity].indices):
        case 1:
            return Matrix(list(stages.values()))
        case 2:
            return matrix()
    return Matrices(*map(matrix, range(n)))


def pivot(row: Sequence[sympy.Expr], mode: int, counts: Callable[[int], sympy.Basic]) -> sympy.Expr:
    """Return the entry that decides a row's sign: the diagonal one, or the first that `counts`."""
    *first, last = (k for k in dict.fromkeys([mode, *range(len(row))]) if row[k] != 0)
    return sympy.Piecewise(*((row[k], counts(k)) for k in first), (row[last], True))


def scaled_rows(R: Matrix, naming: Naming) -> Matrix:
    """Return R0, which is R with each row over its `pivot`."""
    rows = []
    for mode, row in enumerate(R.tolist()):
        deciding = pivot(row, mode, lambda k, row=row: row[k] ** 2 > 0)  # type: ignore[misc]
        rows.append(Matrix([row]) / naming("pivot", "", [str(mode + 1)], deciding))
    return Matrix.vstack(*rows)


def _dot(these: Iterable[sympy.Expr], those: Iterable[sympy.Expr]) -> sympy.Expr:
    """Skip the zeros, since SymPy is slow to make sure that their partners are finite."""
    return sympy.Add(*(a * b for a, b in zip(these, those, strict=True) if a != 0 and b != 0))


class StagedModes(Modes):
    """A subclass supplies `v` and `R`.

    G comes in two steps: Q^α = Σ R_αa H^a, and G^α = ½ (R⁻¹)ᵀ Q^α R⁻¹.
    """

    def __init__(self, linear: Linear, naming: Naming, positive: Sequence[sympy.Expr]) -> None:
        self.linear, self.n, self.positive = linear, len(linear.fields), positive
        self.shorten = self.naming = naming
        self.labels = [str(mode + 1) for mode in range(self.n)]

    def named(self, quantity: str, content: Callable[..., Content]) -> Matrix | Matrices:
        return named_entries(quantity, self.linear.fields, self.naming.variables, content)

    def line(self, name: str, tex: str, formula: sympy.Expr) -> sympy.Expr:
        variables = self.naming.variables
        return stage(name, tex, variables, formula)(*variables) if formula.args else formula

    def named_row(self, mode: int, entries: Sequence[sympy.Expr]) -> Matrix:
        """Name a left eigenvector that is not yet normalised."""
        pairs = zip(self.linear.fields, entries, strict=True)
        return Matrix([[self.naming("U", "", (self.labels[mode], f), e) for f, e in pairs]])

    def squared_norm(self, mode: int, row: Matrix) -> sympy.Expr:
        return self.naming("N", "", [self.labels[mode]], form(self.linear.get("C"), row, row))

    def normalised(self, mode: int, row: Matrix, deciding: sympy.Expr) -> Matrix:
        """Divide a row by its norm, with the sign of the entry that is to be positive."""
        norm = sign_of(deciding) * sympy.sqrt(self.squared_norm(mode, row))
        return row / self.naming("n", "", [self.labels[mode]], norm)

    @cached_property
    def R0(self) -> Matrix:
        return scaled_rows(self.R, self.naming)

    @cached_property
    def G(self) -> Matrices:
        zeros = vanishing_couplings(self.linear.get("A"), self.linear.get("H"), self.positive)
        return Matrices(*(self._couplings(alpha, zeros) for alpha in range(self.n)))

    def _couplings(self, alpha: int, zeros: set[tuple[int, int, int]]) -> Matrix:
        H, fields, label = self.linear.get("H"), self.linear.fields, self.labels[alpha]

        def curvature(i: int, j: int) -> sympy.Expr:
            total = _dot(self.R[alpha, :], [matrix[i, j] for matrix in H])
            return self.naming("Q", label, (fields[i], fields[j]), total)

        Q, inverse = symmetric(self.n, curvature), self.inverse

        @cache
        def half_done(i: int, gamma: int) -> sympy.Expr:
            total = _dot(Q[i, :], inverse[:, gamma])
            return self.naming("QRinv", label, (fields[i], self.labels[gamma]), total)

        def entry(beta: int, gamma: int) -> sympy.Expr:
            if (alpha, beta, gamma) in zeros:
                return sympy.S.Zero
            if self.n <= _FIELDS_IN_ONE_SUM:
                total = form(Q, inverse[:, beta], inverse[:, gamma])
            else:
                total = _dot(inverse[:, beta], [half_done(i, gamma) for i in range(self.n)])
            return total / 2

        return symmetric(self.n, entry)
