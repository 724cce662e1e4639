"""The quantities of a model and of its states, listed once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

Index = Literal["field", "mode"]
FIELD: Index = "field"
MODE: Index = "mode"
_FACTOR_SQUARED = 8  # (2√2)²


@dataclass(frozen=True)
class Quantity:
    """What a quantity is, how it is typeset, and what each of its indices runs over."""

    meaning: str
    tex: str
    indices: tuple[Index, ...] = ()
    symmetric: bool = False  # in its last two indices


QUANTITIES = {
    "nu": Quantity("ν, the growth of the partition function with each site.", r"\nu"),
    "xi": Quantity("The fugacities ξ, a column.", r"\xi", (FIELD,)),
    "rho": Quantity("The densities ρ, a column.", r"\rho", (FIELD,)),
    "J": Quantity("The currents, a column.", "J", (FIELD,)),
    "A": Quantity("A = ∂J/∂ρ.", "A", (FIELD, FIELD)),
    "C": Quantity("The susceptibility matrix.", "C", (FIELD, FIELD), symmetric=True),
    "H": Quantity("``H[α][β, γ]`` is ∂²J_α/∂ρ_β∂ρ_γ.", "H", (FIELD, FIELD, FIELD), symmetric=True),
    "c": Quantity("The speed of sound.", "c"),
    "v": Quantity("The velocities of the modes, fastest first.", "v", (MODE,)),
    "R0": Quantity("A's left eigenvectors, as rows, not yet normalised.", "R^0", (MODE, FIELD)),
    "R": Quantity("The map to normal modes: R A R⁻¹ = diag(v), R C Rᵀ = 1.", "R", (MODE, FIELD)),
    "G": Quantity(
        "``G[α][β, γ]`` is the coupling G^α_βγ.", "G", (MODE, MODE, MODE), symmetric=True
    ),
    "lam": Quantity("λ_α = 2√2 |G^α_αα|.", r"\lambda", (MODE,)),
    "D": Quantity("The modes' bare diffusion, R Γ Rᵀ / 2.", "D", (MODE, MODE), symmetric=True),
    "kappa3": Quantity("The third cumulant of each mode.", r"\kappa^{(3)}", (MODE,)),
    "cubic": Quantity("The cubic term in each mode's own current.", "G^{(3)}", (MODE,)),
    "sigma2": Quantity(
        "The variance a unit time of each peak's random shift.", r"\sigma^{2}", (MODE,)
    ),
}
# These need a fourth derivative, so they are worked out only when they are asked for by name.
CORRECTIONS = ("kappa3", "cubic", "sigma2")
MODE_QUANTITIES = tuple(
    name for name, each in QUANTITIES.items() if MODE in each.indices and name not in CORRECTIONS
)


def all_but(*names: str) -> tuple[str, ...]:
    """List the quantities of a model that lacks some, without the `CORRECTIONS`."""
    return tuple(name for name in QUANTITIES if name not in (*names, *CORRECTIONS))


def kpz_scale(self_coupling: Any, sqrt: Any = None) -> Any:
    """λ = 2√2 |G^α_αα|, for any kind of number.

    With SymPy's or mpmath's `sqrt` it is exact, and a root that SymPy can differentiate. Doubles
    are not squared, since they could underflow.
    """
    if sqrt is None:
        return math.sqrt(_FACTOR_SQUARED) * abs(self_coupling)
    return sqrt(_FACTOR_SQUARED * self_coupling**2)


@dataclass(frozen=True)
class Entry:
    """One entry of a quantity, and its symbol in LaTeX."""

    quantity: str
    index: tuple[int, ...]
    tex: str


def entries_of(quantity: str, fields: Sequence[str]) -> dict[str, Entry]:
    """Name a quantity's entries, as G1_22 or rho_plus. Of a symmetric pair, only one is listed."""
    letter, kinds = QUANTITIES[quantity].tex, QUANTITIES[quantity].indices
    n, found = len(fields), {}
    for index in product(range(n), repeat=len(kinds)):
        if QUANTITIES[quantity].symmetric and index[-2] > index[-1]:
            continue
        labels = [
            fields[i] if k == FIELD else str(i + 1) for i, k in zip(index, kinds, strict=True)
        ]
        digits = n < 10 and all(label.isdigit() for label in labels)
        words = [suffix(label) for label in labels]
        marks = [rf"\mathrm{{{label}}}" if label.isalpha() else label for label in labels]
        name, tex = quantity, letter
        if len(index) == 3:
            upper = words.pop(0)
            name += upper if upper.isdigit() else f"_{upper}"
            tex += f"^{{{marks.pop(0)}}}"
        if index:
            name += "_" + ("" if digits else "_").join(words)
            separator = "," if max(map(len, marks)) > 1 else ""
            tex += f"_{{{separator.join(marks)}}}"
        found[name] = Entry(quantity, index, tex)
    return found


def suffix(field: str) -> str:
    """Return a field's name as it stands in an identifier, such as rho_plus."""
    return {"+": "plus", "-": "minus"}.get(field, field)
