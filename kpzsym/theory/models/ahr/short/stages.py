"""What the short forms share: their stages, and all that follows from v, R and G."""

import sympy
from sympy import ImmutableMatrix as Matrix

from ....algebra.functions.stage import Content, stage
from ....hydro.hydrodynamics import Matrices, adjugate, determinant, symmetric
from ....hydro.modes import coupling, diffusion
from ....hydro.quantities import entries_of, kpz_scale
from .. import formulas
from ..formulas import FIELDS, x, y

VARIABLES = (*formulas.COORDINATES, *formulas.RATES)


def line(name: str, tex: str, formula: sympy.Expr, heading: str = "") -> sympy.Expr:
    """Give a formula a line of its own."""
    content = Content(formula, heading=heading)
    return stage(name, tex, VARIABLES, content)(*VARIABLES) if formula.args else formula


def named(quantity: str, values: list) -> list[sympy.Expr]:
    """Give the entries of a quantity, in the order of `entries_of`, their usual names."""
    entries = entries_of(quantity, FIELDS).items()
    return [line(name, e.tex, value) for (name, e), value in zip(entries, values, strict=True)]


# A sheet calls these X and Y, and keeps t for the time.
s, t = line("X", "X", x / (1 + x), "Coordinates"), line("Y", "Y", y / (1 + y), "Coordinates")


def completed(
    nu: sympy.Expr, xi: list, rho: list, J: list, v: list, R: Matrix, G: Matrices
) -> dict[str, sympy.Basic]:
    """Return every quantity. A, C and H are the definitions of v, R and G, run backwards."""
    det = line("det_R", r"|R|", determinant(R))
    Gamma = formulas.noise(Matrix(rho), Matrix(J), Matrix(xi), nu)

    def inverse_entry(field: int, mode: int) -> sympy.Expr:
        name, tex = f"Rinv_{'pm'[field]}{mode + 1}", f"(R^{{-1}})_{{{FIELDS[field]}{mode + 1}}}"
        return line(name, tex, adjugate(R)[field, mode] / det)

    def noise_entry(i: int, j: int) -> sympy.Expr:
        name, tex = f"Gamma_{'pm'[i]}{'pm'[j]}", rf"\Gamma_{{{FIELDS[i]}{FIELDS[j]}}}"
        return line(name, tex, Gamma[i, j])

    inverse, noise = Matrix(2, 2, inverse_entry), symmetric(2, noise_entry)
    scales = (formulas.a * x - 1) * R[1, 1] / det, (formulas.b * y - 1) * R[0, 0] / det
    columns = {"xi": xi, "rho": rho, "J": J, "v": v}
    columns["lam"] = [kpz_scale(G[mode][mode, mode], sympy.sqrt) for mode in (0, 1)]
    return {name: Matrix(column) for name, column in columns.items()} | {
        "nu": nu,
        "R": R,
        "G": G,
        "A": inverse * sympy.diag(*v) * R,
        "C": inverse * inverse.T,
        "H": Matrices(*(coupling(inverse, R, [4 * matrix for matrix in G], a) for a in (0, 1))),
        "R0": Matrix(sympy.diag(*scales) * R),
        "D": symmetric(2, lambda i, j: diffusion(R, noise, i, j)),
    }
