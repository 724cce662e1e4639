"""What a gas asks of its stationary measures, whatever their kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.spatial import ConvexHull
from sympy import ImmutableMatrix as Matrix

from .....common.checks import Array
from ....algebra.callables import Point
from ....algebra.precision import Precise, at_digits, context
from ....algebra.tidy import Naming, Shortener, factored
from ....hydro.derivation import Derivation
from ....hydro.hydrodynamics import Euler, symmetric
from ....hydro.legendre import Legendre
from ....hydro.modes import PLAIN_OPERATIONS, symbolic_modes
from ....sheets.special import Remark
from ...lattice import Measure
from ..moves import Charges, Pattern, Rates, shift_of

# Where the coordinates are not the densities, those must be this far inside their hull.
HULL_MARGIN = 1e-12

Terms = Sequence[tuple[Pattern, sympy.Expr]]


class Family(ABC):
    """A gas's stationary measures, one for each set of densities.

    It supplies the coordinates, the derivation in them, and a sampler's numbers at one state.

    Attributes
    ----------
    coordinates
        The densities, if all has a formula in those, and otherwise any positive symbols.
    xi, nu
        The fugacities and the growth rate of the partition function, in the coordinates.
    is_plain
        Whether the formulas are short enough to be factored; otherwise their stages are named.
    """

    coordinates: tuple[sympy.Symbol, ...]
    xi: tuple[sympy.Expr, ...]
    nu: sympy.Expr
    is_plain: bool

    def __init__(self, charges: Charges, rates: Rates, parameters: tuple) -> None:
        self.charges, self.rates, self.parameters = charges, rates, parameters
        n = len(charges[0])
        self.fields = [str(field + 1) for field in range(n)]
        self.fugacities, self.densities = symbols("xi", n), symbols("rho", n)

    @property
    @abstractmethod
    def derivation(self) -> Derivation:
        """All formulas. `completed` makes them from the statistics of a few sites."""

    @abstractmethod
    def sampled(self, point: Point) -> Measure:
        """Return one measure as plain numbers, for its sampler."""

    @abstractmethod
    def domain(self) -> Sequence[sympy.Expr]:
        """List expressions in the coordinates that are positive just where there is a state."""

    @abstractmethod
    def coordinates_in_fugacities(self) -> Sequence[sympy.Expr]:
        """Return the coordinates as functions of the fugacities."""

    @abstractmethod
    def in_densities(self, expression: sympy.Basic) -> sympy.Basic:
        """Rewrite an expression in the densities, or say why that is not possible."""

    def corners(self) -> list[tuple[sympy.Rational, ...]]:
        """Return points whose convex hull holds the densities of all states."""
        return [tuple(map(sympy.Integer, values)) for values in sorted(set(self.charges))]

    def correlation_length(self, point: Point) -> Precise:
        return point.ctx.zero

    def about_coordinates(self) -> list[Remark]:
        return []

    def symbolic(self, name: str) -> sympy.Basic:
        """Return a quantity as the user sees it."""
        return self.derivation[name]

    def at_fugacities(self, point: Point) -> Sequence:
        """Return the coordinates at a point, or at arrays of them, of fugacities and parameters."""
        return point(tuple(self.coordinates_in_fugacities()))

    def at_densities(self, rho: Sequence[sympy.Expr], digits: int, start: Sequence) -> Sequence:
        if self.coordinates == self.densities:
            return at_digits(rho, digits)
        start = start or [context(digits).one] * len(rho)
        return self._legendre.solve(start, rho, digits, warm=True)

    def many_at_densities(self, rho: list[Array], parameters: list[Array]) -> Sequence[Array]:
        """Do as `at_densities` in doubles, with NaN where that fails."""
        if self.coordinates == self.densities:
            return rho
        one = np.where(self._inside(np.array(rho)), 1, np.nan)
        return self._legendre.solve_many([one] * len(rho), [*parameters, *rho])

    def has_state(self, rho: Sequence[sympy.Expr]) -> bool:
        if self.coordinates != self.densities:
            return bool(self._inside(np.array(rho, float)[:, None])[0])
        values = dict(zip(self.densities, rho, strict=True))
        return all(entry.xreplace(values) > 0 for entry in self.domain())

    def _inside(self, rho: Array) -> NDArray[np.bool_]:
        faces = faces_of(self.corners())
        return (faces[:, :-1] @ rho + faces[:, -1:]).max(axis=0) < -HULL_MARGIN

    @cached_property
    def variables(self) -> tuple[sympy.Symbol, ...]:
        return (*self.coordinates, *self.parameters)

    @cached_property
    def shorten(self) -> Shortener:
        return factored if self.is_plain else Naming(self.variables)

    @cached_property
    def _legendre(self) -> Legendre:
        return Legendre(self.variables, self.xi, self.nu)

    def column(self, letter: str, entry: Callable[[int], sympy.Expr]) -> Matrix:
        """Return a column over the fields, kept under `letter`."""
        return Matrix([self.shorten(letter, "", [f], entry(i)) for i, f in enumerate(self.fields)])

    def matrix(self, letter: str, entry: Callable[[int, int], sympy.Expr]) -> Matrix:
        """Return a symmetric matrix over the fields, kept under `letter`."""
        fields = self.fields
        return symmetric(
            len(fields), lambda i, j: self.shorten(letter, "", (fields[i], fields[j]), entry(i, j))
        )

    def completed(
        self, rho: Matrix, C: Matrix, mean: Callable[[Terms], sympy.Expr], **given: Matrix
    ) -> Derivation:
        """Add J and Γ, the mean and the square of the charge that moves, and all that follows.

        `mean` sums some values, each times the probability of its pattern of neighbouring sites.
        """
        jumps = [(move[0], rate, shift_of(move, self.charges)) for move, rate in self.rates.items()]

        def moved(*fields: int) -> sympy.Expr:
            return mean([(old, rate * math.prod(q[i] for i in fields)) for old, rate, q in jumps])

        noise = self.matrix("Gamma", moved)
        given |= {"nu": self.nu, "xi": Matrix(self.xi), "noise": noise}
        plain = PLAIN_OPERATIONS if self.is_plain else 0
        diagonalise = partial(symbolic_modes, self.variables, self.is_plain, plain)
        J = self.column("J", moved)
        hydrodynamics = Euler(self.coordinates, self.fields, rho, J, C, self.shorten)
        return Derivation(self.variables, given, hydrodynamics, diagonalise)


def moment(probabilities: Sequence[sympy.Expr], charges: Charges, *fields: int) -> sympy.Expr:
    """Return the mean product of some of a site's charges."""
    pairs = zip(probabilities, charges, strict=True)
    return sympy.Add(*(chance * math.prod(q[i] for i in fields) for chance, q in pairs))


def faces_of(corners: Sequence[Sequence]) -> Array:
    """Return a row (normal, offset) for each face of a convex hull, negative on the inside."""
    points = np.array(corners, float)
    if points.shape[1] == 1:
        return np.array([[-1, points.min()], [1, -points.max()]])
    return ConvexHull(points).equations


def corners_text(corners: Iterable[tuple]) -> str:
    """List the corners of a hull for a message; those of one field as plain numbers."""
    return ", ".join(str(each if len(each) > 1 else each[0]) for each in sorted(set(corners)))


def symbols(letter: str, n: int) -> tuple[sympy.Symbol, ...]:
    """Return rho_1, rho_2, …, or plain rho for one field."""
    return tuple(sympy.Symbol(f"{letter}_{i + 1}" if n > 1 else letter) for i in range(n))


def monomial(bases: Sequence, powers: Sequence) -> sympy.Expr:
    return sympy.Mul(*(base**power for base, power in zip(bases, powers, strict=True)))
