"""A model's coefficients at one stationary state, as numbers."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np
import sympy

from ...common.checks import Array, MaybeNone, Numbers
from ...common.display import arrays_text
from ...common.errors import InputError
from ...common.settings import with_numpy_defaults
from ..algebra.exact import brief
from ..algebra.precision import Precise
from ..hydro.corrections import UNDEFINED_AT_TIES
from ..hydro.equation import CoupledKPZ, Couplings, Origin, new_equation

# The control parameters that fix a state, exactly as `at` was given them: {"xi": (…, …)},
# {"rho": (…, …)}, or a chain's {"pressure": (…,), "beta": (…,)}.
Controls = Mapping[str, tuple[sympy.Expr, ...]]

CONDENSED_LENGTH = 1e6  # sites; rings that are simulated are far shorter
CONDENSED = (
    f"the correlation length is over {CONDENSED_LENGTH:,.0f} sites, so no ring that can be "
    "simulated will show these coefficients and classes"
)


class _Source(Protocol):
    """What a state asks of the model that made it."""

    @property
    def kind(self) -> str: ...

    @property
    def fields(self) -> tuple[str, ...]: ...

    def correlation_length_at(self, state: State[Any]) -> Precise | None: ...

    def is_condensed(self, coordinates: Sequence[Array], parameters: Sequence[Array]) -> Array: ...

    def parameter_values(self) -> tuple[sympy.Expr, ...]: ...

    def _corrections_at(self, state: State[Any]) -> dict[str, Array]: ...

    def why_no_corrections(self, controls: Controls) -> str: ...

    def system_at(self, state: State[Any]) -> object: ...

    def caveat(self) -> str: ...


Source = TypeVar("Source", bound=_Source, covariant=True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Couplings, Generic[Source]):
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
        The couplings ``G[α][β, γ]``, ``λ_α = 2√2 |G^α_αα|``, and the bare diffusion matrix.
    c
        The speed of sound.
    kappa3, cubic, sigma2
        For each mode, the coefficients of the first corrections to its KPZ peak. They are worked
        out on first use. One that is undefined, as at equal velocities, is NaN, with a warning.

    Notes
    -----
    Only a lattice model has `nu`, `xi` and `D`, and only a chain has `c`; otherwise they are None.
    A state from `measure` has no `nu` or `xi`, but an error for each quantity, such as ``G_err``.

    Examples
    --------
    >>> import kpzsym as kz
    >>> state = kz.TASEP().at(rho=0.5)
    >>> state.J, state.C, state.G
    (array([0.25]), array([[0.25]]), array([[[-0.5]]]))
    """

    model: Source
    coordinates: Array
    rho: Array
    J: Array
    A: Array
    C: Array
    H: Array
    v: Array
    R0: Array
    R: Array
    G: Array
    lam: Array
    nu: float | MaybeNone = None
    xi: Array | MaybeNone = None
    D: Array | MaybeNone = None
    c: float | MaybeNone = None
    controls: Controls
    digits: int | None
    # The coordinates with all their working digits, which a point near condensation needs.
    precise_coordinates: tuple[Precise, ...]
    exact_zeros: bool = True
    # The entries of G that `tune` has made zero, and the modes whose velocities it has made meet.
    tuned: tuple[tuple[int, ...], ...] = ()
    equal: tuple[int, ...] = ()

    @property
    def is_chain(self) -> bool:
        return self.model.kind == "chain"

    @cached_property
    @with_numpy_defaults
    def correlation_length(self) -> float | MaybeNone:
        """The distance over which equal-time correlations fall by e.

        It is 0 for a product measure, and None for a `Hydrodynamics`, which does not know it.
        """
        length = self.model.correlation_length_at(self)
        return length if self.digits or length is None else float(length)

    @property
    def kappa3(self) -> Array:
        """The third cumulant of each mode."""
        return self._correction("kappa3")

    @property
    def cubic(self) -> Array:
        """Along its wave curve a mode's velocity is v + 2Gφ + 3 cubic φ²."""
        return self._correction("cubic")

    @property
    def sigma2(self) -> Array:
        """The other modes shift each peak at random, with the variance sigma2 × t."""
        return self._correction("sigma2")

    @cached_property
    @with_numpy_defaults
    def corrections(self) -> Mapping[str, Array]:
        """`kappa3`, `cubic` and `sigma2` by name, with no warning of NaN."""
        return self.model._corrections_at(self)

    def why_undefined(self, name: str) -> str:
        """Say why an entry of one of the `corrections` is NaN."""
        if reason := self.model.why_no_corrections(self.controls):
            return f"kappa3, cubic and sigma2 are undefined here: {reason}"
        return UNDEFINED_AT_TIES

    def _correction(self, name: str) -> Array:
        values = self.corrections[name]
        if np.isnan(np.array(values, float)).any():
            warnings.warn(f"{name} holds NaN: {self.why_undefined(name)}", stacklevel=3)
        values.setflags(write=False)
        return values

    @with_numpy_defaults
    def equation(self, D: Numbers | None = None) -> CoupledKPZ:
        """Return the coupled KPZ equations at this state, with the bare D unless one is given.

        `D` is a matrix or its diagonal. A chain and a `Hydrodynamics` have no bare D.
        """
        if D is None and not self.has_bare_D:
            raise InputError(
                f"a {type(self.model).__name__} has no bare D; give one value for each mode, as in "
                f"state.equation(D={[1] * self.v.size})"
            )
        if D is None and _is_singular(np.array(self.D, float)):
            raise InputError(
                f"the bare D at {controls_text(self.controls)} is singular to rounding, as happens "
                "near condensation; give one of your own, as in state.equation(D=[1, 1])"
            )
        origin = Origin(self.model.fields, np.array(self.R, float))
        return new_equation(self.v, self.G, self.D if D is None else D, self.exact_zeros, origin)

    def with_zeros(self, indices: Sequence[tuple[int, ...]]) -> Self:
        """Return the state in which these entries of G, which rounding has left, are zero."""
        G, lam = self.G.copy(), self.lam.copy()
        for alpha, beta, gamma in indices:
            G[alpha, beta, gamma] = G[alpha, gamma, beta] = 0
            if alpha == beta == gamma:
                lam[alpha] = 0
        return replace(self, G=G, lam=lam, tuned=tuple(indices))

    def caveat(self) -> str:
        parameters = [np.array(value, float) for value in self.model.parameter_values()]
        if self.model.is_condensed(list(np.array(self.coordinates, float)), parameters):
            return f"the state is condensed: {CONDENSED}"
        return self.model.caveat()

    def system(self) -> object:
        return self.model.system_at(self)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, attributes: dict[str, object]) -> None:
        vars(self).update(attributes)
        self.__post_init__()  # a copy of an array is writable

    def __repr__(self) -> str:
        names = ["nu", "xi", "rho", "J", "c", "v", "lam", "R", "D", "correlation_length"]
        known = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        couplings = {f"G[{mode}]": matrix for mode, matrix in enumerate(self.G)}
        return f"{self.model} at {controls_text(self.controls)}\n" + arrays_text(
            **known, **couplings
        )


def _is_singular(D: Array) -> bool:
    """Tell whether doubles cannot invert D, however much faster one mode is than another."""
    if not (D.diagonal() > 0).all():
        return True
    root = np.sqrt(D.diagonal())
    return bool(np.linalg.cond(D / root / root[:, None]) > 1e14)


def controls_text(controls: Controls) -> str:
    """Return the arguments of `at` as a user would type them."""

    def text(values: tuple) -> str:
        return brief(values[0]) if len(values) == 1 else f"({', '.join(map(brief, values))})"

    return ", ".join(f"{name}={text(values)}" for name, values in controls.items())
