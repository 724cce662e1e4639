"""Rings with given numbers of particles, in random order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ..lattice.samplers.sampler import Sites
from ..lattice.strips import STRIP

Counts = NDArray[np.int64]


def mixed_probabilities(charges: Counts, rho: Array) -> Array:
    """Return the site probabilities with the most entropy at these densities."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    offsets = charges - rho

    def cost(mu: Array) -> tuple[float, Array]:
        return float(logsumexp(offsets @ mu)), softmax(offsets @ mu) @ offsets

    return softmax(offsets @ minimize(cost, 0 * rho, jac=True, tol=1e-10).x)


def site_counts(
    charges: Counts, densities: Array, L: int, probabilities: Array, whitened: bool = True
) -> Counts:
    """Return how many of a ring's L sites take each state, as [ring, state].

    The total charges are as near to L × ``densities[ring]`` as can be. The `probabilities` are
    those of densities nearby. Unless `whitened`, nearly parallel charges leave some rings far off.
    """
    start = np.diff(np.rint(L * np.cumsum(probabilities)), prepend=0).astype(np.int64)
    counts = np.tile(start, (len(densities), 1))
    _approach(counts, np.arange(len(counts)), charges, L * densities)
    if not whitened:
        return counts
    # Only the rings that are stuck go on, so that the others keep a seed's bits.
    covariance = site_covariance(charges, probabilities @ charges, probabilities)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    white, totals = charges @ whiten.T, L * densities @ whiten.T
    longest_step = np.linalg.norm(white[None] - white[:, None], axis=-1).max()
    is_stuck = np.linalg.norm(counts @ white - totals, axis=1) > longest_step
    _approach(counts, np.flatnonzero(is_stuck), white, totals)
    return counts


def site_covariance(charges: Counts, rho: Array, probabilities: Array) -> Array:
    """Return the covariance of one site's charges, whose mean is `rho`."""
    return (charges - rho).T * probabilities @ (charges - rho)


def _approach(counts: Counts, rings: Counts, charges: Counts | Array, totals: Array) -> None:
    """Change the counts of these rings, to bring their total charges near `totals`."""
    steps = charges[None] - charges[:, None]  # [old state, new state, field]
    while rings.size:  # each ring changes the site that helps most, until none helps
        excess = counts[rings] @ charges - totals[rings]
        gains = -(2 * np.einsum("ra,ona->ron", excess, steps) + (steps**2).sum(axis=-1)).round(6)
        gains[counts[rings] == 0] = 0
        gains = gains.reshape(rings.size, -1)
        helps = gains.max(axis=1) > 0
        rings, (old, new) = rings[helps], np.divmod(gains.argmax(axis=1)[helps], len(charges))
        counts[rings, old] -= 1
        counts[rings, new] += 1


def shuffled(counts: Counts, random: np.random.Generator) -> Iterator[Sites]:
    """Yield the sites of rings with ``counts[ring, state]`` in each state, a strip at a time."""
    rings, states = counts.shape
    for first in range(0, rings, STRIP):
        labels = np.tile(np.arange(states, dtype=np.uint8), STRIP)
        sites = np.repeat(labels, counts[first : first + STRIP].ravel()).reshape(STRIP, -1)
        yield random.permuted(sites, axis=1, out=sites)
