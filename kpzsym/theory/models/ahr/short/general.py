"""AHR for any q, in the coordinates log x and log y, which are numbered 1 and 2.

With f = log F, and primes for derivatives in these, C is the form M = p″ + ρ₀f″ and AC is the form
K = Φ″ + J₀f″, where p = log (1 + x)(1 + y). The modes e solve K e = v M e with ⟨e, M e⟩ = 1, and

    2 G^α_βγ = T^α[e_α, e_β, e_γ] − (v_β − v_α) h_β f″[e_α, e_γ] − (v_γ − v_α) h_γ f″[e_α, e_β],

with T^α = Φ‴ − v_α p‴ + (J₀ − v_α ρ₀) f‴, and with h_β the change of ρ₊ + ρ₋ along e_β.
"""

from collections.abc import Callable
from functools import cache
from itertools import product

import sympy
from sympy import ImmutableMatrix as Matrix
from sympy.utilities.iterables import multiset_partitions

from ....hydro.hydrodynamics import Matrices, determinant, form, symmetric
from .. import formulas
from ..formulas import q, x, y
from .stages import completed, line, named, s, t

F = formulas.nu / ((1 + x) * (1 + y))

_HEADINGS = dict.fromkeys("XY", "Coordinates") | {"f": "Logarithmic derivatives in x and y"}
_HEADINGS |= dict.fromkeys("gkne", "Normal modes")


def _indexed(
    letter: str, indices: tuple[int, ...], formula: sympy.Expr, upper: str = ""
) -> sympy.Expr:
    digits = "".join(str(index + 1) for index in indices)
    tex = f"{letter}^{{{upper}}}_{{{digits}}}" if upper else f"{letter}_{{{digits}}}"
    return line(f"{letter}{upper}_{digits}", tex, formula, _HEADINGS.get(letter, ""))


@cache
def _moment(indices: tuple[int, ...]) -> sympy.Expr:
    """A derivative of F in the logarithms, over F."""
    derivative = F
    for index in indices:
        terms = sympy.Add.make_args(derivative.diff((x, y)[index]))
        derivative = sum((x, y)[index] * term for term in terms)
    return derivative / F


@cache
def f(*indices: int) -> sympy.Expr:
    """A derivative of log F, from those of F as a cumulant is from moments."""
    indices = tuple(sorted(indices))
    value = _moment(indices)
    for blocks in multiset_partitions(len(indices)):
        if len(blocks) > 1:
            value -= sympy.prod(f(*(indices[place] for place in block)) for block in blocks)
    return _indexed("f", indices, value)


def derivatives_of(coordinate: int) -> list[sympy.Expr]:
    """Return s, s′, s″ and s‴ for the first coordinate, and those of t for the second."""
    letter, z = "XY"[coordinate], (s, t)[coordinate]
    first = _indexed(letter, (0,), z * (1 - z))
    higher = first * (1 - 2 * z), first * (1 - 6 * first)
    return [z, first, _indexed(letter, (1,), higher[0]), _indexed(letter, (2,), higher[1])]


@cache
def general_forms() -> dict[str, sympy.Basic]:
    """Return every quantity in short stages."""
    p = derivatives_of(0), derivatives_of(1)  # p′ = (s, t)

    def Phi(order: int, index: int) -> sympy.Expr:  # Φ = (1 − q)(t − s)
        return (-1, 1)[index] * p[index][order] * (1 - q)

    Z = line("Z", "Z", 1 + f(0) + f(1))
    rho = named("rho", [t + (1 - s - t) * f(1) / Z, s + (1 - s - t) * f(0) / Z])
    rho0 = line("rho_0", r"\rho_0", 1 - rho[0] - rho[1], "Densities and currents")
    J0 = line("J_0", "J_0", (1 - q) * (s - t) * rho0, "Densities and currents")
    J = named("J", [Phi(1, 1) + J0 * f(1), Phi(1, 0) + J0 * f(0)])

    def curvature(letter: str, diagonal: list, weight: sympy.Expr) -> Matrix:
        whole = sympy.diag(*diagonal) + weight * Matrix(2, 2, f)
        return symmetric(2, lambda i, j: _indexed(letter, (i, j), whole[i, j]))

    M, K = curvature("M", [p[0][1], p[1][1]], rho0), curvature("K", [Phi(2, 0), Phi(2, 1)], J0)
    v, e = _modes(K, M)
    h = [_indexed("h", (mode,), sum(M * e[mode]) / Z) for mode in (0, 1)]

    @cache
    def T(alpha: int, *indices: int) -> sympy.Expr:
        value = (J0 - v[alpha] * rho0) * f(*indices)
        if len(set(indices)) == 1:
            value += Phi(3, indices[0]) - v[alpha] * p[indices[0]][2]
        return _indexed("T", indices, value, str(alpha + 1))

    couplings = named("G", [_coupling(modes, T, v, e, h) for modes in _UPPER_TRIANGLES])
    G = Matrices(*(Matrix([[a, b], [b, c]]) for a, b, c in (couplings[:3], couplings[3:])))
    slopes = Matrix([[f(0), 1 + f(1)], [1 + f(0), f(1)]])  # of μ₊ and μ₋
    R = Matrix(2, 2, named("R", [*(slopes * e[0]), *(slopes * e[1])]))
    nu, xi = line("nu", r"\nu", formulas.nu), named("xi", list(formulas.xi))
    return completed(nu, xi, rho, J, v, R, G) | {"rho_0": rho0}


_UPPER_TRIANGLES = [(alpha, *pair) for alpha in (0, 1) for pair in [(0, 0), (0, 1), (1, 1)]]


def _modes(K: Matrix, M: Matrix) -> tuple[list[sympy.Expr], list[Matrix]]:
    """Solve K e = v M e. Mode 1 lies near the axis of y, and mode 2 near that of x."""
    det = line("Delta", r"\Delta", determinant(M))
    mean = (K[0, 0] * M[1, 1] + K[1, 1] * M[0, 0] - 2 * K[0, 1] * M[0, 1]) / (2 * det)
    mean = line("vbar", r"\bar v", mean)
    root = line("r", "r", sympy.sqrt(mean**2 - determinant(K) / det))
    v, e = named("v", [mean + root, mean - root]), []
    for mode in (0, 1):
        N, own = K - v[mode] * M, 1 - mode
        slope = _indexed("g", (mode,), -N[0, 1] / N[mode, mode])
        direction = Matrix([slope, 1] if own else [1, slope])
        # This is R's diagonal entry up to a factor, and the norm takes its sign.
        pivot = _indexed("k", (mode,), 1 + f(own) + f(mode) * slope)
        norm = _indexed("n", (mode,), pivot * sympy.sqrt(form(M, direction, direction) / pivot**2))
        e.append(Matrix([_indexed("e", (mode, i), direction[i] / norm) for i in (0, 1)]))
    return v, e


def _coupling(modes: tuple[int, ...], T: Callable, v: list, e: list[Matrix], h: list) -> sympy.Expr:
    alpha, beta, gamma = modes

    def contracted(j: int, k: int) -> sympy.Expr:
        total = sum(T(alpha, *sorted((i, j, k))) * e[alpha][i] for i in (0, 1))
        return _indexed("Q", tuple(sorted((j, k))), total, str(alpha + 1))

    pairs = product((0, 1), repeat=2)
    total = sum(contracted(j, k) * e[beta][j] * e[gamma][k] for j, k in pairs)
    mixed = line("w", "w", form(Matrix(2, 2, f), e[0], e[1]))
    for one, other in ((beta, gamma), (gamma, beta)):
        bend = mixed
        if other == alpha:
            bend = _indexed("w", (alpha,), form(Matrix(2, 2, f), e[alpha], e[alpha]))
        total -= (v[one] - v[alpha]) * h[one] * bend
    return total / 2
