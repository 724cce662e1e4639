"""The one-loop equations on the infinite line.

Ŝ(k, t) = Σ exp(−ikut) Ŝᵤ(k, t), with one piece for each distinct velocity u, and likewise M.
No piece oscillates, so geometric grids in k, t, x − ut and ω + ku resolve it, and their sizes
grow only as log t. Pieces are indexed [frame, time, k, entry].
"""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from ..common.checks import Array
from .grids.axes import Complex, along_first, log_axis, sinh_axis
from .grids.frames import Frames
from .grids.laplace import Laplace
from .iteration import HISTORY, MEMORY, AtOneTime, Resolution, TooLarge, Transform, iterate
from .problem import Problem

# These factors place the ends of the grids. They are tuning constants, which decide the cost.
# The error is not taken from them: `refinement.py` measures it, against finer and wider grids.
_SHARED_FRAME = 6  # in √(Dt): peaks that part by less are resolved by one grid
_DRIFT_MARGIN = 10  # the drift neglected before the first time costs (t Δv²/D)^(3/2) of accuracy
_MEMORY_MARGIN = 400  # the memory neglected there costs t G⁴/D³, with a small coefficient
_TIME_STEP = 1.4  # in h: S is smoother in log t than in log k or log x
_LOWEST_FREQUENCY = 2  # in 1/T: below it S(z) is smooth, since Re z = 1/T
_HIGHEST_FREQUENCY = 8  # in 1/(h t₀), which the step of the first time t₀ resolves
_LOWEST_WAVENUMBER = 1.5  # in 1/extent: Ŝ is smooth below the inverse extent of S
_CORE = 5  # in √(D t₀): the narrowest peak lies on the even part of the grid in x


class Line:
    """Grids for the times from `first` to `last`; `solve` then finds the solution on them.

    There is a frame for each mode's velocity, and for each of `extra_velocities`.
    """

    def __init__(
        self,
        problem: Problem,
        first: float,
        last: float,
        resolution: Resolution,
        extra_velocities: Sequence[float] = (),
    ) -> None:
        accuracy, folds, h = resolution.accuracy, resolution.folds, resolution.h
        self.problem, self.resolution, self.laplace = problem, resolution, Laplace(last, folds)
        least, spread, end = problem.diffusivities[0], np.ptp(problem.v), self.laplace.end
        # Peaks that stay within a few widths of each other share a frame.
        self._gap = _SHARED_FRAME * np.sqrt(least / last)
        self.velocities = _distinct(problem.v, self._gap)
        self.velocities = np.sort(np.r_[self.velocities, extra_velocities])
        # Before `start`, M is that of free diffusion: neither drift nor memory has set in.
        drift = (1 / first + spread**2 / least) / (_DRIFT_MARGIN * accuracy ** (2 / 3))
        start = 1 / (drift + problem.coupling**2 / least**3 / (_MEMORY_MARGIN * accuracy))
        self.t = log_axis(start, end, _TIME_STEP * h)
        self.omega = sinh_axis(_LOWEST_FREQUENCY / last, _HIGHEST_FREQUENCY / (h * start), h)
        extent = spread * last + problem.width(last)
        self.k = sinh_axis(_LOWEST_WAVENUMBER / extent, np.sqrt(folds / (least * start)), h)
        self.wavenumbers = self.k.nodes[len(self.k) // 2 :]
        reach = spread * end + np.sqrt(2 * folds) * problem.width(end)
        self.y = sinh_axis(_CORE * np.sqrt(least * start), reach, h)
        if self._memory() > MEMORY:
            raise TooLarge

    def solve(self, coarser: Self | None = None) -> None:
        """Find the solution, from that on coarser grids if there is one, and keep its pieces."""
        problem, laplace, t, k = self.problem, self.laplace, self.t.nodes, self.wavenumbers
        smooth = 2 * (1 / laplace.T + problem.diffusivities[0] * k**2)
        space = self._space(t)
        frequency = Frames(self.omega, -np.outer(self.velocities, k), smooth)
        # S is real, so the positive k give the whole integral.
        to_space = self.k.fourier(self.y.nodes)[:, -k.size :].conj() / np.pi
        self._to_space = self.y.coefficients(to_space).view(float)
        from_space = self.y.fourier(-k)
        to_z = self.omega.coefficients(laplace.forward(self.t, self.omega))
        from_z, z = laplace.inverse(self.omega, t), laplace.z(self.omega)

        def step(S: Complex) -> Complex:
            M = [along_first(to_z, piece) for piece in self._kernel(S, space, from_space)]
            self._resolvents: list[Complex] = []
            for frame, velocity in enumerate(self.velocities):
                whole = problem.resolvent(frequency.total(M, frame), z, k, velocity)
                self._resolvents.append(frequency.shares[frame] * whole)
            return self._pieces(from_z)

        # A guess is cut into other pieces than a step's, so the first step is taken in full.
        iterate(step, step(self._guess(coarser)), laplace.weight(t), self.resolution.accuracy)

    def profiles(self, times: Array) -> list[AtOneTime]:
        """Return the solution at each of the times, which need not be nodes."""
        pieces = np.array(self._in_space(self._at(times)))

        def S(index: int, x: Array) -> Array:
            offsets = x - times[index] * self.velocities[:, None]
            # Every frame's axis covers the whole of S, so S is 0 where one of them ends.
            is_inside = np.abs(offsets).max(axis=0) < self.y.nodes[-1]
            values = np.zeros((x.size, pieces.shape[-1]))
            if is_inside.any():
                for y, piece in zip(offsets[:, is_inside], pieces[:, :, index], strict=True):
                    values[is_inside] += self.y.basis(self.y.index(y)) @ piece
            return values

        return [
            AtOneTime(partial(S, index), np.unique(self.y.points[:, None] + time * self.velocities))
            for index, time in enumerate(times)
        ]

    def transforms(self, times: Array) -> list[Transform]:
        """Return the solution in k at each of the times."""
        pieces = self._at(times)

        def S(index: int, k: Array) -> Complex:
            values = self._at_wavenumbers(pieces[:, [index]], k)
            return self._at_rest(values, times[[index]], k)[0]

        return [Transform(partial(S, index), self.wavenumbers) for index in range(times.size)]

    def kernel(self, times: Array, k: Array) -> Complex:
        """Return M̂[time, k, entry] in the frame at rest."""
        return self._at_rest(self.kernel_pieces(times, k), times, k)

    def kernel_pieces(self, times: Array, k: Array) -> Complex:
        """Return M̂[frame, time, k, entry], each piece in its own frame."""
        return np.array(self._kernel(self._at(times), self._space(times), self.y.fourier(-k)))

    def total_kernel(self) -> tuple[Array, Array]:
        """Return times that resolve ∫dx M(x, t) to past the last one, and its [time, entry]."""
        t = self.t.nodes[self.t.nodes <= self.laplace.trusted]
        return t, self.kernel(t, np.zeros(1))[:, 0].real

    def largest_wavenumber(self) -> float:
        """Return the k past which Ŝ is below the accuracy at the last time."""
        time, k = np.array([self.laplace.T]), self.wavenumbers
        size = np.abs(self._at_rest(self._at(time), time, k)).max(axis=(0, 2))
        return k[min(np.flatnonzero(size > self.resolution.accuracy)[-1] + 1, k.size - 1)]

    def unresolved_velocity(self) -> float | None:
        """Return the velocity x/t at which S is least well resolved, if it lies between frames.

        A mixture of modes that is weakly damped makes a narrow peak of its own there.
        """
        t = self.t.nodes[self.t.nodes <= self.laplace.T]
        space, pieces = self._space(t), self._in_space(self._at(t))
        totals = np.array([space.total(pieces, frame) for frame in range(len(pieces))])
        # The eighth difference, 4 nodes short at each end, is the error of a spline of degree 7.
        rough = np.abs(np.diff(totals, 8, axis=1)) * np.array(space.shares)[:, 4:-4] / 2**8
        # What happens early counts for less, as a correction to scaling.
        rough = rough.max(axis=-1) / totals.max(axis=(0, 1, 3)) * (t / self.laplace.T) ** (1 / 3)
        worst = rough.max(axis=(0, 1)).argmax()
        velocities = self.velocities[:, None] + self.y.nodes[4:-4] / t[worst]
        velocity = np.average(velocities, weights=rough[..., worst] ** 4)
        apart = np.abs(self.velocities - velocity).min() > self._gap / 2
        return velocity if apart and self.velocities[0] < velocity < self.velocities[-1] else None

    def _guess(self, coarser: Self | None) -> Complex:
        """Return the pieces of a coarser solution in the same frames, or else Gaussians."""
        problem, t, k = self.problem, self.t.nodes, self.wavenumbers
        if coarser is not None and np.array_equal(coarser.velocities, self.velocities):
            return coarser._at_wavenumbers(coarser._at(t), k)
        guess = np.zeros((self.velocities.size, t.size, k.size, len(problem.entries)), complex)
        peaks = problem.gaussians(t, k)
        for velocity, place in zip(problem.v, problem.diagonal, strict=True):
            guess[np.abs(self.velocities - velocity).argmin(), ..., place] = peaks[..., place]
        return guess

    def _at_wavenumbers(self, pieces: Complex, k: Array) -> Complex:
        """Interpolate pieces [..., k, entry] to other wavenumbers. They are 0 past the last."""
        positive = np.moveaxis(pieces, -2, 0)
        both_signs = np.concatenate([positive[::-1].conj(), positive])
        return np.moveaxis(self.k.interpolated(both_signs, k), 0, -2)

    def _memory(self) -> float:
        """Count the bytes of the arrays in `solve`, and of the sparse matrices of `Frames`."""
        frames, entries = self.velocities.size, len(self.problem.entries)
        k, t, y, omega = self.wavenumbers.size, len(self.t), len(self.y), len(self.omega)
        # A row of a reader has 8 doubles and 9 indices of 4 bytes, and a complex number 16 bytes.
        readers = 100 * frames * (frames - 1) * (omega * k + y * t)
        arrays = (2 * frames + 5) * omega * k + (2 * HISTORY + 5) * frames * t * k
        matrices = 3 * omega * t + 5 * y * k
        return readers + 16 * (entries * arrays + matrices)

    def _space(self, t: Array) -> Frames:
        smooth = 2 * np.sqrt(2 * self.problem.diffusivities[0] * t)
        return Frames(self.y, np.outer(self.velocities, t), smooth)

    def _at(self, times: Array) -> Complex:
        return self._pieces(self.laplace.inverse(self.omega, times))

    def _pieces(self, from_z: Complex) -> Complex:
        return np.array([along_first(from_z, piece) for piece in self._resolvents])

    def _at_rest(self, pieces: Complex, times: Array, k: Array) -> Complex:
        drift = np.exp(-1j * self.velocities[:, None, None] * np.outer(times, k))
        return (drift[..., None] * pieces).sum(axis=0)

    def _in_space(self, S: Complex) -> list[Array]:
        """Return each piece as spline coefficients [y, time, entry]."""
        parts = np.stack([S.real, S.imag], axis=1).transpose(0, 3, 1, 2, 4)
        return [along_first(self._to_space, part.reshape(-1, *part.shape[2:])) for part in parts]

    def _kernel(self, S: Complex, space: Frames, from_space: Complex) -> list[Complex]:
        """Return the pieces of M̂ from those of Ŝ."""
        pieces, M = self._in_space(S), []
        real, imaginary = from_space.real.copy(), from_space.imag.copy()
        for frame, share in enumerate(space.shares):
            piece = share * self.problem.kernel(space.total(pieces, frame))
            M.append((along_first(real, piece) + 1j * along_first(imaginary, piece)).swapaxes(0, 1))
        return M


def _distinct(v: Array, gap: float) -> Array:
    """Return the middle of each group of velocities that lie within `gap` of each other."""
    groups = [[v.min()]]
    for velocity in np.sort(v):
        if velocity - groups[-1][0] > gap:
            groups.append([])
        groups[-1].append(velocity)
    return np.array([(group[0] + group[-1]) / 2 for group in groups])
