"""A model's coefficients at one stationary state, as numbers."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from ...common.display import Displayed, arrays_text
from ...common.errors import InputError, LimitError
from ..algebra.exact import brief
from ..algebra.precision import Values, public
from ..hydro.equation import CoupledKPZ

if TYPE_CHECKING:
    from .base import Model
    from .lattice import Lattice

# The number of indices of each quantity.
RANKS = {"nu": 0, "c": 0, "coordinates": 1, "xi": 1, "rho": 1, "J": 1, "v": 1, "lam": 1}
RANKS |= {"A": 2, "C": 2, "R0": 2, "R": 2, "D": 2, "H": 3, "G": 3}

# What `at` was asked for, exactly: {"xi": (…, …)}, {"rho": (…, …)} or a chain's two numbers.
Place = Mapping[str, tuple[sympy.Expr, ...]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Displayed):
    """The coefficients of a model at one stationary state. ``model.at`` makes it.

    Attributes
    ----------
    model
        The model.
    coordinates
        The values of ``model.coordinates``.
    nu, xi, rho, J
        The growth rate of the partition function, the fugacities, densities and currents.
    A, C, H
        ∂J/∂ρ, the susceptibility, and the Hessians ``H[α][β, γ]`` of the currents.
    v, R0, R
        The velocities, fastest first, and A's left eigenvectors before and after R C Rᵀ = 1.
    G, lam, D
        The couplings ``G[α][β, γ]``, λ_α = 2√2 |G^α_αα|, and the bare diffusion matrix.
    c
        The speed of sound.

    A chain has no `nu`, `xi` or `D`, and only a chain has `c`; these are then None.
    """

    model: "Model"
    coordinates: Any
    rho: Any
    J: Any
    A: Any
    C: Any
    H: Any
    v: Any
    R0: Any
    R: Any
    G: Any
    lam: Any
    nu: Any = None
    xi: Any = None
    D: Any = None
    c: Any = None
    _place: Place = field(default_factory=dict)
    _digits: int | None = None
    # The coordinates with all their working digits, which a point near condensation needs.
    _located: tuple = ()

    @cached_property
    def correlation_length(self) -> Any:
        """The distance over which equal-time correlations fall by e; 0 for a product measure."""
        length = self.model._correlation_length(self._located, self._digits)
        return length if self._digits else float(length)

    def equation(self, D: Any = None) -> CoupledKPZ:
        """Return the coupled KPZ equations at this state, with the bare D unless one is given."""
        if D is None and self.D is None:
            raise InputError(
                "a chain has no bare D; give one value for each mode, as in "
                "state.equation(D=[1, 1, 1])"
            )
        if D is None and np.linalg.cond(np.array(self.D, float)) > 1e14:
            raise InputError(
                f"the bare D at {place_text(self._place)} is singular to rounding, as happens near "
                "condensation; give one of your own, as in state.equation(D=[1, 1])"
            )
        equation = CoupledKPZ(self.v, self.G, self.D if D is None else D)
        object.__setattr__(equation, "_exact", True)
        return equation

    def __repr__(self) -> str:
        names = ["nu", "xi", "rho", "J", "c", "v", "lam", "R", "D", "correlation_length"]
        known = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        couplings = {f"G[{mode}]": matrix for mode, matrix in enumerate(self.G)}
        return f"{self.model} at {place_text(self._place)}\n" + arrays_text(**known, **couplings)


def state_of(
    model: "Model", place: Place, values: Values, located: tuple, digits: int | None
) -> State:
    """Round and shape the flat lists of mpmath numbers that a model worked out."""
    arrays = {}
    for name, entries in values.items():
        n = len(entries) if name == "coordinates" else len(model.fields)
        if any(hasattr(entry, "_mpc_") for entry in entries):
            raise InputError(f"{name} is not real at {place_text(place)}: the point is singular")
        numbers = [public(entry) if digits else _double(entry, name, place) for entry in entries]
        array = np.array(numbers, dtype=object if digits else float).reshape((n,) * RANKS[name])
        array.setflags(write=False)
        arrays[name] = array if RANKS[name] else numbers[0]
    return State(model=model, _place=place, _digits=digits, _located=located, **arrays)


def lattice_of(state: State) -> "Lattice":
    """Return what a simulation needs to know of a state."""
    return state.model._lattice(state)


def place_text(place: Place) -> str:
    """Return the arguments of `at` as a user would type them."""

    def text(values: tuple) -> str:
        return brief(values[0]) if len(values) == 1 else f"({', '.join(map(brief, values))})"

    return ", ".join(f"{name}={text(values)}" for name, values in place.items())


def _double(value: Any, name: str, place: Place) -> float:
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise LimitError(
            f"at {place_text(place)}, {name} has the entry {value.context.nstr(value, 5)}, which "
            "is beyond the range of a float; pass digits=15 to get mpmath numbers"
        )
    return float(value)
