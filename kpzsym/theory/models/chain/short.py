"""A chain's formulas as a sheet lists them, after Spohn (J. Stat. Phys. 154, 1191, 2014).

All follows from the pressure as a function P(x, e) of the mean stretch and the internal energy,
since the currents are −p/m, P and Pp/m. Numbers always come from the derived formulas.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import sympy
from sympy import ImmutableMatrix as Matrix

from ...algebra.calculus import sign_of
from ...algebra.functions.stage import Content, stage
from ...algebra.tidy import Naming
from ...hydro.corrections import cubic_from_couplings, sigma2_of
from ...hydro.hydrodynamics import Matrices, form, symmetric
from ...hydro.quantities import kpz_scale
from ...symbolic.modes import named_entries, scaled_rows
from .cumulants import COORDINATES, beta, cumulant
from .cumulants import pressure as P
from .formulas import FIELDS
from .potential import parameters_of

_PRESSURE = "Derivatives of the pressure in the stretch and the energy"
_WAYS = (1, 0, -1)  # each mode's velocity over c

Pair = Sequence[sympy.Expr]  # a vector with an entry for x and one for e


@lru_cache(maxsize=64)
def short_forms(V: sympy.Expr, m: sympy.Expr, free: tuple) -> dict[str, sympy.Basic]:
    """Return every quantity in short stages, for the mean mass m."""
    pressure = _Pressure(V, (*COORDINATES, *free))
    modes, kappa = _Modes(pressure, m), pressure.kappa
    (P_x, P_e), ((P_xx, P_xe), (_, P_ee)) = pressure.slope, pressure.curvature.tolist()
    v, R, G = modes.v, modes.R, modes.G
    return {
        "rho": Matrix([kappa("x"), 0, kappa("e")]),
        "C": Matrix(
            [[kappa("xx"), 0, kappa("xe")], [0, m / beta, 0], [kappa("xe"), 0, kappa("ee")]]
        ),
        "A": Matrix([[0, -1 / m, 0], [P_x, 0, P_e], [0, P / m, 0]]),
        "H": Matrices(
            Matrix.zeros(3),
            Matrix([[P_xx, 0, P_xe], [0, -P_e / m, 0], [P_xe, 0, P_ee]]),
            Matrix([[0, P_x, 0], [P_x, 0, P_e], [0, P_e, 0]]) / m,
        ),
        "c": modes.c,
        "v": v,
        "R": R,
        "R0": scaled_rows(R, Naming(pressure.variables)),
        "G": G,
        "lam": Matrix([kpz_scale(G[k][k, k], sympy.sqrt) for k in range(3)]),
        "kappa3": Matrix([modes.kappa3(k) for k in range(3)]),
        "cubic": Matrix([modes.cubic(k) for k in range(3)]),
        "sigma2": Matrix([sigma2_of(v, G, k) for k in range(3)]),
    }


class _Pressure:
    """P(x, e), with its `slope` and `curvature`, in the cumulants."""

    def __init__(self, V: sympy.Expr, variables: tuple[sympy.Symbol, ...]) -> None:
        self.V, self.variables = V, variables
        xx, xe, ee = map(self.kappa, ("xx", "xe", "ee"))
        self.Gamma = self.line("Gamma", r"\Gamma", xx * ee - xe**2, _PRESSURE)
        self.slope = (
            self.line("P_x", "P_x", -(ee + P * xe) / (beta * self.Gamma), _PRESSURE),
            self.line("P_e", "P_e", (xe + P * xx) / (beta * self.Gamma), _PRESSURE),
        )
        # Over Γ, these are the derivatives in x and e of the chemical potentials −βP and −β.
        self._responses = [(ee, -xe), (-xe, xx)]
        self._K = symmetric(2, self._entry_of_K)
        self.curvature = symmetric(2, self._second_derivative)

    def line(self, name: str, tex: str, formula: sympy.Expr, heading: str = "") -> sympy.Expr:
        """Give a formula a line of its own."""
        return stage(name, tex, self.variables, _content(formula, heading))(*self.variables)

    def kappa(self, letters: str) -> sympy.Expr:
        """A cumulant of x and of e, which adds the kinetic energy to V."""
        j, k = letters.count("x"), letters.count("e")
        potential = cumulant(self.V, j, k)(P, beta, *parameters_of(self.V))
        if j or k == 1:
            return potential if j else potential + 1 / (2 * beta)
        total = potential + sympy.factorial(k - 1) / (2 * beta**k)
        tex = rf"\langle {';'.join(letters)} \rangle"
        return self.line(f"kappa_{letters}", tex, total, "Cumulants")

    def contracted(self, *vectors: Pair) -> sympy.Expr:
        """The cumulant of these combinations of x and e."""
        return sum(
            self.kappa("x" * picks.count(0) + "e" * picks.count(1))
            * sympy.prod(vector[i] for vector, i in zip(vectors, picks, strict=True))
            for picks in product((0, 1), repeat=len(vectors))
        )

    def potentials(self, letter: str, change: Pair) -> Pair:
        """The change of the chemical potentials that gives this one of x and e."""
        values = Matrix(self._responses) * Matrix(change) / self.Gamma
        return [
            self.line(f"{letter}_{k}", f"{letter}_{k}", sympy.factor_terms(value))
            for k, value in zip("xe", values, strict=True)
        ]

    def _entry_of_K(self, i: int, j: int) -> sympy.Expr:
        pair, (P_x, P_e) = "xe"[i] + "xe"[j], self.slope
        total = P_x * self.kappa(f"x{pair}") + P_e * self.kappa(f"{pair}e")
        return self.line(f"K_{pair}", f"K_{{{pair}}}", total, _PRESSURE)

    def _second_derivative(self, i: int, j: int) -> sympy.Expr:
        pair, first, second = "xe"[i] + "xe"[j], self._responses[i], self._responses[j]
        heating = (first[1] * self.slope[j] + second[1] * self.slope[i]) / (beta * self.Gamma)
        total = heating - form(self._K, first, second) / self.Gamma**2
        return self.line(f"P_{pair}", f"P_{{{pair}}}", total, _PRESSURE)


class _Modes:
    """The sound and the heat. In x and e, a sound mode moves along s, and the heat mode along h."""

    def __init__(self, pressure: _Pressure, m: sympy.Expr) -> None:
        self.pressure, self.m = pressure, m
        line, variables, (P_x, P_e) = pressure.line, pressure.variables, pressure.slope
        self.c = c = line("c", "c", sympy.sqrt((P * P_e - P_x) / m))
        self.v = c * Matrix(_WAYS)
        self.n = n = self._norms()
        self.rows = sympy.diag(*n) * Matrix([[P_x, c, P_e], [P, 0, 1], [P_x, -c, P_e]])
        self.R = named_entries("R", FIELDS, variables, lambda i, j: _content(self.rows[i, j]))

        self.along = along = {"s": (-1, P), "h": (P_e, -P_x)}
        self.bent = {
            a + b: line(f"P_{a}{b}", f"P_{{{a}{b}}}", form(pressure.curvature, along[a], along[b]))
            for a, b in ("ss", "sh", "hh")
        }
        # R⁻¹ has the columns (s, ±mc) and (h, 0), times these lengths.
        self.lengths = [n[0] / beta, n[1] * beta * pressure.Gamma, n[2] / beta]
        self.G = named_entries("G", FIELDS, variables, lambda *i: _content(self._coupling(*i)))

    def _norms(self) -> list[sympy.Expr]:
        """Each mode's left eigenvector is (P_x, ±c, P_e) or (P, 0, 1), times one of these."""
        line, (P_x, P_e), m, c = self.pressure.line, self.pressure.slope, self.m, self.c
        sound = line("n", "n", sympy.sqrt(beta / m / 2) / c, "Normal modes")
        last_sign = sympy.Piecewise((-1, P_e < 0), (1, P_e > 0), (-1, P_x < 0), (1, True))
        norms = [
            sign_of(P_x) * sound,
            sign_of(P) / (c * sympy.sqrt(m * beta * self.pressure.Gamma)),
            last_sign * sound,
        ]
        return [line(f"n_{k}", f"n_{k}", norm, "Normal modes") for k, norm in enumerate(norms, 1)]

    def _coupling(self, alpha: int, i: int, j: int) -> sympy.Expr:
        m, c, P_e = self.m, self.c, self.pressure.slope[1]
        bend = self.bent[("ss", "sh", "hh")[[i, j].count(1)]]
        momentum = bend - _WAYS[i] * _WAYS[j] * m * c**2 * P_e
        energy = (_WAYS[i] * abs(_WAYS[j]) + _WAYS[j] * abs(_WAYS[i])) * m * c**3
        total = self.rows[alpha, 1] * momentum + self.rows[alpha, 2] * energy
        return sympy.factor_terms(total) * self.lengths[i] * self.lengths[j] / 2

    def kappa3(self, mode: int) -> sympy.Expr:
        R_x, R_p, R_e = (self.R[mode, field] for field in range(3))
        return self.pressure.contracted(*[(R_x, R_e)] * 3) + 3 * R_p**2 * R_e * self.m / beta**2

    def cubic(self, mode: int) -> sympy.Expr:
        if not _WAYS[mode]:
            return sympy.S.Zero
        direct = self.v[mode] * self.n[mode] * self.lengths[mode] ** 3 * self._cubic_of_sound()
        return direct + cubic_from_couplings(self.v, self.G, mode)

    def _cubic_of_sound(self) -> sympy.Expr:
        """The currents' cubic terms along the sound, with what its kinetic energy takes from e."""
        pressure, m, c, P_ss = self.pressure, self.m, self.c, self.bent["ss"]
        # On the straight line along s, the chemical potentials have the derivatives g and h.
        g = pressure.potentials("g", self.along["s"])
        h = pressure.potentials("h", [-pressure.contracted(g, g, e) for e in ((1, 0), (0, 1))])
        total = 3 * P_ss * g[1] + 3 * m * c**2 * h[1] - 3 * pressure.contracted(g, g, h)
        P_sss = pressure.line("P_sss", "P_{sss}", (total - pressure.contracted(g, g, g, g)) / beta)
        P_e, (P_xe, P_ee), kinetic = pressure.slope[1], pressure.curvature[1, :], m * c**2 / 2
        momentum = P_sss / 6 - kinetic * (P * P_ee - P_xe)
        return momentum + P_e * (P_ss / 2 - kinetic * P_e)


def _content(formula: sympy.Expr, heading: str = "") -> Content:
    return Content(formula, heading=heading, closes_in_full=True)
