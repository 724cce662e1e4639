"""What the rings of chains and of equations share: real fields, and one counter a ring."""

from abc import abstractmethod

import numpy as np

from ..common.checks import Array
from .jit.cache import kernel
from .parts import Rings


class RealRings(Rings):
    """They count what crosses one bond. With the fields then and now, that fixes every other."""

    def restart(self, counting: bool) -> None:
        self.time, self.first = 0.0, self.fields()
        self.reset_counter(counting)

    @abstractmethod
    def reset_counter(self, counting: bool) -> None:
        """Set `crossed` to zero, and keep it up from now on if `counting`."""

    def moved(self) -> Array:
        return _moved(self.first, self.fields(), self.crossed())

    def excess(self, rho: Array) -> Array:
        return _totals(self.first) - self.first.shape[1] * rho[:, None]


# These two sum in a fixed order, so that they round alike on any processor.


@kernel
def _moved(first: Array, last: Array, crossed: Array) -> Array:
    """What a site has lost has crossed all bonds from it to the end of the ring."""
    n, L, rings = first.shape
    moved = np.zeros((n, rings))
    for a in range(n):
        for site in range(L):
            for ring in range(rings):
                lost = first[a, site, ring] - last[a, site, ring]
                moved[a, ring] += crossed[a, ring] + (L - site) * lost
    return moved


@kernel
def _totals(fields: Array) -> Array:
    n, L, rings = fields.shape
    totals = np.zeros((n, rings))
    for a in range(n):
        for site in range(L):
            for ring in range(rings):
                totals[a, ring] += fields[a, site, ring]
    return totals
