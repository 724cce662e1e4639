"""What the sampler of each kind of measure provides."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....common.checks import Array
from ...jit.streams import Words

Sites = NDArray[np.uint8]

# Several sites are drawn at once, as a word from a table, and written as this many bytes.
WORD = 16


@dataclass(frozen=True, eq=False)
class Sampler:
    """A measure on a ring of L sites, with the exact probabilities of one site's states.

    `fill` is a kernel that takes (sites, L, count, stream, *tables).
    """

    L: int
    probabilities: Array
    fill: Callable[..., None]
    tables: tuple[object, ...]

    def draw(self, stream: Words, count: int) -> Sites:
        """Return the site states of `count` rings, and advance the four words of `stream`."""
        sites = np.empty(count * self.L + WORD, np.uint8)
        self.fill(sites, self.L, count, stream, *self.tables)
        return sites[:-WORD].reshape(count, self.L)
