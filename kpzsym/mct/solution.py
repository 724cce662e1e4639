"""The result of the one-loop solver."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from numpy.typing import NDArray

from ..common.checks import Array
from ..common.display import arrays_text, counted, listed
from ..common.labelled import Result, labelled, mode_numbers
from ..common.settings import with_numpy_defaults
from ..theory.hydro.equation import CoupledKPZ
from .green_kubo import one_loop_current
from .spectra import one_loop_S_k

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """S♯_αβ(x, t) = ⟨φ_α(x, t) φ_β(0, 0)⟩ in the one-loop approximation.

    Attributes
    ----------
    S_modes : xarray.DataArray
        With dimensions (time, mode, mode0, x), as a simulation's. Modes count from 1. It is a
        copy, so editing it does not change the solution.
    S_k : xarray.DataArray
        Ŝ(k, t) = ∫dx exp(−ikx) S(x, t), complex, (time, mode, mode0, k). On a ring k is a run's,
        2π/L times −(L // 2), …; on the line it covers every time.
    current : xarray.DataArray
        The covariance of the summed currents over L, as a run's: (time, mode, mode0). Its diagonal
        holds the peaks' variances. Like `S_k`, it is solved for to `tol` when it is first used.
    times : ndarray
    equation : CoupledKPZ
    closure : str
    tol : float
        The accuracy that was asked for.
    L : int or None
        The ring's length, or None on the line.
    error : float
        The largest difference from a separate solution on coarser grids, over the peak's height,
        for any time, entry and x. It is below `tol`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> solution = kz.mct.solve(kz.TASEP().at(rho=0.5), times=[10])
    >>> solution.S_modes.integrate("x").round(3).item()
    1.0
    """

    _values: Array
    _times: Array
    _x: NDArray
    equation: CoupledKPZ
    closure: str
    tol: float
    L: int | None
    error: float
    kind: ClassVar[str] = "solution"

    @property
    def S_modes(self) -> xarray.DataArray:
        modes = mode_numbers(self.equation.v.size)
        coordinates = {"time": self._times, "mode": modes, "mode0": modes, "x": self._x}
        return labelled(self._values, "S_modes", **coordinates)

    @property
    def S_k(self) -> xarray.DataArray:
        values, k = self._in_k
        modes = mode_numbers(self.equation.v.size)
        return labelled(values, "S_k", time=self._times, mode=modes, mode0=modes, k=k)

    @property
    def current(self) -> xarray.DataArray:
        modes = mode_numbers(self.equation.v.size)
        return labelled(self._current, "current", time=self._times, mode=modes, mode0=modes)

    @cached_property
    @with_numpy_defaults
    def _in_k(self) -> tuple[NDArray, Array]:
        return one_loop_S_k(self.equation, self._times, self.closure, self.tol, self.L)

    @cached_property
    @with_numpy_defaults
    def _current(self) -> Array:
        return one_loop_current(self.equation, self._times, self.closure, self.tol, self.L)

    @property
    def times(self) -> Array:
        return self._times.copy()

    def __repr__(self) -> str:
        n, x = self.equation.v.size, self._x
        place = "on the line" if self.L is None else f"on a ring of L = {self.L}"
        return (
            f"One-loop solution for {counted(n, 'mode')} {place}, closure {self.closure!r}\n"
            f"  times: {listed(self._times)}\n"
            f"  x: {counted(x.size, 'point')} from {x.min():g} to {x.max():g}\n"
            f"  error over the peak's height: {self.error:.1e} (tol = {self.tol:g})\n"
            + arrays_text(v=self.equation.v, G=self.equation.G, D=self.equation.D)
        )
