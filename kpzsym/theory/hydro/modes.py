"""From A, C and H to the normal modes: v, R, G, λ and D."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy
from sympy import ImmutableMatrix as Matrix

from ...common.errors import LimitError
from ..algebra.calculus import differentiate, sign_of
from ..algebra.factoring import factor, square_root
from ..algebra.tidy import Naming, Shortener, factored
from .corrections import sigma2_of
from .hydrodynamics import AnyMatrix, Matrices, adjugate, determinant, form, symmetric
from .quantities import CORRECTIONS, MODE_QUANTITIES, kpz_scale

PLAIN_OPERATIONS = 400  # a longer entry of a small model is kept behind a name


def coupling(R: AnyMatrix, inverse: AnyMatrix, H: Sequence, alpha: int) -> AnyMatrix:
    """G^α = ½ (R⁻¹)ᵀ (Σ_a R_αa H^a) R⁻¹, for SymPy's or mpmath's matrices."""
    first, *others = (R[alpha, field] * matrix for field, matrix in enumerate(H))
    return inverse.T * sum(others, first) * inverse / 2


def diffusion(R: AnyMatrix, noise: AnyMatrix, alpha: int, beta: int) -> sympy.Expr:
    """D = R Γ Rᵀ / 2."""
    return form(noise, R[alpha, :], R[beta, :]) / 2


@dataclass(frozen=True)
class Linear:
    """What the modes are derived from: `get` returns "A", "C", "H", "W" or "noise", Γ."""

    coordinates: Sequence[sympy.Symbol]
    fields: Sequence[str]
    get: Callable[[str], Matrix | Matrices]


class Modes:
    """The modes of given velocities, in decreasing order.

    Row α of `R0` is the left eigenvector whose entry ``pivots[α]`` is 1. By default that is the
    diagonal entry or, if it is always zero, the first that is not.
    """

    def __init__(
        self,
        linear: Linear,
        v: Sequence[sympy.Expr],
        shorten: Shortener,
        pivots: Sequence[int] = (),
    ) -> None:
        self.linear, self.shorten, self.n, self.pivots = linear, shorten, len(v), pivots
        self.labels = [str(mode + 1) for mode in range(self.n)]
        self.v = Matrix([shorten("v", "", [k], e) for k, e in zip(self.labels, v, strict=True)])

    def _tidy(self, expression: sympy.Expr) -> sympy.Expr:
        return expression

    @cached_property
    def R0(self) -> Matrix:
        return Matrix([self._eigenvector(mode) for mode in range(self.n)])

    def _eigenvector(self, mode: int) -> list[sympy.Expr]:
        A, C, n = self.linear.get("A"), self.linear.get("C"), self.n
        if len(set(self.v)) < n:
            # Two fields with A ∝ 1: every vector will do, so make them orthogonal in turn.
            return [self._tidy(-C[0, 1] / C[0, 0]), 1] if mode else [1, 0]
        # Every row of Π (A − v_β), over the other modes, is a multiple of the eigenvector.
        others = [A - self.v[other] * sympy.eye(n) for other in range(n) if other != mode]
        product = sympy.prod(others, start=sympy.eye(n))
        first = self.pivots[mode] if self.pivots else mode
        rows = (product[k, :].applyfunc(self._tidy) for k in [first, mode, *range(n)])
        row = next(row for row in rows if any(entry != 0 for entry in row))
        pivot = row[self.pivots[mode]] if self.pivots else _deciding(row, mode)
        names = zip(self.linear.fields, row, strict=True)
        return [self.shorten("U", "", (self.labels[mode], f), entry / pivot) for f, entry in names]

    @cached_property
    def _norms(self) -> list[sympy.Expr]:
        """±√c_α, by which R0's rows are divided."""
        norms = []
        for mode, label in enumerate(self.labels):
            row = self.R0[mode, :]
            c = self.shorten("c", "", [label], form(self.linear.get("C"), row, row))
            norms.append(sign_of(_deciding(row, mode)) * sympy.sqrt(c))
        return norms

    @cached_property
    def R(self) -> Matrix:
        def entry(mode: int, field: int) -> sympy.Expr:
            indices = (self.labels[mode], self.linear.fields[field])
            return self.shorten("R", "", indices, self.R0[mode, field] / self._norms[mode])

        return Matrix(self.n, self.n, entry)

    @cached_property
    def inverse(self) -> Matrix:
        """R⁻¹ = C Rᵀ."""
        columns = self.linear.get("C") * self.R.T

        def entry(field: int, mode: int) -> sympy.Expr:
            indices = (self.linear.fields[field], self.labels[mode])
            return self.shorten("Rinv", "", indices, columns[field, mode])

        return Matrix(self.n, self.n, entry)

    @cached_property
    def G(self) -> Matrices:
        H = self.linear.get("H")
        matrices = (coupling(self.R, self.inverse, H, mode) for mode in range(self.n))
        return Matrices(*(G.upper_triangular() + G.upper_triangular(1).T for G in matrices))

    @cached_property
    def lam(self) -> Matrix:
        # SymPy would look for the real and imaginary parts of a long expression under the root.
        own = (self.shorten("G", k, (k, k), self.G[i][i, i]) for i, k in enumerate(self.labels))
        return Matrix([kpz_scale(entry, sympy.sqrt) for entry in own])

    @cached_property
    def D(self) -> Matrix:
        noise = self.linear.get("noise")
        return symmetric(self.n, partial(diffusion, self.R, noise))


class RationalModes(Modes):
    """Modes whose velocities are rational functions. Everything is factored."""

    def __init__(self, linear: Linear, v: Sequence[sympy.Expr]) -> None:
        super().__init__(linear, v, factored)

    def _tidy(self, expression: sympy.Expr) -> sympy.Expr:
        return factor(expression)

    @cached_property
    def _columns(self) -> Matrix:
        return (adjugate(self.R0) / determinant(self.R0)).applyfunc(factor)

    @cached_property
    def _steps(self) -> Matrix:
        return (self.linear.get("W") * self._columns).applyfunc(factor)

    def _along(self, expression: sympy.Expr, mode: int) -> sympy.Expr:
        """Return the derivative along r_α, a column of the inverse of R0."""
        pairs = zip(self.linear.coordinates, self._steps[:, mode], strict=True)
        return factor(sum(differentiate(expression, c) * step for c, step in pairs))

    @cached_property
    def _couplings(self) -> list[Matrix]:
        """G for the rows of R0 in place of R's.

        H over a common denominator has thousands of terms that cancel in G, so G comes from
        differentiating A r_β = v_β r_β along r_γ instead:

            2 G^α_βγ = δ_αβ ∂_γ v_α + (v_β − v_α) ⟨l_α, ∂_γ r_β⟩.
        """
        along = self._along

        def entry(alpha: int, beta: int, gamma: int) -> sympy.Expr:
            beta, gamma = (gamma, beta) if beta == alpha else (beta, gamma)
            if beta == alpha:
                return along(self.v[alpha], gamma) / 2
            turned = self._columns[:, beta].applyfunc(lambda e: along(e, gamma))
            gap = factor(self.v[beta] - self.v[alpha])
            return gap * factor((self.R0[alpha, :] * turned)[0]) / 2

        return [symmetric(self.n, partial(entry, mode)) for mode in range(self.n)]

    @cached_property
    def G(self) -> Matrices:
        # Placeholders let equal roots cancel before SymPy can square them.
        norms = {sympy.Dummy(): norm for norm in self._norms}
        scale, pairs = sympy.diag(*norms), zip(self._couplings, norms, strict=True)
        return Matrices(*(Matrix(scale * G * scale / norm) for G, norm in pairs)).xreplace(norms)

    @cached_property
    def H(self) -> Matrices:
        """H as a sum of factored terms, one for each coupling: `coupling` run backwards."""
        doubled = [4 * G for G in self._couplings]
        return Matrices(*(coupling(self._columns, self.R0, doubled, a) for a in range(self.n)))

    @cached_property
    def D(self) -> Matrix:
        noise, norms = self.linear.get("noise"), self._norms
        return symmetric(
            self.n, lambda i, j: factor(diffusion(self.R0, noise, i, j)) / (norms[i] * norms[j])
        )

    def _third_cumulant(self, mode: int) -> sympy.Expr:
        """kappa3 times the norm of R0's row."""
        slope = self.linear.get("C").applyfunc(lambda entry: self._along(entry, mode))
        return factor(form(slope, self.R0[mode, :], self.R0[mode, :]))

    @cached_property
    def kappa3(self) -> Matrix:
        return Matrix([self._third_cumulant(mode) / self._norms[mode] for mode in range(self.n)])

    @cached_property
    def cubic(self) -> Matrix:
        """3 cubic = ∂G^α_αα/∂φ_α − G^α_αα kappa3/2, from the velocity along the wave curve."""
        entries = []
        for mode, norm in enumerate(self._norms):
            own, variance = self._couplings[mode][mode, mode], factor(norm**2)
            turning = self._along(variance, mode) - self._third_cumulant(mode)
            entries.append(
                factor(variance * self._along(own, mode) + own * factor(turning) / 2) / 3
            )
        return Matrix(entries)

    @cached_property
    def sigma2(self) -> Matrix:
        return Matrix([factor(sympy.S(sigma2_of(self.v, self.G, mode))) for mode in range(self.n)])


class CrossingModes:
    """Two modes whose velocities are rational and may cross: each entry is a Piecewise."""

    def __init__(self, first: Modes, second: Modes, condition: sympy.Basic) -> None:
        self._first, self._second, self._condition = first, second, condition

    def __getattr__(self, name: str) -> Matrix | Matrices:
        if name not in (*MODE_QUANTITIES, *CORRECTIONS, "H"):
            raise AttributeError(name)
        return self._either(getattr(self._first, name), getattr(self._second, name))

    def _either(self, first: Matrix | Matrices, second: Matrix | Matrices) -> Matrix | Matrices:
        if isinstance(first, Matrices):
            return Matrices(*map(self._either, first, second))
        pieces = zip(first, second, strict=True)
        either = [sympy.Piecewise((one, self._condition), (other, True)) for one, other in pieces]
        return Matrix(*first.shape, either)


AnyModes = Modes | CrossingModes


def modes_of(
    linear: Linear, shorten: Shortener, rational: bool, inside: Mapping | None = None
) -> AnyModes:
    """Diagonalise one or two fields.

    If A is `rational` and so are its eigenvalues, all results are factored; otherwise `shorten`
    shortens them. `inside` is any point of a domain on which the velocities never cross.
    """
    A = linear.get("A")
    if A.rows == 1:
        return RationalModes(linear, [A[0, 0]]) if rational else Modes(linear, [A[0, 0]], shorten)
    # The eigenvalues are mean ± √square.
    mean, square = A.trace() / 2, ((A[0, 0] - A[1, 1]) / 2) ** 2 + A[0, 1] * A[1, 0]
    gap = square_root(factor(square)) if rational else None
    if gap is None:
        return Modes(linear, [mean + sympy.sqrt(square), mean - sympy.sqrt(square)], shorten)
    first, second = (RationalModes(linear, [mean + g, mean - g]) for g in (gap, -gap))
    ordered = gap.xreplace(inside or {}) >= 0
    if ordered in (sympy.true, sympy.false):
        return first if ordered else second
    return CrossingModes(first, second, ordered)


def _deciding(row: Matrix, mode: int) -> sympy.Expr:
    """The entry that the sign convention makes positive."""
    return next(entry for entry in [row[mode], *row] if entry != 0)


def symbolic_modes(variables: tuple, rational: bool, plain: int, linear: Linear) -> AnyModes:
    """Diagonalise a user's model. Entries of over `plain` operations get names."""
    if (n := len(linear.fields)) > 2:
        raise LimitError(
            f"the modes can be written out for up to two fields, and this model has {n}"
        )
    return modes_of(linear, Naming(variables, plain), rational)
