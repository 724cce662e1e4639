"""A chain's formulas as a sheet lists them, after Spohn (J. Stat. Phys. 154, 1191, 2014).

All follows from the pressure as a function P(x, e) of the mean stretch and the internal energy,
since the currents are −p/m, P and Pp/m. Numbers always come from the derived formulas.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import product

import sympy
from sympy import ImmutableMatrix as Matrix

from ...algebra.functions.stage import Content, stage
from ...algebra.tidy import Naming
from ...hydro.corrections import cubic_from_couplings, sigma2_of
from ...hydro.hydrodynamics import Matrices, form, symmetric
from ...hydro.quantities import kpz_scale
from ...symbolic.modes import named_entries, scaled_rows, sign_of
from .cumulants import COORDINATES, beta, cumulant
from .cumulants import pressure as P
from .potential import parameters_of

_FIELDS = ("stretch", "momentum", "energy")
_PRESSURE = "Derivatives of the pressure in the stretch and the energy"


@lru_cache(maxsize=64)
def short_forms(V: sympy.Expr, m: sympy.Expr, free: tuple) -> dict[str, sympy.Basic]:
    """Return every quantity in short stages, for the mean mass m."""
    variables = (*COORDINATES, *free)
    content = partial(Content, closes_in_full=True)

    def line(name: str, tex: str, formula: sympy.Expr, heading: str = "") -> sympy.Expr:
        return stage(name, tex, variables, content(formula, heading=heading))(*variables)

    def kappa(letters: str) -> sympy.Expr:
        """A cumulant of x and of e, which adds the kinetic energy to V."""
        j, k = letters.count("x"), letters.count("e")
        potential = cumulant(V, j, k)(P, beta, *parameters_of(V))
        if j or k == 1:
            return potential if j else potential + 1 / (2 * beta)
        total = potential + sympy.factorial(k - 1) / (2 * beta**k)
        return line(f"kappa_{letters}", rf"\langle {';'.join(letters)} \rangle", total, "Cumulants")

    xx, xe, ee = kappa("xx"), kappa("xe"), kappa("ee")
    Gamma = line("Gamma", r"\Gamma", xx * ee - xe**2, _PRESSURE)
    P_x = line("P_x", "P_x", -(ee + P * xe) / (beta * Gamma), _PRESSURE)
    P_e = line("P_e", "P_e", (xe + P * xx) / (beta * Gamma), _PRESSURE)

    def third(i: int, j: int) -> sympy.Expr:
        pair = "xe"[i] + "xe"[j]
        total = P_x * kappa(f"x{pair}") + P_e * kappa(f"{pair}e")
        return line(f"K_{pair}", f"K_{{{pair}}}", total, _PRESSURE)

    # Over Γ, these are the derivatives in x and e of the chemical potentials −βP and −β.
    K, slopes, first = symmetric(2, third), [(ee, -xe), (-xe, xx)], (P_x, P_e)

    def second(i: int, j: int) -> sympy.Expr:
        pair = "xe"[i] + "xe"[j]
        heating = (slopes[i][1] * first[j] + slopes[j][1] * first[i]) / (beta * Gamma)
        total = heating - form(K, slopes[i], slopes[j]) / Gamma**2
        return line(f"P_{pair}", f"P_{{{pair}}}", total, _PRESSURE)

    curvature = symmetric(2, second)
    (P_xx, P_xe), (_, P_ee) = curvature.tolist()
    c = line("c", "c", sympy.sqrt((P * P_e - P_x) / m))

    # Each mode's left eigenvector is (P_x, ±c, P_e) or (P, 0, 1), times one of these factors.
    sound = line("n", "n", sympy.sqrt(beta / m / 2) / c, "Normal modes")
    last_sign = sympy.Piecewise((-1, P_e < 0), (1, P_e > 0), (-1, P_x < 0), (1, True))
    factors = [
        sign_of(P_x) * sound,
        sign_of(P) / (c * sympy.sqrt(m * beta * Gamma)),
        last_sign * sound,
    ]
    n = [line(f"n_{k}", f"n_{k}", each, "Normal modes") for k, each in enumerate(factors, 1)]
    rows = sympy.diag(*n) * Matrix([[P_x, c, P_e], [P, 0, 1], [P_x, -c, P_e]])
    R = named_entries("R", _FIELDS, variables, lambda i, j: content(rows[i, j]))

    # In x and e, a sound mode moves along s, and the heat mode along h.
    along = {"s": (-1, P), "h": (P_e, -P_x)}
    bent = {
        (a, b): line(f"P_{a}{b}", f"P_{{{a}{b}}}", form(curvature, along[a], along[b]))
        for a, b in ("ss", "sh", "hh")
    }
    # R⁻¹ has the columns (s, ±mc) and (h, 0), times these lengths.
    lengths, ways = [n[0] / beta, n[1] * beta * Gamma, n[2] / beta], (1, 0, -1)

    def coupling(alpha: int, i: int, j: int) -> sympy.Expr:
        kinds = sorted(("sh"[i == 1], "sh"[j == 1]), reverse=True)
        momentum = bent[kinds[0], kinds[1]] - ways[i] * ways[j] * m * c**2 * P_e
        energy = (ways[i] * abs(ways[j]) + ways[j] * abs(ways[i])) * m * c**3
        total = rows[alpha, 1] * momentum + rows[alpha, 2] * energy
        return sympy.factor_terms(total) * lengths[i] * lengths[j] / 2

    G = Matrices(*(Matrix(3, 3, lambda i, j, a=a: coupling(a, i, j)) for a in range(3)))
    own = named_entries("G", _FIELDS, variables, lambda *index: content(G[index]))
    v = Matrix([c, 0, -c])

    def contracted(*vectors: Sequence[sympy.Expr]) -> sympy.Expr:
        """The cumulant of these combinations of x and e."""
        return sum(
            kappa("x" * picks.count(0) + "e" * picks.count(1))
            * sympy.prod(vector[i] for vector, i in zip(vectors, picks, strict=True))
            for picks in product((0, 1), repeat=len(vectors))
        )

    def potentials(letter: str, change: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """The change of the chemical potentials that gives this one of x and e."""
        values = (Matrix(slopes) * Matrix(change) / Gamma).applyfunc(sympy.factor_terms)
        return [
            line(f"{letter}_{k}", f"{letter}_{k}", value)
            for k, value in zip("xe", values, strict=True)
        ]

    # On the straight line along s, the chemical potentials have the derivatives g and h.
    g = potentials("g", along["s"])
    h = potentials("h", [-contracted(g, g, unit) for unit in ((1, 0), (0, 1))])
    total = 3 * bent["s", "s"] * g[1] + 3 * m * c**2 * h[1] - 3 * contracted(g, g, h)
    P_sss = line("P_sss", "P_{sss}", (total - contracted(g, g, g, g)) / beta)
    # The currents' cubic terms along the sound, with what its kinetic energy takes from e.
    kinetic = m * c**2 / 2
    momentum = P_sss / 6 - kinetic * (P * P_ee - P_xe)
    of_sound = momentum + P_e * (bent["s", "s"] / 2 - kinetic * P_e)
    kappa3, cubic = [], []
    for k in range(3):
        row = R[k, 0], R[k, 2]
        kappa3.append(contracted(row, row, row) + 3 * R[k, 1] ** 2 * R[k, 2] * m / beta**2)
        direct = v[k] * n[k] * lengths[k] ** 3 * of_sound
        cubic.append(direct + cubic_from_couplings(v, own, k) if ways[k] else 0)
    return {
        "rho": Matrix([kappa("x"), 0, kappa("e")]),
        "C": Matrix([[xx, 0, xe], [0, m / beta, 0], [xe, 0, ee]]),
        "A": Matrix([[0, -1 / m, 0], [P_x, 0, P_e], [0, P / m, 0]]),
        "H": Matrices(
            Matrix.zeros(3),
            Matrix([[P_xx, 0, P_xe], [0, -P_e / m, 0], [P_xe, 0, P_ee]]),
            Matrix([[0, P_x, 0], [P_x, 0, P_e], [0, P_e, 0]]) / m,
        ),
        "c": c,
        "v": v,
        "R": R,
        "R0": scaled_rows(R, Naming(variables)),
        "G": own,
        "lam": Matrix([kpz_scale(own[k][k, k], sympy.sqrt) for k in range(3)]),
        "kappa3": Matrix(kappa3),
        "cubic": Matrix(cubic),
        "sigma2": Matrix([sigma2_of(v, own, k) for k in range(3)]),
    }
