"""Exchange noise: each bond swaps its two momenta at random times.

Between two time steps the swaps of one step's length are made exactly: their number is Poisson,
and each picks its bond at random. Half a step's worth comes before the first step and after the
last, which makes the splitting symmetric, and its error of second order.
"""

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Indices
from ..jit.streams import Words, step
from ..jit.vectors import inlined, scaled

MOST_PER_STEP = 0.15  # swaps of a bond; the splitting then changes S(k, t) by under 10⁻³
FEWEST_STEPS = 100  # up to any time, since that error is largest while short waves last


def swap_counts(mean: float, steps: int, random: np.random.Generator) -> Indices:
    """Draw the numbers of swaps before, between and after some steps, with `mean` in a step."""
    means = np.full(steps + 1, mean)
    means[[0, -1]] /= 2
    return random.poisson(means)


@inlined
def swap(
    v: NDArray, places: Indices, count: int, stream: Words, mass: float, crossed: Array
) -> None:
    """Swap the velocities of so many bonds, and count what passes from the last site to site 0.

    v is [place, ring of a block], and `places` is [site, block], with site 0 again at its end.
    """
    # Indices have no sign, which spares each access a test for a negative one.
    blocks, rings = np.uint64(places.shape[1]), np.uint64(v.shape[1])
    bonds, listed = (places.shape[0] - 1) * places.shape[1], places.flat
    last_bonds = np.uint64(bonds) - blocks
    state = stream[0], stream[1], stream[2], stream[3]
    for _ in range(count):
        draw, state = step(state)
        bond = np.uint64(scaled(draw, bonds)[0])  # from the draw's highest bits
        ring = draw & (rings - np.uint64(1))
        left, right = np.uint64(listed[bond]), np.uint64(listed[bond + blocks])
        sent, received = v[left, ring], v[right, ring]
        v[left, ring], v[right, ring] = received, sent
        if bond >= last_bonds and crossed.shape[1]:
            counter, momentum = (
                (bond - last_bonds) * rings + ring,
                mass * (np.float64(sent) - received),
            )
            crossed[1, counter] += momentum
            crossed[2, counter] += momentum * (np.float64(sent) + received) / 2
    stream[0], stream[1], stream[2], stream[3] = state
