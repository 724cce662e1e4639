"""From densities and currents to A and H, for any number of fields and in any coordinates."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import sympy
from sympy import ImmutableMatrix as Matrix
from sympy.printing.printer import Printer

from ..algebra.calculus import differentiate
from ..algebra.tidy import Shortener

AnyMatrix: TypeAlias = Any  # SymPy's or mpmath's, which share their indexing and arithmetic


class Matrices(sympy.Tuple):
    """One matrix for each field or mode: ``G[α][β, γ]``."""

    def __getitem__(self, index: int | slice | tuple[int, ...]) -> sympy.Basic:
        if isinstance(index, tuple):
            return self.args[index[0]][index[1:]]
        return super().__getitem__(index)

    def applyfunc(self, function: Callable) -> "Matrices":
        """Apply a function to every entry."""
        return Matrices(*(matrix.applyfunc(function) for matrix in self))

    def diff(self, *symbols: object, **options: object) -> "Matrices":
        """Differentiate every entry."""
        return self.applyfunc(lambda entry: entry.diff(*symbols, **options))

    def evalf(self, *arguments: object, **options: object) -> "Matrices":
        """Evaluate every entry."""
        return self.applyfunc(lambda entry: entry.evalf(*arguments, **options))

    n = evalf

    def _sympystr(self, printer: Printer) -> str:
        return "(" + ",\n".join(map(printer._print, self)) + ")"


def symmetric(n: int, entry: Callable[[int, int], sympy.Expr]) -> Matrix:
    """Build a symmetric matrix from its upper triangle."""
    upper = {(i, j): entry(i, j) for i in range(n) for j in range(i, n)}
    return Matrix(n, n, lambda i, j: upper[min(i, j), max(i, j)])


class Chart:
    """Takes derivatives in `functions` of the coordinates, such as the densities.

    `inverse` is ∂(coordinates)/∂(functions). Its entries are kept under `letter`.
    """

    def __init__(
        self,
        functions: Sequence[sympy.Expr],
        coordinates: Sequence[sympy.Symbol],
        fields: Sequence[str],
        shorten: Shortener,
        letter: str,
    ) -> None:
        self.coordinates, self.fields, self.shorten = coordinates, fields, shorten
        n = len(fields)

        def slope(i: int, j: int) -> sympy.Expr:
            indices = (fields[i], coordinates[j].name)
            return shorten(f"{letter}inv", "", indices, differentiate(functions[i], coordinates[j]))

        jacobian = Matrix(n, n, slope)
        inverse = _inverse(jacobian, shorten, letter)
        self.inverse = Matrix(
            n, n, lambda i, j: shorten(letter, "", (coordinates[i].name, fields[j]), inverse[i, j])
        )

    def derivative(self, expression: sympy.Expr, field: int) -> sympy.Expr:
        """Return the derivative in one of the functions, with the others fixed."""
        steps = zip(self.coordinates, self.inverse[:, field], strict=True)
        return sympy.Add(*(differentiate(expression, c) * step for c, step in steps if step != 0))

    def gradient(self, potential: sympy.Expr, letter: str) -> Matrix:
        """Return the column of derivatives, kept under `letter`."""
        fields = enumerate(self.fields)
        return Matrix(
            [self.shorten(letter, "", [f], self.derivative(potential, i)) for i, f in fields]
        )

    def jacobian(self, column: Matrix, letter: str, is_symmetric: bool = False) -> Matrix:
        """Return the matrix of a column's derivatives, kept under `letter`."""

        def entry(i: int, j: int) -> sympy.Expr:
            indices = (self.fields[i], self.fields[j])
            return self.shorten(letter, "", indices, self.derivative(column[i], j))

        n = len(self.fields)
        return symmetric(n, entry) if is_symmetric else Matrix(n, n, entry)


class Euler:
    """The Euler equations to second order.

    A = ∂J/∂ρ and H^α = ∂²J_α/∂ρ∂ρ, from ρ, J and C as functions of the coordinates.
    """

    def __init__(
        self,
        coordinates: Sequence[sympy.Symbol],
        fields: Sequence[str],
        rho: Matrix,
        J: Matrix,
        C: Matrix,
        shorten: Shortener,
    ) -> None:
        self.coordinates, self.fields, self.shorten = coordinates, fields, shorten
        self.rho, self.J, self.C = rho, J, C

    @cached_property
    def _chart(self) -> Chart:
        return Chart(list(self.rho), self.coordinates, self.fields, self.shorten, "W")

    @property
    def W(self) -> Matrix:
        """∂(coordinates)/∂ρ."""
        return self._chart.inverse

    @cached_property
    def A(self) -> Matrix:
        return self._chart.jacobian(self.J, "A")

    @cached_property
    def H(self) -> Matrices:
        return Matrices(*map(self._hessian, range(len(self.fields))))

    def _hessian(self, field: int) -> Matrix:
        """H^α = Wᵀ K^α W, with W = ∂c/∂ρ and K^α = ∂²J_α − Σ A_αβ ∂²ρ_β in the coordinates c."""
        c, n, W = self.coordinates, len(self.fields), self.W
        upper, names = self.fields[field], self.fields

        def curvature(i: int, j: int) -> sympy.Expr:
            J, *rho = (
                differentiate(differentiate(f, c[i]), c[j]) for f in [self.J[field], *self.rho]
            )
            bend = sympy.Add(*(self.A[field, k] * rho[k] for k in range(n)))
            return self.shorten(
                "H" if W.is_Identity else "K", upper, (names[i], names[j]), J - bend
            )

        K = symmetric(n, curvature)
        if W.is_Identity:
            return K
        return symmetric(
            n,
            lambda i, j: self.shorten("H", upper, (names[i], names[j]), form(K, W[:, i], W[:, j])),
        )


def from_potentials(
    coordinates: Sequence[sympy.Symbol],
    fields: Sequence[str],
    mu: Sequence[sympy.Expr],
    P: sympy.Expr,
    Phi: sympy.Expr,
    shorten: Shortener,
) -> Euler:
    """ρ = ∇P, J = ∇Φ and C = ∇²P, with derivatives in the chemical potentials μ."""
    chart = Chart(mu, coordinates, fields, shorten, "M")
    rho = chart.gradient(P, "rho")
    C = chart.jacobian(rho, "C", is_symmetric=True)
    return Euler(coordinates, fields, rho, chart.gradient(Phi, "J"), C, shorten)


def form(matrix: AnyMatrix, left: AnyMatrix, right: AnyMatrix) -> sympy.Expr:
    """Return ⟨left, matrix right⟩, for SymPy's or mpmath's matrices."""
    pairs = product(range(len(left)), repeat=2)
    terms = [left[i] * matrix[i, j] * right[j] for i, j in pairs]
    return sympy.Add(*terms) if isinstance(matrix, sympy.MatrixBase) else sum(terms)


def determinant(matrix: Matrix) -> sympy.Expr:
    """Expand along the first row. SymPy's own `det` also simplifies, which can take hours."""
    return sympy.Add(*(entry * _cofactor(matrix, 0, j) for j, entry in enumerate(matrix[0, :])))


def adjugate(matrix: Matrix) -> Matrix:
    """Return the inverse times the determinant."""
    return Matrix(*matrix.shape, lambda i, j: _cofactor(matrix, j, i))


def _cofactor(matrix: Matrix, i: int, j: int) -> sympy.Expr:
    return (-1) ** (i + j) * determinant(matrix.minor_submatrix(i, j)) if matrix.rows > 1 else 1


def _inverse(matrix: Matrix, shorten: Shortener, letter: str) -> Matrix:
    n = matrix.rows
    if matrix.is_Identity:
        return matrix
    if n <= 3:
        return adjugate(matrix) / shorten("Delta", "", [letter], determinant(matrix))
    # Gauss–Jordan in place. No pivot vanishes: the matrix is a susceptibility with scaled columns.
    for k in range(n):

        def swept(i: int, j: int, k: int = k, old: Matrix = matrix) -> sympy.Expr:
            if i == j == k:
                value = 1 / old[k, k]
            elif i == k:
                value = old[k, j] / old[k, k]
            elif j == k:
                value = -old[i, k] / old[k, k]
            else:
                value = old[i, j] - old[i, k] * old[k, j] / old[k, k]
            return shorten(letter, str(k + 1), (str(i + 1), str(j + 1)), value)

        matrix = Matrix(n, n, swept)
    return matrix
