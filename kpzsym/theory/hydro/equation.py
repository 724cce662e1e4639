"""The coupled KPZ equations as numbers: v, G and D."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...common.checks import Array, MaybeNone, Number, Numbers, real, reals
from ...common.display import Displayed, arrays_text, counted
from ...common.errors import InputError

_SYMMETRY = 1e-12


class Couplings(Displayed, ABC):
    """Whatever has velocities v and couplings G: a model's state, or the equations themselves."""

    v: Array
    G: Array
    D: Array | MaybeNone
    # True where a model gave the numbers: then a zero of G, or a tie in v, is exact.
    exact_zeros: bool
    # The standard errors of G, if it was measured.
    G_err: Array | MaybeNone = None

    @property
    def is_measured(self) -> bool:
        """Whether the numbers come from `measure`, so that each has an error such as `G_err`."""
        return self.G_err is not None

    @property
    def has_bare_D(self) -> bool:
        """Whether `D` is known. It is not for a chain, or for a `Hydrodynamics`."""
        return self.D is not None

    @property
    def is_chain(self) -> bool:
        """Whether this is a state of a chain, whose modes are sound, heat and sound."""
        return False

    @abstractmethod
    def equation(self, D: Numbers | None = None) -> CoupledKPZ:
        """Return the coupled KPZ equations, with their own D unless one is given."""

    @abstractmethod
    def system(self) -> object:
        """Return, as plain data, what is to be simulated. Its type decides the engine."""

    def caveat(self) -> str:
        """Say why the dynamics will not show the classes that G predicts, if that is known."""
        return ""


@dataclass(frozen=True, eq=False)
class Origin:
    """The fields of the state that some equations come from, and the R that makes their modes."""

    fields: tuple[str, ...]
    R: Array


@dataclass(frozen=True, eq=False, repr=False, init=False)
class CoupledKPZ(Couplings):
    """∂ₜφ_α + ∂ₓ(v_α φ_α + ⟨φ, G^α φ⟩ − ∂ₓ(Dφ)_α + (√(2D) ξ)_α) = 0, with ξ white noise.

    Parameters
    ----------
    v : array_like, shape (n,)
        The velocities. Modes keep the order that they are given in.
    G : array_like, shape (n, n, n)
        The couplings: ``G[α][β, γ]`` is G^α_βγ, and is symmetric in β and γ.
    D : array_like, shape (n,) or (n, n)
        The diffusion matrix, symmetric and positive definite, or its diagonal.

    Notes
    -----
    For one mode, each of the three may be a number. An entry may be text, such as "sqrt(2)".

    Examples
    --------
    >>> import kpzsym as kz
    >>> equation = kz.CoupledKPZ(v=[1, -1], G=[[[1, 0], [0, 0]], [[1, 0], [0, 0]]], D=[1, 1])
    >>> [mode.kind for mode in kz.universality(equation)]
    ['kpz', 'levy']
    """

    v: Array
    G: Array
    D: Array
    exact_zeros: bool = False
    _origin: Origin | None = None

    def __init__(self, v: Numbers, G: Numbers, D: Numbers) -> None:
        v, G, D = np.atleast_1d(reals(v, "v", _entry)), reals(G, "G", _entry), reals(D, "D", _entry)
        if v.ndim != 1 or v.size == 0:
            raise InputError(f"v has shape {v.shape}; it must list one velocity for each mode")
        n = v.size
        if n == 1 and G.size == 1:
            G = G.reshape(1, 1, 1)
        if G.shape != (n, n, n):
            raise InputError(f"G has shape {G.shape}; for {n} velocities it must be {(n, n, n)}")
        if D.shape == (n,) or (n == 1 and D.size == 1):
            D = np.diag(D.ravel())
        if D.shape != (n, n):
            raise InputError(
                f"D has shape {D.shape}; for {n} velocities it must be {(n,)} or {(n, n)}"
            )
        G = np.array([_symmetric(matrix, f"G[{mode}]") for mode, matrix in enumerate(G)])
        D = _symmetric(D, "D")
        _require_positive(D)
        for name, array in {"v": v, "G": G, "D": D}.items():
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    def equation(self, D: Numbers | None = None) -> CoupledKPZ:
        if D is None:
            return self
        return new_equation(self.v, self.G, D, self.exact_zeros, self._origin)

    def system(self) -> CoupledKPZ:
        return self

    def __repr__(self) -> str:
        count = counted(self.v.size, "mode")
        return f"Coupled KPZ equations, {count}\n" + arrays_text(v=self.v, G=self.G, D=self.D)


def new_equation(
    v: Numbers, G: Numbers, D: Numbers, exact_zeros: bool, origin: Origin | None = None
) -> CoupledKPZ:
    """Return equations that may take their zeros as exact, as no user's numbers do."""
    equation = CoupledKPZ(v, G, D)
    object.__setattr__(equation, "exact_zeros", exact_zeros)
    object.__setattr__(equation, "_origin", origin)
    return equation


def origin_of(equation: CoupledKPZ) -> Origin | None:
    """Return None for equations that were typed in, or stored without their fields."""
    return equation._origin


def distance_from_cyclic(G: Array) -> float:
    """Return the largest |G^α_βγ − G^β_αγ| over the largest |G|."""
    return float(np.abs(G - G.swapaxes(0, 1)).max() / (np.abs(G).max() or 1))


def _entry(value: Number, name: str) -> float:
    try:
        return real(value, name)
    except InputError:
        if not isinstance(value, str):
            raise
    from ..algebra.exact import number

    return float(number(value, name))


def _symmetric(matrix: Array, name: str) -> Array:
    gap = np.abs(matrix - matrix.T)
    if gap.max() > _SYMMETRY * np.abs(matrix).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise InputError(
            f"{name} must be symmetric, but {name}[{i}][{j}] = {matrix[i, j]:.15g} and "
            f"{name}[{j}][{i}] = {matrix[j, i]:.15g} (entries count from 0)"
        )
    return (matrix + matrix.T) / 2


def _require_positive(D: Array) -> None:
    for i, entry in enumerate(np.diag(D)):
        if entry <= 0:
            raise InputError(f"D must be positive definite, but D[{i}][{i}] = {entry:g}")
    root = np.sqrt(np.diag(D))
    scaled = D / root[:, None] / root
    if np.linalg.eigvalsh(scaled)[0] <= 0:
        i, j = divmod(int(np.abs(np.triu(scaled, 1)).argmax()), len(D))
        raise InputError(
            f"D must be positive definite, but has the eigenvalue {np.linalg.eigvalsh(D)[0]:g}: "
            f"D[{i}][{j}] = {D[i, j]:g} is too large for the diagonal"
        )
