"""AHR's kappa3, cubic and sigma2 in short stages, in the notation of `general.py`.

Along the straight line in the chemical potentials that starts along mode α, the coordinates
(log x, log y) have the slope e and the curvature −(b, b), with b = f″[e, e]/Z. Then kappa3 is the
third derivative of the pressure. With Ψ for the fourth derivative of Φ − v_α log ν,

    cubic = Ψ/6 − G^α_αα kappa3 + 2 (G^α_αβ)² / (v_α − v_β).
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, permutations

import sympy
from sympy import ImmutableMatrix as Matrix

from ....hydro.corrections import sigma2_of
from .. import formulas
from ..formulas import q, x, y
from . import general
from .rational import rational_forms
from .stages import line, named, s, t

Tensor = Callable[..., sympy.Expr]  # an entry of a symmetric tensor, for its indices
_ONES = (1, 1)


@cache
def correction_forms(family: str) -> dict[str, sympy.Basic]:
    """Return the three, for one of the `formulas.FAMILIES`."""
    forms = general.general_forms() if family == "general" else rational_forms(family)
    f = general.f if family == "general" else _separated_f
    of_modes = [_of_mode(mode, forms, f, family) for mode in (0, 1)]
    kappa3 = named("kappa3", [third for third, _ in of_modes])
    v, G, cubic = forms["v"], forms["G"], []
    for mode, (_, fourth) in enumerate(of_modes):
        followers = 2 * G[mode][0, 1] ** 2 / (v[mode] - v[1 - mode])
        cubic.append(fourth / 6 - G[mode][mode, mode] * kappa3[mode] + followers)
    sigma2 = [sigma2_of(v, G, mode) for mode in (0, 1)]
    return {"kappa3": Matrix(kappa3), "cubic": Matrix(cubic), "sigma2": Matrix(sigma2)}


def _of_mode(
    mode: int, forms: Mapping[str, sympy.Basic], f: Tensor, family: str
) -> tuple[sympy.Expr, sympy.Expr]:
    """Return kappa3 and Ψ."""
    label, v, (plus, minus) = mode + 1, forms["v"][mode], forms["R"][mode, :]
    rho0 = forms["rho_0"]
    J0 = (1 - q) * (s - t) * rho0
    Z = line("Z", "Z", 1 + f(0) + f(1))
    # A row of R is the change of the chemical potentials, which are log y + f and log x + f.
    change = (f(0) * minus + f(1) * plus) / Z
    e = [
        line(f"ell_{label}{i + 1}", rf"\ell_{{{label}{i + 1}}}", row - change)
        if family == "general" or i != mode  # where f separates, a mode moves one coordinate
        else sympy.S.Zero
        for i, row in enumerate((minus, plus))
    ]
    b = line(f"b_{label}", f"b_{label}", _along(f, e, e) / Z)

    def of_P(*indices: int) -> sympy.Expr:
        return _own(indices, len(indices) - 1) + rho0 * f(*indices)

    def of_Psi(*indices: int) -> sympy.Expr:
        of_Phi = (-1, 1)[indices[0]] * (1 - q) * _own(indices, len(indices)) + J0 * f(*indices)
        digits = "".join(str(index + 1) for index in indices)
        name, tex = f"Psi{label}_{digits}", rf"\Psi^{label}_{{{digits}}}"
        return line(name, tex, of_Phi - v * of_P(*indices))

    kappa3 = _along(of_P, e, e, e) - 3 * b * _along(of_P, e, _ONES)
    fourth = _along(of_Psi, e, e, e, e) - 6 * b * _along(of_Psi, e, e, _ONES)
    fourth += 3 * b**2 * _along(of_Psi, _ONES, _ONES)
    return kappa3, line(f"Psi_{label}", rf"\Psi_{label}", fourth)


def _along(tensor: Tensor, *directions: Sequence) -> sympy.Expr:
    total = sympy.S.Zero
    for indices in combinations_with_replacement((0, 1), len(directions)):
        weight = sum(
            sympy.prod(direction[i] for direction, i in zip(directions, order, strict=True))
            for order in set(permutations(indices))
        )
        total += tensor(*indices) * weight if weight != 0 else 0
    return total


def _own(indices: tuple[int, ...], order: int) -> sympy.Expr:
    """Return a derivative of s in log x, or of t in log y; 0 for mixed indices."""
    if len(set(indices)) > 1:
        return sympy.S.Zero
    z, first, second, third = general.derivatives_of(indices[0])
    return (z, first, second, third, second * (1 - 12 * first))[order]


def _separated_f(*indices: int) -> sympy.Expr:
    """Return a derivative of log F = −log(1 − ax) − log(1 − by) in log x and log y."""
    if len(set(indices)) > 1:
        return sympy.S.Zero
    digit = str(indices[0] + 1)
    pole = formulas.b * y if indices[0] else formulas.a * x
    first = line(f"f_{digit}", f"f_{digit}", pole / (1 - pole))
    second = line(f"f_{digit * 2}", f"f_{{{digit * 2}}}", first * (1 + first))
    return (first, second, second * (1 + 2 * first), second * (1 + 6 * second))[len(indices) - 1]
