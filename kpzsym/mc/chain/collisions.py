"""A chain with a piecewise constant potential, from one collision to the next.

Between collisions a stretch is r_j = d_j + (v_{j+1} − v_j) t. When it reaches an edge of V it
crosses, if the pair has the energy, and otherwise bounces back. A tournament tree holds the bond
whose turn is next, and is updated without a branch that could be mispredicted.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...theory.models.chain.potential import pieces
from ...theory.models.chain.system import ChainSystem
from ..jit.cache import kernel
from ..jit.vectors import inlined
from ..runs.engine import Poll

# A particle and the bond on its right: d_j, v_j, the time of the bond's next collision, the edges
# of V below and above its stretch, and the number of the level between those.
_SITE = np.dtype(
    [(name, float) for name in ("d", "v", "due", "low", "high")] + [("level", np.int64)]
)
_NEVER = 1e300
_EVENTS_PER_SITE = 64  # before the clock is set back to 0, which keeps the intercepts small
_MOST_EVENTS_PER_CALL = 2**21


class Collisions:
    """Some rings on their way, with the members of `Splitting`."""

    def __init__(self, chain: ChainSystem, masses: Array, r: Array, p: Array) -> None:
        self._masses = masses
        self._edges, self._heights = _levels(chain)
        self._sites = np.zeros(r.T.shape, _SITE)
        self._sites["d"], self._sites["v"] = r.T, p.T / masses
        self._sites["level"] = levels = self._edges.searchsorted(r.T) - 1
        self._sites["low"], self._sites["high"] = self._edges[levels], self._edges[levels + 1]
        self.crossed, self.counted = np.zeros((3, r.shape[1])), True  # counting costs nothing

    @property
    def r(self) -> Array:
        return self._sites["d"].T.copy()

    @property
    def p(self) -> Array:
        return (self._sites["v"] * self._masses).T

    @property
    def V(self) -> Array:
        """The potential, by each bond's own record: a stretch may be at an edge, up to rounding."""
        return self._heights[self._sites["level"]].T

    def advance(self, interval: float, poll: Poll) -> None:
        L = len(self._masses)
        tree = np.empty(2 << (L - 1).bit_length())
        most = max(2 * L, min(_EVENTS_PER_SITE * L, _MOST_EVENTS_PER_CALL))
        inverse_masses = 1 / self._masses[:2]
        for sites, crossed in zip(self._sites, self.crossed.T, strict=True):
            left = float(interval)
            while left > 0:
                poll()
                left = _advance(
                    sites, inverse_masses, self._edges, self._heights, tree, left, most, crossed
                )


def _levels(chain: ChainSystem) -> tuple[Array, Array]:
    """Return the edges from −∞ to ∞, and V between each two, which is infinite in a hard core."""
    edges, heights = [-math.inf], []
    for piece in pieces(chain.V):
        if float(piece.low) > edges[-1]:
            edges.append(float(piece.low))
            heights.append(math.inf)
        edges.append(float(piece.high))
        heights.append(float(piece.V))
    if edges[-1] < math.inf:
        edges.append(math.inf)
        heights.append(math.inf)
    return np.array(edges), np.array(heights)


@kernel(allocates=False)
def _advance(
    sites: NDArray,
    inverse_masses: Array,
    edges: Array,
    heights: Array,
    tree: Array,
    interval: float,
    most: int,
    crossed: Array,
) -> float:
    """Make at most so many collisions, and return the time that is left."""
    # Indices have no sign, which spares each access a test for a negative one.
    L, leaves, one = np.uint64(len(sites)), np.uint64(len(tree) // 2), np.uint64(1)
    inverse_sum = inverse_masses[0] + inverse_masses[1]
    reduced_mass, now = 1 / inverse_sum, 0.0
    tree[:] = np.inf
    for each in range(L):
        rate = sites[_following(each, L)].v - sites[each].v
        tree[leaves + each] = _schedule(sites[each], each, rate, now, leaves)
    for node in range(len(tree) // 2 - 1, 0, -1):
        tree[node] = _less(tree[2 * node], tree[2 * node + 1])
    for _ in range(most):
        bond = np.float64(tree[1]).view(np.uint64) & (leaves - one)
        before, after = bond - one if bond else L - one, _following(bond, L)
        outer, left, right = sites[before], sites[bond], sites[after]
        if left.due >= interval:
            now = interval
            break
        now, rate = left.due, right.v - left.v
        beyond = np.uint64(left.level + 1 if rate > 0 else left.level - 1)
        square = rate * rate - 2 * inverse_sum * (heights[beyond] - heights[np.uint64(left.level)])
        change = -2 * rate
        if square > 0:
            change = math.copysign(math.sqrt(square), rate) - rate
            left.level, left.low, left.high = beyond, edges[beyond], edges[beyond + one]
        on_left = change * (-reduced_mass * inverse_masses[bond & one])
        on_right = change * (reduced_mass * inverse_masses[after & one])
        if after == 0:
            crossed[0] += on_right * now
            crossed[1] += reduced_mass * change
            crossed[2] += reduced_mass * change * (right.v + on_right / 2)
        elif bond == 0:
            crossed[0] += on_left * now
        left.v += on_left
        right.v += on_right
        outer.d -= on_left * now
        left.d -= change * now
        right.d += on_right * now
        rates = left.v - outer.v, right.v - left.v, sites[_following(after, L)].v - right.v
        tree[leaves + before] = _schedule(outer, before, rates[0], now, leaves)
        tree[leaves + bond] = _schedule(left, bond, rates[1], now, leaves)
        tree[leaves + after] = _schedule(right, after, rates[2], now, leaves)
        _replay(tree, leaves + before, leaves + after)
        if before >= after:  # round the end of the ring, the middle one may be on neither path
            _replay(tree, leaves + bond, leaves + bond)
    crossed[0] -= sites[0].v * now
    for each in range(L):
        sites[each].d += (sites[_following(each, L)].v - sites[each].v) * now
    return interval - now


@inlined
def _following(bond: np.uint64, L: np.uint64) -> np.uint64:
    return bond + np.uint64(1) if bond + np.uint64(1) < L else np.uint64(0)


@inlined
def _schedule(site: Any, bond: np.uint64, rate: float, now: float, leaves: np.uint64) -> float:
    """Note when a bond next reaches an edge. Return that time, with the bond in its last bits."""
    inverse = 1 / rate
    down, up = (site.low - site.d) * inverse, (site.high - site.d) * inverse
    due = _less(up if up > down else down, _NEVER)
    site.due = due = now if due < now else due  # rounding may put it a little into the past
    bits = np.float64(due).view(np.uint64) & ~(leaves - np.uint64(1)) | bond
    return np.uint64(bits).view(np.float64)


@inlined
def _replay(tree: Array, left: np.uint64, right: np.uint64) -> None:
    """Play again the matches above two leaves."""
    one = np.uint64(1)
    for _ in range(3):  # after so many rounds, three paths in four have met
        if left > one:
            left, right = left >> one, right >> one
            tree[left] = _less(tree[left + left], tree[left + left + one])
            tree[right] = _less(tree[right + right], tree[right + right + one])
    while left != right:
        left, right = left >> one, right >> one
        tree[left] = _less(tree[left + left], tree[left + left + one])
        tree[right] = _less(tree[right + right], tree[right + right + one])
    winner = tree[left]
    while left > one:
        winner, left = _less(winner, tree[left ^ one]), left >> one
        tree[left] = winner


@inlined
def _less(a: float, b: float) -> float:
    """This becomes one instruction; `min` looks for NaN, and on integers it becomes a branch."""
    return a if a < b else b
