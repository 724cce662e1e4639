"""The law of an AHR ring's clusters: their lengths, their contents, and the ring's densities.

Let c_ℓ be the weight of all clusters of ℓ sites, the hole included, U₀ = 1 and Uₙ = Σ c_ℓ Uₙ₋ℓ.
The cluster that covers the origin has the length ℓ with weight ℓ c_ℓ U_{L−ℓ}, and with n sites
left the next one has it with weight c_ℓ Uₙ₋ℓ.

Weights grow exponentially, so only their ratios are kept. Only the four basic operations enter a
table, in a fixed order, so its bits are the same on any processor.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....common.checks import Array
from ....common.errors import LimitError
from ....common.resources import require_memory
from ....theory.models.ahr.clusters import ClusterMeasure, step_weights
from ...jit.cache import kernel

LONGEST_CLUSTER = 2**16
_LARGEST_TABLE = 2**26  # lengths × counters, of 24 bytes each
_NEGLIGIBLE = 2.0**-64
# The error from capping the counter falls at least exponentially, so doubling the cap squares it.
_CAP_TOLERANCE = 2.0**-32


@dataclass(frozen=True, eq=False)
class Renewal:
    """The tables for one measure on one ring.

    Attributes
    ----------
    c, U
        c_ℓ zˡ and Uₙ zⁿ, with the z that makes c sum to 1.
    walk
        ``walk[k, n]``: with k + 1 particles to come and the counter at n, the cumulative
        probabilities of a + that lowers n, a + that keeps it and a − that keeps it. What is left
        is a − that raises n, up to a cap beyond which nothing depends on n.
    origin
        The cumulative weights of the length of the cluster that covers the origin.
    probabilities
        Those of +, 0 and − at one site of this ring.
    """

    c: Array
    U: Array
    walk: Array
    origin: Array
    probabilities: Array


def renewal(measure: ClusterMeasure, L: int) -> Renewal:
    """Build the tables. They drop only lengths whose total probability is below 2⁻⁶⁴."""
    longest, height, c = _converged(measure, L)
    size = 24 * longest * height + 8 * L
    require_memory(size, f"the sampler's tables for L = {L}", "use a shorter ring")
    walk = np.empty((longest - 1, height + 1, 3))
    _, contents = _walk(step_weights(measure, height), longest, walk)
    U = np.zeros(L + longest + 1)
    U[0] = 1
    stride = 2**29 // longest  # short calls let Ctrl-C through
    for start in range(0, L, stride):
        _renew(c, U, start, min(start + stride, L))
    covering = c * U[L - longest : L + 1][::-1]
    origin = np.cumsum(covering * np.arange(longest + 1))
    plus, minus = np.cumsum(covering[:, None] * contents, axis=0)[-1]
    counts = np.array([plus, np.cumsum(covering)[-1], minus])
    return Renewal(c, U[: L + 1], walk, origin, counts / origin[-1])


def _converged(measure: ClusterMeasure, L: int) -> tuple[int, int, Array]:
    """Return the longest cluster that matters, a sufficient cap on the counter, and c."""
    longest, height, fits = min(L, 64), 32, 0
    while longest <= LONGEST_CLUSTER and longest * height <= _LARGEST_TABLE:
        growth = _growth(measure, longest, height)
        if height < longest:
            coarse = _growth(measure, longest, height // 2)
            if np.abs(np.log(growth / coarse)).sum() > _CAP_TOLERANCE:
                height *= 2
                continue
        z, c = _normalised(growth)
        # Past its peak c_ℓ / νˡ decreases. Beyond `longest` there are fewer than L lengths, each
        # with L places. Near condensation c_ℓ zˡ would rise again, so the bound needs ν itself.
        last = np.log(growth[2:] / measure.nu).sum() - math.log(measure.nu)
        dropped = last + 2 * math.log(L) + L * math.log(z * measure.nu)
        if longest == L or (growth[-1] <= measure.nu and dropped < math.log(_NEGLIGIBLE)):
            return longest, height, c
        fits, longest = longest, min(L, 2 * longest)
    raise LimitError(
        f"L = {L} is too long to sample exactly at this state: holes are so rare, or condensation "
        f"so near, that runs of more than {fits} particles matter. Use L ≤ {fits}, or a state "
        "with more holes"
    )


def _growth(measure: ClusterMeasure, longest: int, height: int) -> Array:
    with np.errstate(all="ignore"):
        growth, _ = _walk(step_weights(measure, height), longest, np.empty((0, 0, 3)))
    if not (np.isfinite(growth).all() and growth.min() > 0):
        raise LimitError(
            f"alpha = {measure.alpha:g}, beta = {measure.beta:g} and xi = ({measure.xi[0]:g}, "
            f"{measure.xi[1]:g}) are too extreme to sample; keep each between 1e-30 and 1e30"
        )
    return growth


@kernel
def _walk(weights: Array, longest: int, walk: Array) -> tuple[Array, Array]:
    """Return c_ℓ / c_{ℓ−1} and the mean numbers of + and − in a cluster; fill `walk` if given.

    With h(n) the weight of all ways to end the cluster in k more particles from the counter n,
    ``ratio[n]`` is h(n + 1) / h(n), and ``means[n]`` counts those particles.
    """
    top = len(weights) - 1
    growth, contents = np.ones(longest + 1), np.zeros((longest + 1, 2))
    ratio, means, sums = np.zeros(top + 1), np.zeros((top + 1, 2)), np.zeros(top + 1)
    for n in range(top + 1):
        ratio[n] = weights[n, 4]
    for k in range(longest - 1):
        plus_below = minus_below = 0.0
        for n in range(top + 1):
            # The four steps' weights over h(n − 1), since h(n) itself may be zero.
            unit = ratio[n - 1] if n else 1.0
            down = weights[n - 1, 0] if n else 0.0
            plus, minus = unit * weights[n, 1], unit * weights[n, 2]
            up = unit * weights[n, 3] * ratio[n]
            sums[n] = whole = down + plus + minus + up
            if len(walk):
                walk[k, n, 0] = down / whole
                walk[k, n, 1] = (down + plus) / whole
                walk[k, n, 2] = (down + plus + minus) / whole
                above, level = min(n + 1, top), plus + minus
                pluses = down * plus_below + level * means[n, 0] + up * means[above, 0]
                minuses = down * minus_below + level * means[n, 1] + up * means[above, 1]
                plus_below, minus_below = means[n, 0], means[n, 1]
                means[n, 0] = (pluses + down + plus) / whole
                means[n, 1] = (minuses + minus + up) / whole
        for n in range(top - 1, -1, -1):
            ratio[n] = sums[n + 1] / sums[n] * (ratio[n - 1] if n else 1.0)
        growth[k + 2] = sums[0]
        contents[k + 2, 0], contents[k + 2, 1] = means[0, 0], means[0, 1]
    return growth, contents


@kernel
def _normalised(growth: Array) -> tuple[float, Array]:
    """Return, by bisection, the z ≤ 1 at which c_ℓ zˡ sums to 1, and those terms."""
    c = np.zeros(len(growth))
    low, high = 0.0, 1.0
    while True:
        z = (low + high) / 2
        done = z in (low, high)
        z = low if done else z
        # The terms can dip below the smallest float and come back, so the exponent is kept apart.
        mantissa, exponent, mass = 1.0, 0, 0.0
        for length in range(1, len(c)):
            mantissa, shift = math.frexp(mantissa * (growth[length] * z))
            exponent += shift
            c[length] = math.ldexp(mantissa, exponent) if exponent > -900 else 0.0
            mass += c[length]
        if done:
            return z, c
        low, high = (z, high) if mass <= 1 else (low, z)


@kernel
def _renew(c: Array, U: Array, start: int, stop: int) -> None:
    """Add the share of each Uₙ, start ≤ n < stop, to the later entries."""
    for n in range(start, stop):
        later, share = U[n:], U[n]
        for length in range(1, len(c)):
            later[np.uint64(length)] += c[np.uint64(length)] * share
