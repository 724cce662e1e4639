"""What a wall or a flat start should show on a ring: its profile, and the laws of its heights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Number
from ...common.display import listed
from ...common.errors import prefixed
from ..arrangements.flat import Flat
from ..arrangements.sites import rules_of
from ..arrangements.uniform import near, with_densities
from ..arrangements.wall import Wall
from ..models.chain.model import Chain
from ..models.state import State
from ..scaling.classes import classify
from ..scaling.height_laws import GOE, GUE, Law
from ..scaling.kpz_scaling import f_kpz
from ..scaling.pattern import pattern_of
from .reach import EVERYWHERE, clear_ranges
from .solver import riemann
from .waves import Waves

if TYPE_CHECKING:
    from xarray import DataArray

_MARGIN = 0.2  # of the waves' extent
_SPREAD = 4  # times √(speed × t): the sites to each side of a lone shock that are compared
_WIDEST = 0.2  # of the ring; the simulation warns of a wider peak too
_ON_A_JUMP = 1e-6  # of the fastest wave's speed


@dataclass(frozen=True, eq=False)
class HeightLaw:
    """h → scales × (χ + offset), for the mode with the index `a` on one ray, or in a flat start.

    χ has the start's law, at the times that it `applies`. `period` is the step in which h
    changes, or 0.
    """

    ray: float | None
    a: int
    scales: Array
    applies: NDArray[np.bool_]
    period: float
    offset: float = 0


@dataclass(frozen=True, eq=False)
class Expected:
    """The predictions for one run. `waves` is None for a flat start.

    ``clear[time, end]`` are the x between which the ring's second wall is not felt, and the `notes`
    say where a prediction does not apply. `speed` is that of a wall's fastest process.
    """

    start: Wall | Flat
    times: Array
    waves: Waves | None
    clear: Array
    law: Law
    heights: list[HeightLaw]
    notes: list[str]
    speed: float = 0

    @property
    def span(self) -> tuple[float, float]:
        """The rays of a wall's waves, and some beyond their ends."""
        assert self.waves is not None
        low, high = self.waves.span
        # A lone shock has no extent, but spreads as the square root of the time.
        spread = _SPREAD * np.sqrt(self.speed / self.times[-1]) if self.times[-1] else self.speed
        margin = max(_MARGIN * (high - low), _MARGIN * abs(high), spread)
        return low - margin, high + margin

    @property
    def cell(self) -> int:
        """The sites that a density is a mean over: two, if a chain's masses alternate."""
        model = self.start.model
        return np.unique(np.array(model.mass, float)).size if isinstance(model, Chain) else 1

    def profile(self, x: Array) -> Array:
        """Return the Euler solution ``[time, field, x]``, NaN where the second wall is felt."""
        if isinstance(self.start, Flat):
            return np.tile(self.start.mean.rho[:, None], (self.times.size, 1, x.size))
        assert self.waves is not None
        step = np.where(x <= 0, self.start.left.rho[:, None], self.start.right.rho[:, None])
        # The wall stands between the sites 0 and 1.
        rho = [self.waves.rho((x - 0.5) / time) if time else step for time in self.times]
        is_clear = (self.clear[:, :1] <= x) & (x <= self.clear[:, 1:])
        return np.where(is_clear[:, None], rho, np.nan)


def expected_of(
    start: Wall | Flat, L: int, times: Array, heights: DataArray | None, threshold: Number | None
) -> Expected:
    """Return the predictions for a run's profile, and for the `heights` that it has measured."""
    if isinstance(start, Wall):
        rays = np.zeros(0) if heights is None else heights["ray"].values
        return _from_a_wall(start, L, times, rays, threshold)
    laws, notes = ([], []) if heights is None else _of_modes(start, L, times, threshold)
    return Expected(start, times, None, np.tile(EVERYWHERE, (times.size, 1)), GOE, laws, notes)


def _from_a_wall(
    wall: Wall, L: int, times: Array, rays: Array, threshold: Number | None
) -> Expected:
    with prefixed("the predictions for a wall need its Euler solution: "):
        waves = riemann(wall)
    speed = _fastest_process(waves)
    clear = clear_ranges(wall, L, times, speed)
    heights, notes = _on_rays(waves, times, rays, clear, threshold) if rays.size else ([], [])
    is_reached = (clear[:, 0] > waves.span[0] * times) | (clear[:, 1] < waves.span[1] * times)
    if is_reached.any():
        notes.append(
            f"at t = {listed(times[is_reached])} the ring's second wall has reached the waves, and "
            "only the sites that it has not reached are compared"
        )
    return Expected(wall, times, waves, clear, GUE, heights, [*waves.notes, *notes], speed)


def _fastest_process(waves: Waves) -> float:
    """Return the speed that sets the unit of time, even where the waves stand still."""
    wall = waves.wall
    if isinstance(wall.model, Chain):
        return float(np.abs(waves.span).max() or wall.left.required_state().c)
    return max(move.rate for move in rules_of(wall.model).moves)


def _on_rays(
    waves: Waves, times: Array, rays: Array, clear: Array, threshold: Number | None
) -> tuple[list[HeightLaw], list[str]]:
    """Return an entry for each ray inside a rarefaction, and say where no law applies."""
    if waves.finite_volumes:
        return [], ["no law is known for the heights, since the waves could not be joined"]
    wall, laws, notes = waves.wall, [], []
    for ray, rho in zip(rays.tolist(), waves.rho(rays).T, strict=True):
        no_law = f"no law applies on the ray {ray:g}"
        fans = [w for w in waves if w.kind == "rarefaction" and w.speeds[0] < ray < w.speeds[1]]
        if not fans:
            notes.append(f"{no_law}: it lies {_place(waves, ray)}, and in no rarefaction")
            continue
        here, is_on_the_edge = near(with_densities(wall.model, rho))
        if is_on_the_edge:
            notes.append(f"{no_law}: some kind of site is absent there, so it has no normal modes")
            continue
        state = here.required_state()
        a = int(np.abs(state.v - ray).argmin())  # a fan may cross the velocity of another mode
        if pattern_of(state, threshold).tied[a].any():
            notes.append(f"{no_law}: two modes have its velocity there")
            continue
        scales = _cube_roots(state.G[a, a, a] * times)
        is_inside = np.abs(np.subtract(fans[0].speeds, ray)).min() * times > 2 * scales**2
        is_clear = (clear[:, 0] < ray * times) & (ray * times < clear[:, 1])
        if drivers := _drivers(state, a, threshold):
            notes.append(
                f"{no_law}: mode {a + 1} is driven by {_named(drivers)} there, so the mean of its "
                "height drifts away from the GUE law"
            )
        if (early := ~is_inside & (times > 0)).any():
            notes.append(
                f"{no_law} at t = {listed(times[early])}: it is within (λt)^(2/3) of the end of "
                "its wave"
            )
        if not is_clear.all():
            notes.append(
                f"{no_law} at t = {listed(times[~is_clear])}: waves from the ring's second wall "
                "have reached it"
            )
        applies = is_inside & is_clear & (not drivers)
        laws.append(HeightLaw(ray, a, scales, applies, _period(state, a)))
    if any(each.applies.any() for each in laws):
        notes.append("the mean of a height comes to its law slowly, as t^(−1/3)")
    if laws and len(wall.model.fields) > 1:
        notes.append("in a rarefaction only its own mode has a law; the others sweep through it")
    return laws, notes


def _of_modes(
    flat: Flat, L: int, times: Array, threshold: Number | None
) -> tuple[list[HeightLaw], list[str]]:
    """Return an entry for each KPZ mode, and say where the law is shifted or does not apply."""
    state, laws, notes = flat.mean.required_state(), [], []
    G, classes = np.asarray(state.G, float), classify(state, threshold, f_kpz, "sum rule")
    is_kpz = [mode.kind == "kpz" and not mode.parts for mode in classes]
    for a, mode in enumerate(classes):
        if not is_kpz[a]:
            kind = "a mixture of KPZ modes" if mode.kind == "kpz" else f"{mode.kind}, and not KPZ"
            notes.append(f"no law applies to mode {a + 1}: it is {kind}")
            continue
        drivers, offset = _drivers(state, a, threshold), 0.0
        applies = (times > 0) & all(is_kpz[b] for b in drivers)
        if not all(is_kpz[b] for b in drivers):
            notes.append(
                f"no law applies to mode {a + 1}: it is driven by a mode that is not KPZ, so the "
                "mean of its height drifts away from the GOE law"
            )
        elif drivers:
            ratios = [G[a, b, b] / G[b, b, b] * np.cbrt(G[b, b, b] / G[a, a, a]) for b in drivers]
            offset = float(sum(ratios) * GOE.cumulants[0])
            notes.append(
                f"mode {a + 1} is driven by {_named(drivers)}, which shifts its law by "
                f"{offset:.3g} and leaves its shape; such a mode comes to its law slowly"
            )
        if (wraps := 2 * np.abs(G[a, a, a] * times) ** (2 / 3) > _WIDEST * L).any():
            notes.append(
                f"no law applies to mode {a + 1} at t = {listed(times[wraps])}: its correlations, "
                "of range (λt)^(2/3), reach round the ring"
            )
        scales, applies = _cube_roots(G[a, a, a] * times / 4), applies & ~wraps
        laws.append(HeightLaw(None, a, scales, applies, _period(state, a), offset))
    return laws, notes


def _cube_roots(values: Array) -> Array:
    return np.where(values == 0, np.nan, np.cbrt(values))


def _drivers(state: State, a: int, threshold: Number | None) -> list[int]:
    """Return the other modes β with G^α_ββ ≠ 0."""
    return [b for b in np.flatnonzero(pattern_of(state, threshold).drives[a]).tolist() if b != a]


def _named(modes: list[int]) -> str:
    return " and ".join(f"mode {b + 1}" for b in modes)


def _period(state: State, a: int) -> float:
    return 0 if state.is_chain else float(np.abs(state.R[a]).max())


def _place(waves: Waves, ray: float) -> str:
    close = _ON_A_JUMP * np.abs(waves.span).max()
    for wave in waves:
        if np.abs(np.subtract(wave.speeds, ray)).min() <= close:
            return "at the end of a wave" if wave.kind == "rarefaction" else f"on a {wave.kind}"
    return "on a plateau"
