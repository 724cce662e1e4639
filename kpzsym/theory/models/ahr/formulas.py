"""The AHR model's formulas. Only ν's parametrisation, Φ and Γ are typed in."""

from functools import cache, cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from ...algebra.exact import is_zero
from ...algebra.tidy import Naming, Shortener, factored
from ...hydro.derivation import Derivation
from ...hydro.hydrodynamics import determinant, from_potentials
from ...hydro.modes import CrossingModes, Linear, Modes, RationalModes, modes_of
from .qseries import F

FIELDS = ("+", "-")
COORDINATES = x, y = sympy.symbols("x y")
RATES = alpha, beta, q = sympy.symbols("alpha beta q")
a, b = (1 - q) / alpha - 1, (1 - q) / beta - 1

nu = (1 + x) * (1 + y) * F(x, y, a, b, q)
xi = Matrix([y, x]) * (1 - q) * F(x, y, a, b, q)
Phi = (1 - q) * (1 / (1 + x) - 1 / (1 + y))

# The domain is where xy, ax and by are below 1: each wall's powers of x and y, and its factor.
WALLS = (((1, 1), 1), ((1, 0), a), ((0, 1), b))

# The rates at which F is rational. Formulas are several times shorter in a and b.
_a, _b = sympy.symbols("a b")
ABBREVIATIONS = {_a: a, _b: b}
FAMILIES = {
    "general": {},
    "q = 0": {alpha: 1 / (1 + _a), beta: 1 / (1 + _b), q: sympy.S.Zero},
    "product": {alpha: (1 - q) / (1 + _a), beta: (1 - q) * _a / (1 + _a)},
}
_INSIDE = {x: sympy.S.Half, y: sympy.S.Half, _a: sympy.S.One, _b: sympy.S.One, q: sympy.S.Zero}


def noise(rho: Matrix, J: Matrix, xi: Matrix, nu: sympy.Expr) -> Matrix:
    """Γ, the covariance of the jumps across a bond; w is the probability of the pair −+."""
    holes = 1 - rho[0] - rho[1]
    w = J[0] + (1 / beta - 1) * xi[0] * holes / nu - holes * (1 - 1 / nu - xi[1] / (alpha * nu))
    back = 2 * q * w / (1 - q)
    mixed = -(xi[1] * rho[0] + xi[0] * rho[1]) / nu - back
    return Matrix([[J[0] + back, mixed], [mixed, -J[1] + back]])


class _AHRDerivation(Derivation):
    def __init__(self, family: str) -> None:
        self._rates = FAMILIES[family]
        variables, rational = (*COORDINATES, *RATES), bool(self._rates)
        self._shorten: Shortener = factored if rational else Naming(variables)
        given = {"nu": nu, "xi": xi}
        if rational:
            given = {"nu": self._shortened(nu), "xi": xi.applyfunc(self._shortened)}
        mu, P = [sympy.log(entry) for entry in given["xi"]], sympy.log(given["nu"])
        hydrodynamics = from_potentials(
            COORDINATES, FIELDS, mu, P, Phi.xreplace(self._rates), self._shorten
        )

        def diagonalise(linear: Linear) -> Modes | CrossingModes:
            return modes_of(linear, self._shorten, rational, _INSIDE)

        super().__init__(variables, given, hydrodynamics, diagonalise)

    def _shortened(self, expression: sympy.Expr, letter: str = "", *indices: str) -> sympy.Expr:
        return self._shorten(letter, "", indices, expression.xreplace(self._rates))

    def __getitem__(self, name: str) -> sympy.Basic:
        if name == "H" and self._rates:
            assert isinstance(self.modes, RationalModes)
            return self.modes.H
        return getattr(self, name) if name in ("noise", "R0") else super().__getitem__(name)

    @cached_property
    def noise(self) -> Matrix:
        Gamma = noise(self["rho"], self["J"], xi, nu)
        return Matrix(
            2,
            2,
            lambda i, j: self._shortened(Gamma[i, j], "Gamma", *sorted("+-"[k] for k in (i, j))),
        )

    @cached_property
    def R0(self) -> Matrix:
        """The paper's scale of the rows: the diagonal of (R⁰)⁻¹ is −1/(1 − ax), −1/(1 − by)."""
        rows = self.modes.R0
        scaled = sympy.diag(a * x - 1, b * y - 1) * rows / determinant(rows)
        return Matrix(scaled.applyfunc(self._shortened) if self._rates else scaled)


@cache
def derivation(family: str = "general") -> Derivation:
    """Return the formulas for all rates, in named stages, or factored for a rational family."""
    return _AHRDerivation(family)


def family_of(rates: tuple[sympy.Expr, ...]) -> str:
    """Return the narrowest family that holds these α, β and q."""
    if rates[2].is_zero:
        return "q = 0"
    return "product" if is_zero(sum(rates) - 1) else "general"
