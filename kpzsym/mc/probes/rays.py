"""The heights of the modes on rays x/t from a wall.

With ρ, J and R those of the state on a ray, and X = round(x),

    h_α = R_α · [N(X, t) − Σ_{y = 1 … X} η(y, 0) − t J + X ρ].
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ..parts import Probe, Rings
from ..runs.observables import Batch, Coordinates, Estimate, Observable
from .frame import nearest_sites
from .heights import BINS, ORDERS, bin_centres, cumulants_of

# Bins. Where another mode drives a height, its mean drifts far; the integer sums then reach to
# 5000 bins.
_UNIT = 64


@dataclass(frozen=True, eq=False)
class Rays:
    """The rays x/t, and on each ``rho[ray, field]``, ``J[ray, field]``, ``R[ray, mode, field]``."""

    speeds: Array
    rho: Array
    J: Array
    R: Array


def _cumulants(means: Mapping[str, Array], coordinates: Coordinates) -> Array:
    return cumulants_of(means["ray_moments"], _UNIT, coordinates["h"])


class RayHeights(Probe):
    observables = {
        "ray_moments": Observable(
            f"moments of the height, in units of {_UNIT} bins",
            ("time", "ray", "mode", "order"),
            in_blocks=True,
        ),
        "height_pdf": Observable(
            "density of the height; the end bins hold all beyond them", ("time", "ray", "mode", "h")
        ),
    }
    estimates = {
        "height_cumulants": Estimate(
            "cumulants of the height",
            ("time", "ray", "mode", "order"),
            ("ray_moments",),
            _cumulants,
        )
    }
    needs_counting = True

    def __init__(self, L: int, rays: Rays, bin_width: float) -> None:
        self.L, self.rays, self.bin_width = L, rays, bin_width
        self.labels = {"ray": rays.speeds, "order": ORDERS, "h": bin_centres(bin_width)}

    def begin(self, rings: Rings) -> Array:
        return self._charges_up_to(np.zeros(1, np.int64), rings)

    def record(self, left_of_the_wall: Array, rings: Rings) -> Batch:
        rays = self.rays
        X = nearest_sites(rays.speeds * rings.time)
        # What was left of the wall, or has come in at the far end, and is not left of X now.
        passed = left_of_the_wall + rings.crossed() - self._charges_up_to(X, rings)
        charges = passed + (X[:, None] * rays.rho - rings.time * rays.J)[..., None]
        bins = (rays.R[..., None] * charges[:, None]).sum(axis=2) / self.bin_width
        powers = np.cumprod([bins / _UNIT] * len(ORDERS), axis=0)
        places = np.floor(bins + BINS // 2).clip(0, BINS - 1).astype(int)
        counts = np.apply_along_axis(np.bincount, -1, places, minlength=BINS)
        return {
            "ray_moments": np.moveaxis(powers.mean(axis=-1), 0, -1),
            "height_pdf": counts / (bins.shape[-1] * self.bin_width),
        }

    def _charges_up_to(self, X: NDArray[np.int64], rings: Rings) -> Array:
        """Sum η from the ring's first site to each x = X, going round it if need be."""
        laps, ends = np.divmod(self.L // 2 + X + 1, self.L)
        *charges, total = rings.charges_before(np.append(ends, self.L))
        return np.array(charges) + laps[:, None, None] * total
