"""The one-loop fixed point of modes of one velocity: S(x, t) → t^(−2/3) F((x − vt)/t^(2/3)).

By scaling, one wavenumber is enough. At k = 1 and D = 0,

    Ŝ(t) = F̂(t^(2/3)),    M̂(t) = t^(−2/3) N̂(t^(2/3)),    S(ω) = 2 Re (−iω + M̂(ω))⁻¹,

where N(y) is the kernel of F(y). The iteration goes round from F to F, as the solver's does.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ..common.checks import Array, Indices, Number, Numbers, flat_reals
from ..common.errors import ConvergenceError, InputError
from ..common.labelled import labelled
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..theory.hydro.equation import Couplings
from ..theory.hydro.quantities import kpz_scale
from ..theory.scaling.pattern import Pattern, pattern_of
from ..theory.scaling.peaks import Shape
from ..theory.scaling.ties import rotated
from .grids.axes import Axis, log_axis, sinh_axis
from .iteration import Unresolved, iterate
from .problem import closed
from .request import require_couplings, require_few_modes, require_room
from .scaling_function import f_mc

if TYPE_CHECKING:
    import xarray

_TOL = 1e-6  # of the lower of an entry's two peaks
_STEPS = (0.09, 0.065, 0.045, 0.03, 0.02)  # in log y and log k, until two solutions agree
# The grids' ends, for couplings of size 1. What they leave out is below a tenth of the tolerance.
_LEAST_K, _LARGEST_K, _LARGEST_Y, _FREQUENCIES = 1e-8, 300, 12, (0.05, 1e7)


Piece = Callable[[Array], Array]  # from y to F[y, part, part0], for parts that are joined


@dataclass(frozen=True, eq=False)
class ScalingMatrix:
    """The `pieces` with their axes [mode, part]. Their sum is whole only for the given `modes`."""

    modes: Indices
    pieces: list[tuple[Array, Piece]]

    def F(self, y: Array) -> Array:
        """Return F[y, mode, mode0]."""
        return np.sum([axes @ piece(y) @ axes.T for axes, piece in self.pieces], axis=0)


@with_numpy_defaults
def fixed_point(
    equation: Couplings, y: Numbers, *, threshold: Number | None = None
) -> xarray.DataArray:
    """Return the matrix F in S♯(x, t) → t^(−2/3) F(y) at one loop, with y = (x − vt)/t^(2/3).

    It is the full closure's limit at long times, and does not depend on D. For a lone KPZ mode it
    is λ^(−2/3) f_mc(y/λ^(2/3)). The error is below 1e-5 of the peaks' heights.

    Parameters
    ----------
    equation : CoupledKPZ or State
        Its modes of one velocity must have a cyclic G, as a model's do.
    y : array_like
    threshold : float, optional
        What counts as a zero of G, and as a tie in v: see `universality`.

    Returns
    -------
    xarray.DataArray
        With dimensions (mode, mode0, y). It has those modes whose peaks scale in this way, each
        about its own velocity. Between modes of different velocities it is zero.

    Examples
    --------
    >>> import kpzsym as kz
    >>> G = [[[0.3, 0], [0, 0.5]], [[0, 0.5], [0.5, 0]]]
    >>> kz.mct.fixed_point(kz.CoupledKPZ([0, 0], G, [1, 1]), 0).values[..., 0].round(3) + 0
    array([[0.416, 0.   ],
           [0.   , 0.316]])
    """
    require_couplings(equation)
    points = flat_reals(y, "y")
    require_room(points.size * equation.v.size**2, "the fixed point", "fewer y")
    pattern = pattern_of(equation, threshold)
    found = scaling_matrix(pattern)
    if not found.modes.size:
        raise InputError(
            f"no mode has a fixed point with z = 3/2, since the classes are: {pattern}. It takes "
            "a KPZ mode, or modes of one velocity with a cyclic G, and no diffusive part or driver"
        )
    F = found.F(points)[:, found.modes][:, :, found.modes]
    modes = found.modes + 1
    return labelled(np.moveaxis(F, 0, -1), "fixed_point", mode=modes, mode0=modes, y=points)


def scaling_matrix(pattern: Pattern, kpz_shape: Shape = f_mc) -> ScalingMatrix:
    """Put the parts together: a KPZ part has `kpz_shape`, and joined ones their fixed point."""
    ties = pattern.ties
    pieces: list[tuple[Array, Piece]] = []
    piece: Piece
    is_solved = np.isin(pattern.parts.kinds, ["kpz", "coupled kpz"]) & ~pattern.parts.is_deformed
    for group in sorted({tuple(ties.group(int(part))) for part in np.flatnonzero(is_solved)}):
        G = ties.G[np.ix_(group, group, group)]
        axes = ties.axes[:, list(group)]
        if len(group) == 1:
            piece, width = partial(_lone, kpz_shape), kpz_scale(G.item()) ** (2 / 3)
        else:
            # With the principal couplings as its basis, no narrow peak hides under a wide one.
            turn, sizes, _ = np.linalg.svd(G.reshape(len(G), -1), full_matrices=False)
            piece = _joined(tuple(rotated(G, turn).ravel() / sizes[0]), sizes[-1] / sizes[0])
            axes, width = axes @ turn, sizes[0] ** (2 / 3)
        pieces.append((axes, partial(_widened, piece, width)))
    return ScalingMatrix(np.flatnonzero(~ties.axes[:, ~is_solved].any(axis=1)), pieces)


def _lone(shape: Shape, y: Array) -> Array:
    return shape(y)[:, None, None]


def _widened(piece: Piece, width: float, y: Array) -> Array:
    with np.errstate(over="ignore"):
        return piece(y / width) / width


@lru_cache(maxsize=8)  # a comparison, its figure, a spectrum and transport all ask for the same
def _joined(entries: tuple[float, ...], weakest: float) -> Piece:
    """Solve for couplings from `weakest` to 1, on ever finer grids, until two solutions agree."""
    n = round(len(entries) ** (1 / 3))
    require_few_modes(n, "full")
    G = np.reshape(entries, (n, n, n))
    coarse = None
    with working("solving for the fixed point"):
        for step in _STEPS:
            try:
                y, fine = _on_grids(G, weakest, step)
            except Unresolved:
                continue
            heights = fine(np.zeros(1))[0].diagonal()
            allowed = _TOL * np.minimum.outer(heights, heights)
            if coarse is not None and (np.abs(fine(y) - coarse(y)) <= allowed).all():
                return fine
            coarse = fine
    raise ConvergenceError(
        f"the fixed point cannot be resolved; its weakest coupling is {weakest:.1g} of the "
        "strongest, and threshold= can make it count as zero"
    )


def _on_grids(G: Array, weakest: float, h: float) -> tuple[Array, Piece]:
    """Return points y, and F as a function. No peak is much narrower than `weakest`."""
    problem = closed(np.zeros(len(G)), G, np.zeros(G.shape[1:]), "full")
    k = log_axis(_LEAST_K, _LARGEST_K / weakest, h)
    t = Axis(k.points**1.5, 1.5 * np.sqrt(k.points) * k.slopes, 1.5 * h)
    y = sinh_axis(weakest / 2, _LARGEST_Y, h)
    omega = sinh_axis(_FREQUENCIES[0] * weakest**1.5, _FREQUENCIES[1], h)
    to_space, from_space = k.fourier(y.nodes).real / np.pi, y.fourier(k.nodes).real
    to_omega = t.fourier(omega.nodes) / k.nodes
    to_omega[:, 0] += 3 * np.sqrt(k.nodes[0])  # the times before the first, where N̂ is constant
    from_omega = omega.fourier(t.nodes).real / np.pi

    def step(S: Array) -> Array:
        M = to_omega @ (from_space @ problem.kernel(to_space @ S[:, 0]))
        T = problem.resolvent(M[:, None], -1j * omega.nodes, np.ones(1), 0.0)
        return (from_omega @ T[:, 0].real)[:, None]

    guess = problem.gaussians(t.nodes, np.ones(1))
    S = iterate(step, guess, np.ones(len(t)), _TOL / 100)
    return y.nodes, partial(y.interpolated, problem.matrices(to_space @ S[:, 0]))
