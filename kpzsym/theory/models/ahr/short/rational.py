"""AHR on half a page, where F is rational: at q = 0, and on α + β = 1 − q.

The modes are the fluctuations of t = y/(1 + y) and s = x/(1 + x). The formulas for the two are
mirror images.
"""

from functools import cache

import sympy
from sympy import ImmutableMatrix as Matrix

from ....hydro.hydrodynamics import Matrices
from .. import formulas
from .stages import completed, line, named, s, t

_DENSITIES = "Densities and currents"


@cache
def rational_forms(family: str) -> dict[str, sympy.Basic]:
    """Return every quantity in short stages. On the product line, time runs 1 − q times as fast."""
    alpha, beta, speed = formulas.alpha, formulas.beta, sympy.S.One
    if family == "product":
        speed = 1 - formulas.q
        alpha = line("alpha_0", r"\alpha_0", alpha / speed)
        beta = line("beta_0", r"\beta_0", beta / speed)
    nu = line("nu", r"\nu", alpha * beta / ((alpha - s) * (beta - t)))
    xi = named("xi", [speed * nu * t * (1 - s), speed * nu * s * (1 - t)])
    if family == "product":
        Delta = alpha * beta * (1 - s - t)
        rho = named("rho", [t * (1 - s) / beta, s * (1 - t) / alpha])
    else:
        Delta = line("Delta", r"\Delta", alpha * beta * (1 - s - t) + (alpha + beta - 1) * s * t)
        plus = t * (1 - s) * (alpha * (1 - t) + (beta - 1) * s) / Delta
        rho = named("rho", [plus, s * (1 - t) * (beta * (1 - s) + (alpha - 1) * t) / Delta])
    holes = line("rho_0", r"\rho_0", (alpha - s) * (beta - t) * (1 - s - t) / Delta, _DENSITIES)
    J = named(
        "J", [speed * (t * (1 - s) + rho[0] * (s - t)), speed * (rho[1] * (s - t) - s * (1 - t))]
    )

    def moment(letter: str, n: int, z: sympy.Expr, rate: sympy.Expr, own: int) -> sympy.Expr:
        total = rho[own] / z**n + rho[1 - own] / (z - 1) ** n + holes / (z - rate) ** n
        return line(f"{letter}_{n}", rf"\{letter}_{n}", total)

    tau2, tau3 = (moment("tau", n, t, beta, 0) for n in (2, 3))
    sigma2, sigma3 = (moment("sigma", n, s, alpha, 1) for n in (2, 3))
    # What each mode's speed exceeds the drift s − t by.
    w1 = line("w_1", "w_1", (1 - s - t) / (t * (1 - t) * tau2))
    w2 = line("w_2", "w_2", (1 - s - t) / (s * (1 - s) * sigma2))
    v = named("v", [speed * (s - t + w1), speed * (s - t - w2)])
    G111 = speed * (w1 * tau3 - (1 - s) / t**2 - s / (1 - t) ** 2) / sympy.sqrt(tau2) ** 3
    G222 = speed * ((1 - t) / s**2 + t / (1 - s) ** 2 - w2 * sigma3) / sympy.sqrt(sigma2) ** 3
    G112 = beta * (1 - beta) * s * (1 - s) * (alpha - s) * sympy.sqrt(sigma2)
    G112 /= t * (1 - t) * (beta - t) * tau2
    G212 = alpha * (alpha - 1) * t * (1 - t) * (beta - t) * sympy.sqrt(tau2)
    G212 /= s * (1 - s) * (alpha - s) * sigma2
    gap, zero = (v[0] - v[1]) / Delta, sympy.S.Zero
    G111, G112, _, _, G212, G222 = named(
        "G", [G111, gap * G112 / 2, zero, zero, gap * G212 / 2, G222]
    )
    G = Matrices(Matrix([[G111, G112], [G112, 0]]), Matrix([[0, G212], [G212, G222]]))

    first = [entry / (beta - t) / sympy.sqrt(tau2) for entry in (beta / t, (1 - beta) / (1 - t))]
    second = [
        entry / (alpha - s) / sympy.sqrt(sigma2) for entry in ((1 - alpha) / (1 - s), alpha / s)
    ]
    R = Matrix(2, 2, named("R", [*first, *second]))
    parts = {"rho_0": holes, "w": Matrix([w1, w2]), "second moments": Matrix([tau2, sigma2])}
    return completed(nu, xi, rho, J, v, R, G) | parts
