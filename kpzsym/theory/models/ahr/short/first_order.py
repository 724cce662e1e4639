"""The coefficient of q in G¹₂₂ and G²₁₁, which vanish at q = 0.

To first order, q adds (ab − 1) xy q to log F, and otherwise only changes a and b. That term is the
only one that mixes x and y. It turns the modes of `general.py` off the axes, by the slopes g.
"""

from functools import cache

import sympy

from ..formulas import alpha, beta
from .rational import rational_forms
from .stages import line, s, t

_HEADING = "To first order in q"


@cache
def first_order(mode: int) -> sympy.Expr:
    """Return ∂G^α_ββ/∂q at q = 0, for α = `mode` and the other mode β."""
    forms = rational_forms("q = 0")
    holes, w, (tau, sigma) = forms["rho_0"], forms["w"], forms["second moments"]
    gap, z, rates = w[0] + w[1], (s, t), (alpha, beta)

    def indexed(letter: str, digits: str, formula: sympy.Expr) -> sympy.Expr:
        return line(f"{letter}_{digits}", f"{letter}_{{{digits}}}", formula, _HEADING)

    # These are numbered as x and y are. Mode 1 lies along y, and mode 2 along x.
    f, f2, M, g = [], [], [], []
    for i, digit in enumerate("12"):
        f.append(indexed("f", digit, (1 - rates[i]) * z[i] / (rates[i] - z[i])))
        f2.append(indexed("f", 2 * digit, f[i] * (1 + f[i])))
        M.append(indexed("M", 2 * digit, z[i] ** 2 * (1 - z[i]) ** 2 * (sigma, tau)[i]))
        g.append(indexed("g", digit, -holes * w[i] / (gap * M[i])))
    mixing = (1 - alpha - beta) * s * t / (alpha * beta * (1 - s) * (1 - t))
    mixing = line("epsilon", r"\epsilon", mixing, _HEADING)

    # The formula is that for mode 1. Its mirror image has the opposite velocities and couplings.
    i, sign, own = mode, (1, -1)[mode], z[mode] * (1 - z[mode])
    T = -holes * w[i] * f2[i] * (1 + 2 * f[i]) - own * (1 - 6 * own)
    T = indexed("T", str(mode + 1), T - sign * forms["v"][mode] * own * (1 - 2 * z[mode]))
    bend = 2 * gap * holes * (1 + f2[0] * g[0] + f2[1] * g[1]) / (1 - s - t)
    total = sign * mixing * ((g[i] * T - holes * w[i]) / M[i] + bend) / (2 * sympy.sqrt(M[1 - i]))
    upper, lower = ("1", "22") if mode == 0 else ("2", "11")
    return line(f"dG{upper}_{lower}_dq", rf"\partial_q G^{upper}_{{{lower}}}", total, _HEADING)
