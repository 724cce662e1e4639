"""The one-loop solution in k: Ŝ(k, t), and the dynamic structure factor S(k, ω)."""

from functools import partial

import numpy as np

from ..common.checks import Array
from ..common.errors import LimitError
from ..common.labelled import ring_wavenumbers
from ..common.progress import working
from ..theory.hydro.equation import CoupledKPZ
from .grids.axes import Complex, along_first
from .grids.laplace import kernel_transform
from .grids.positions import default_positions
from .iteration import Transform
from .line import Line
from .memory import kept_diffusion
from .request import require_room
from .units import Scaled, in_units

_K_RANGE = 1e5  # of the wavenumbers in one call; its square enters the ratio of the times
_FAR = 1e100  # a frequency, in the solver's units, past which the spectrum is nothing
_K_WIDTH = 4  # in 1/|x| of the furthest peak: k's step then turns its phase by about a quarter


def one_loop_S_k(
    equation: CoupledKPZ, times: Array, closure: str, tol: float, L: int | None
) -> tuple[Complex, Array]:
    """Solve for Ŝ[time, mode, mode0, k], and return it with its wavenumbers."""
    n, later = equation.v.size, times[times > 0]
    require_room((L or 0) * times.size * n**2, "S_k", "fewer times or a shorter ring")
    if L is not None and not later.size:
        return np.eye(n, dtype=complex)[None, :, :, None].repeat(L, axis=-1), ring_wavenumbers(L)
    scaled = in_units(equation, closure, later[0], later[-1], L)
    with working("solving the one-loop equations in k"):
        transforms, _ = scaled.refined(
            lambda grids: grids.transforms(later / scaled.last), _distance_in_k, tol
        )
    if L is None:
        k = _default_wavenumbers(scaled, transforms, np.abs(equation.v).max(), tol)
        require_room(k.size * times.size * n**2, "S_k", "fewer times")
    else:
        k = ring_wavenumbers(L)
    S = np.empty((times.size, n, n, k.size), complex)
    S[times == 0] = np.eye(n)[:, :, None]
    for index, time in enumerate(later):
        values = transforms[index].S(np.abs(k) * scaled.length)
        values[k < 0] = values[k < 0].conj()
        values *= np.exp(-1j * k * scaled.drift * time)[:, None]
        S[index - later.size] = np.moveaxis(scaled.problem.matrices(values), 0, -1)
    return S, k


def one_loop_spectrum(
    equation: CoupledKPZ, k: Array, omega: Array, closure: str, tol: float
) -> tuple[Array, float]:
    """Solve for S[k, omega, mode, mode0] on the line at k ≠ 0, and return it with its error."""
    require_room(k.size * omega.size * equation.v.size**2, "the spectrum", "fewer k or omega")
    lowest, highest = np.abs(k).min(), np.abs(k).max()
    if highest > _K_RANGE * lowest:
        raise LimitError(
            f"k runs from {lowest:.3g} to {highest:.3g}; one call spans at most a factor "
            f"{_K_RANGE:.0e}"
        )
    rates = np.linalg.eigvalsh(kept_diffusion(equation.D, closure))
    with np.errstate(all="ignore"):
        first = 1 / (rates.max() * highest**2)
        last = _lifetime(rates.min(), np.abs(k), np.log(30 / tol)).max()
    if not 0 < first < last < np.inf:
        raise LimitError(f"at k = {lowest:.3g}, the time 1/(Dk²) is beyond the range of a float")
    scaled = in_units(equation, closure, first, last)
    # Each mode's resonance comes last, to give the height that `tol` is a part of.
    frequencies = np.c_[np.tile(omega, (k.size, 1)), np.outer(k, equation.v)]
    with np.errstate(over="ignore"):
        frequencies = ((frequencies - scaled.drift * k[:, None]) * last).clip(-_FAR, _FAR)
    with working("solving the one-loop equations for the spectrum"):
        read = partial(_spectrum, k * scaled.length, frequencies)
        S, error = scaled.refined(read, _distance_in_omega, tol, remedy="larger k")
    return S[:, : omega.size] * last, error


def _lifetime(D: float, k: Array, folds: float) -> Array:
    """Return a time by which M̂(k, t) has fallen by exp(−`folds`).

    A wave splits into ever longer ones, so the decay can be as slow as exp(−√(Dk²t)).
    """
    return folds**2 / (D * k**2)


def _spectrum(k: Array, omega: Array, line: Line) -> Array:
    """Return T + T† at ``omega[k, :]``, where T is the resolvent at z = −iω."""
    problem, folds = line.problem, line.resolution.folds
    t = line.t.nodes[line.t.nodes <= line.laplace.trusted]
    # Past its lifetime M̂ holds only the solver's errors, which a long integral would pile up.
    lifetimes = np.minimum(_lifetime(problem.diffusivities[0], k, folds), line.laplace.T)
    fade = np.exp(-((t[:, None] / lifetimes) ** 4))[..., None]
    to_omega = kernel_transform(line.t, line.omega.nodes, np.ones_like, folds)[:, : t.size]
    pieces = [along_first(to_omega, piece * fade) for piece in line.kernel_pieces(t, k)]
    rows = []
    for index, frequencies in enumerate(omega):
        M = sum(
            line.omega.interpolated(piece[:, [index]], frequencies - k[index] * velocity)
            for velocity, piece in zip(line.velocities, pieces, strict=True)
        )
        T = problem.resolvent(np.asarray(M), -1j * frequencies, k[[index]], 0.0)[:, 0]
        rows.append(problem.matrices(2 * T.real))  # T is symmetric
    return np.array(rows)


def _distance_in_omega(coarse: Array, fine: Array) -> float:
    """Return the largest difference, over the lower of the entry's two peaks at that k."""
    heights = np.einsum("kwaa->kwa", fine).max(axis=1, keepdims=True)
    lower = np.minimum(heights[..., :, None], heights[..., None, :])
    return float(np.abs((fine - coarse) / lower).max())


def _distance_in_k(coarse: list[Transform], fine: list[Transform]) -> float:
    """Return the largest difference. Each peak has the height 1, at k = 0."""
    pairs = zip(coarse, fine, strict=True)
    return max(float(np.abs(old.S(new.points) - new.S(new.points)).max()) for old, new in pairs)


def _default_wavenumbers(
    scaled: Scaled, transforms: list[Transform], speed: float, tol: float
) -> Array:
    """Return wavenumbers about 0 that resolve Ŝ at the last time, and cover it at the first."""
    earliest = transforms[0]
    is_seen = np.abs(earliest.S(earliest.points)).max(axis=1) > tol
    highest = 1.2 * earliest.points[is_seen][-1] / scaled.length
    furthest = speed * scaled.last + scaled.problem.width(1.0) * scaled.length
    positive = default_positions(np.zeros(1), np.array([_K_WIDTH / furthest]), 0, highest)
    return np.r_[-positive[:0:-1], positive]
