"""The three laws of a KPZ height: from a stationary start, from a wall, and from a flat start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...common.checks import Array
from .baik_rains import f_baik_rains
from .peaks import ModeClass
from .tracy_widom import f_tracy_widom


@dataclass(frozen=True)
class Law:
    name: str
    density: Callable[[Array], Array]

    @cached_property
    def cumulants(self) -> Array:
        """Those of orders 1 to 4."""
        s = np.linspace(-12, 20, 321)  # on which the trapezoid rule is exact to rounding
        f = self.density(s)
        mean = np.trapezoid(s * f, s)
        second, third, fourth = (np.trapezoid((s - mean) ** k * f, s) for k in (2, 3, 4))
        return np.array([np.round(mean, 11) + 0.0, second, third, fourth - 3 * second**2])


BAIK_RAINS = Law("Baik–Rains", f_baik_rains)
GUE = Law("GUE Tracy–Widom", partial(f_tracy_widom, beta=2))
GOE = Law("GOE Tracy–Widom", partial(f_tracy_widom, beta=1))


def height_scales(G: Array, classes: Sequence[ModeClass], times: Array) -> Array:
    """Return (G^α_αα t)^(1/3) as [time, mode], and NaN at t = 0 or for a mode that is not KPZ."""
    # A rotated mixture of KPZ modes has the sum of their heights, which has another law.
    is_kpz = np.array([each.kind in ("kpz", "modified kpz") and not each.parts for each in classes])
    scales = np.cbrt(np.outer(times, np.einsum("aaa->a", G)))
    return np.where(is_kpz & (times[:, None] > 0), scales, np.nan)
