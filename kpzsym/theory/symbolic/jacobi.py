"""Exported code that diagonalises A, by Jacobi's rotations.

With C = L Lᵀ, the matrix B = L⁻¹ A L is symmetric. Rotations make it diagonal, and turn the rows of
L⁻¹ into those of R. Unlike the roots of a polynomial, this keeps its digits where velocities are
close. A row's sign depends on which of its entries are 0, so the code notes how large each has
been, to tell a small entry from one that has cancelled.
"""

from collections.abc import Mapping
from itertools import combinations, product

import sympy
from sympy import ImmutableMatrix as Matrix

from ..algebra.calculus import sign_of
from ..hydro.hydrodynamics import symmetric
from ..sheets.program import Assign, Block, Require, Statement
from .modes import pivot

NOISE = 2e-14  # a hundred rounding errors; what is this much smaller than its terms counts as 0
_SWEEPS = 10  # each doubles the digits
_DONE = 1e-60  # of B's size

_size, _sweeps, _kept, _theta, _tan, _cos = sympy.symbols(
    "size sweeps kept cot2 tangent cosine", cls=sympy.Dummy
)


def diagonalisation(
    A: Matrix, C: Matrix, wanted: Mapping[sympy.Symbol, tuple[int, ...]]
) -> list[Statement]:
    """Return code that sets each symbol to that entry of v, or of R."""
    n, is_diagonal = A.rows, all(entry == 0 for entry in C.upper_triangular(1))
    B = symmetric(n, lambda i, j: sympy.Dummy(f"B_{i + 1}{j + 1}"))
    rows = Matrix(n, n, lambda i, j: sympy.Dummy(f"row_{i + 1}{j + 1}"))
    peaks = Matrix(n, n, lambda i, j: sympy.Dummy(f"peak_{i + 1}{j + 1}"))
    pairs = list(combinations(range(n), 2))
    sweep = [_rotation(B, rows, peaks, p, q) for p, q in pairs]
    program = [
        *_whitening(A, C, B, rows),
        # Unless C is diagonal, any entry may have cancelled already.
        *(
            Assign(peaks[i, j], abs(rows[i, j]) if is_diagonal else 1 / sympy.sqrt(C[j, j]))
            for i, j in product(range(n), repeat=2)
        ),
        Assign(_size, sympy.Add(*map(abs, B.upper_triangular()))),
        Assign(_sweeps, 0),
        Block(
            "while",
            _sweeps < _SWEEPS,
            [*sweep, Assign(_sweeps, _sweeps + 1)],
            "Make B diagonal by Jacobi's rotations.",
        ),
        *(_ordering(B, rows.row_join(peaks), p, q) for p, q in pairs),
    ]
    for mode in sorted({place[0] for place in wanted.values() if len(place) == 2}):
        gaps = [abs(B[mode, mode] - B[k, k]) for k in (mode - 1, mode + 1) if 0 <= k < n]
        message = "two velocities are equal here, so the modes are not unique"
        program += [Require(gap > NOISE * _size, message) for gap in gaps]
        program += _signing(rows[mode, :], peaks[mode, :], mode)
    for symbol, (mode, *field) in wanted.items():
        program.append(Assign(symbol, rows[mode, field[0]] if field else B[mode, mode]))
    return program


def _whitening(A: Matrix, C: Matrix, B: Matrix, rows: Matrix) -> list[Statement]:
    """Set L by Cholesky's method, the rows to L⁻¹, and B."""
    n, steps = A.rows, []
    L = Matrix(n, n, lambda i, j: sympy.Dummy(f"L_{i + 1}{j + 1}") if j <= i else 0)
    for i, j in product(range(n), repeat=2):
        rest = C[i, j] - sum(L[i, k] * L[j, k] for k in range(j))
        if j <= i:  # the 1.0 keeps Mathematica from working in exact numbers
            steps.append(Assign(L[i, j], sympy.sqrt(1.0 * rest) if i == j else rest / L[j, j]))
    for i, j in product(range(n), repeat=2):
        rest = int(i == j) - sum(L[i, k] * rows[k, j] for k in range(j, i))
        steps.append(Assign(rows[i, j], rest / L[i, i]))
    whitened = (rows.lower_triangular() * A) * L
    return [*steps, *(Assign(B[i, j], whitened[i, j]) for i in range(n) for j in range(i, n))]


def _rotation(B: Matrix, rows: Matrix, peaks: Matrix, p: int, q: int) -> Block:
    """Rotate in the plane of p and q, so that B[p, q] becomes 0."""
    steps: list[Statement] = [
        Assign(_theta, (B[q, q] - B[p, p]) / (2 * B[p, q])),
        Assign(_tan, sign_of(_theta) / (abs(_theta) + sympy.sqrt(1 + _theta**2))),
        Assign(_cos, 1 / sympy.sqrt(1 + _tan**2)),
        Assign(B[p, p], B[p, p] - _tan * B[p, q]),
        Assign(B[q, q], B[q, q] + _tan * B[p, q]),
        Assign(B[p, q], 0.0),
    ]
    for k in (k for k in range(B.rows) if k not in (p, q)):
        steps += _turning(B[k, p], B[k, q])
        steps += [_cleared(B[k, p], abs(_kept)), _cleared(B[k, q], abs(_tan * _kept))]
    for k in range(B.rows):
        steps += _turning(rows[p, k], rows[q, k])
        for peak, size in ((peaks[i, k], abs(rows[i, k])) for i in (p, q)):
            steps.append(Block("if", size > peak, [Assign(peak, size)]))
    return Block("if", abs(B[p, q]) > _DONE * _size, steps)


def _turning(first: sympy.Symbol, second: sympy.Symbol) -> list[Statement]:
    return [
        Assign(_kept, first),
        Assign(first, _cos * (_kept - _tan * second)),
        Assign(second, _cos * (second + _tan * _kept)),
    ]


def _cleared(entry: sympy.Symbol, size: sympy.Expr) -> Block:
    """Set an entry to 0 if it is only what rounding has left of terms of this size."""
    return Block("if", abs(entry) < NOISE * size, [Assign(entry, 0.0)])


def _ordering(B: Matrix, rows: Matrix, p: int, q: int) -> Block:
    """Put the faster of two modes first."""
    steps: list[Statement] = []
    for first, second in [(B[p, p], B[q, q]), *zip(rows[p, :], rows[q, :], strict=True)]:
        steps += [Assign(_kept, first), Assign(first, second), Assign(second, _kept)]
    return Block("if", B[p, p] < B[q, q], steps)


def _signing(row: Matrix, peaks: Matrix, mode: int) -> list[Statement]:
    """Make a row's diagonal entry positive or, if that is 0, its first other one."""
    steps: list[Statement] = [*map(_cleared, row, peaks)]
    steps.append(Assign(_kept, pivot(row, mode, lambda k: row[k] ** 2 > 0)))
    return [*steps, Block("if", _kept < 0, [Assign(entry, -entry) for entry in row])]
