"""The current across a bond of the lattice, in SymPy. The kernel is generated from this.

dφ_j/dt = J_{j−1} − J_j, with the current across the bond from j to j + 1

    J_j^α = v_α (φ_j + φ_{j+1})_α / 2 − (D (φ_{j+1} − φ_j))_α + (√(2D) ξ_j)_α
            + (⟨φ_j, G^α φ_j⟩ + ⟨φ_j, G^α φ_{j+1}⟩ + ⟨φ_{j+1}, G^α φ_{j+1}⟩) / 3.

The last term is that of Sasamoto and Spohn (2009). For cyclic G it conserves Σφ² and volume, so
white noise of unit variance is stationary.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from ...common.checks import Array
from ...theory.hydro.equation import CoupledKPZ

Symbols = tuple[sympy.Symbol, ...]


@dataclass(frozen=True)
class Transfer:
    """What a bond passes on in one step, for each mode: dt J, with a symbol for each coefficient.

    Terms whose coefficient is zero are left out. Equations with the same zeros thus have the same
    formulas, and share a kernel.

    Attributes
    ----------
    noise
        The random part, in the `dice`: independent numbers with the mean 0 and the variance 1.
    total
        All of it, in the fields on the `left` and the `right`, and the random part as `kicks`.
    """

    noise: tuple[sympy.Expr, ...]
    total: tuple[sympy.Expr, ...]
    coefficients: Symbols
    dice: Symbols
    kicks: Symbols
    left: Symbols
    right: Symbols


def current_in_white_noise(equation: CoupledKPZ) -> Array:
    """Return the mean of J. Two of its three terms in G are on one site, and so have a mean."""
    return 2 / 3 * np.einsum("abb->a", equation.G)


def transfer_of(equation: CoupledKPZ, dt: float) -> tuple[Transfer, Array]:
    """Return the formulas, and the values of their coefficients."""
    arrays: dict[str, np.ndarray] = {
        "B": np.linalg.cholesky(2 * equation.D * dt),
        "v": dt * equation.v / 2,
        "D": dt * equation.D,
        "G": dt * np.triu(equation.G) / 3,
    }
    entries = tuple(
        (name, *index) for name, array in arrays.items() for index in np.argwhere(array).tolist()
    )
    values = np.concatenate([array[array != 0] for array in arrays.values()])
    return _transfer(equation.v.size, entries), values


@lru_cache(maxsize=32)
def _transfer(modes: int, entries: tuple[tuple, ...]) -> Transfer:
    """Each entry is an array's letter and the indices of a coefficient that is not zero."""
    dice, kicks, left, right = (sympy.symbols(f"{name}:{modes}") for name in "wklr")
    both = [one + other for one, other in zip(left, right, strict=True)]
    coefficients = tuple(sympy.Symbol("_".join(map(str, entry))) for entry in entries)
    noise, total = [sympy.S.Zero] * modes, list(kicks)
    for coefficient, entry in zip(coefficients, entries, strict=True):
        match entry:
            case "B", a, b:
                noise[a] += coefficient * dice[b]
            case "v", a:
                total[a] += coefficient * both[a]
            case "D", a, b:
                total[a] += coefficient * (left[b] - right[b])
            case "G", a, b, c if b == c:
                total[a] += coefficient * (left[b] * both[b] + right[b] ** 2)
            case "G", a, b, c:  # which stands for G^a_cb too
                total[a] += coefficient * (
                    both[b] * both[c] + left[b] * left[c] + right[b] * right[c]
                )
    return Transfer(tuple(noise), tuple(total), coefficients, dice, kicks, left, right)
