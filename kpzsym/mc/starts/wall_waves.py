"""What a run from a wall takes from its Euler equations: the states on its rays, and its reach."""

import warnings

import numpy as np

from ...common.checks import Array
from ...common.display import listed
from ...common.errors import InputError, prefixed
from ...theory.arrangements.uniform import Uniform, currents_and_modes, near, with_densities
from ...theory.arrangements.wall import Wall
from ...theory.euler.reach import clear_ranges, span_of
from ...theory.euler.solver import riemann
from ..parts import Request
from ..probes.heights import bin_width_of, rough_variance
from ..probes.rays import RayHeights, Rays

_TRACY_WIDOM_SQUARE = 4  # about the GUE law's mean square


def ray_heights(wall: Wall, L: int, speeds: Array, time: float) -> RayHeights:
    if (farthest := np.abs(speeds).max() * time) > L:
        raise InputError(
            f"by t = {time:g} a ray is {farthest:.3g} sites from the wall, so it has gone all "
            f"round the ring of L = {L}; rays are values of x/t"
        )
    with prefixed("heights on rays need the wall's Euler solution: "):
        densities = riemann(wall).rho(speeds).T
    J, R, variances, without_modes = [], [], [], []
    for speed, rho in zip(speeds, densities, strict=True):
        here, is_on_the_edge = near(_on_a_ray(wall, rho))
        current, modes = currents_and_modes(here)
        J.append(current)
        if is_on_the_edge:
            without_modes.append(speed)
            R.append(np.eye(rho.size))
        else:
            R.append(modes)
            variances.append(_variance(here, speed, time))
    if without_modes:
        warnings.warn(
            f"on the rays {listed(without_modes)} some kind of site is absent, so there are no "
            "normal modes; the heights there are those of the fields themselves",
            stacklevel=6,
        )
    rays = Rays(speeds, densities, np.array(J), np.array(R))
    return RayHeights(L, rays, bin_width_of(max(variances, default=time)))


def _on_a_ray(wall: Wall, rho: Array) -> Uniform:
    for side in (wall.left, wall.right):
        if np.allclose(side.rho, rho, rtol=1e-12, atol=0):
            return side
    return with_densities(wall.model, rho)


def _variance(here: Uniform, speed: float, time: float) -> float:
    """Estimate the widest height: each site of another mode that sweeps the ray adds 1."""
    state = here.required_state()
    swept = np.abs(np.array(state.v, float) - speed).max() * time
    return swept + rough_variance(state, time, _TRACY_WIDOM_SQUARE)


def second_wall(wall: Wall, request: Request, speed: float) -> list[str]:
    """Warn if waves from the ring's far side reach those of the wall, a ray or the window."""
    L, time = request.L, request.times[-1]
    ours = time * np.append(span_of(wall, speed), [] if request.rays is None else request.rays)
    if request.window is not None:
        ours = np.append(ours, [-float(request.window), float(request.window)])
    low, high = clear_ranges(wall, L, request.times, speed)[-1]
    missing = max(low - ours.min(), ours.max() - high)
    if missing <= 0:
        return []
    return [
        f"the ring has a second wall at x = ±{L // 2}, and by t = {time:g} its waves can reach "
        f"what is measured; use earlier times, or L over {L + 2 * missing:.0f}"
    ]
