"""How long a gas takes to forget what its moves almost conserve.

Such a quantity hardly changes in a run, so no check of the run can see it. It shows in the rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...mc.starts.counts import mixed_probabilities
from ...theory.models.gas.measures.small_rings import classes_of, configurations, links_of
from ...theory.models.lattice import ANY, Rules

_FORGETTING = 16  # relaxation times in a burn-in; a ring that is a quarter as long then has four
_SLOW = 100  # times the fastest move's time; what is quicker than this is over in any burn-in
_MOST_CONFIGURATIONS = 2**16  # of a small ring, which then takes some milliseconds for each move


@dataclass(frozen=True)
class SlowChange:
    """A relaxation time, and the number of the move that is to blame."""

    time: float
    move: int

    @property
    def burn_in(self) -> float:
        return float(f"{_FORGETTING * self.time:.2g}")


def slowest_change(rules: Rules, rho: Array) -> SlowChange | None:
    """Return the slowest change of anything but the charges, or None if none is slow."""
    rates = np.array([move.rate for move in rules.moves])
    found = [_of_the_composition(rules, rho, rates), _of_the_order(rules, rates)]
    slow = [change for change in found if change and change.time * rates.max() > _SLOW]
    return max(slow, key=lambda change: change.time, default=None)


def _of_the_composition(rules: Rules, rho: Array, rates: Array) -> SlowChange | None:
    """Follow the share of each site state as if the sites were independent, and linearise."""
    count, conserved = len(rules.charges), 1 + len(rules.fields)
    if count == conserved:
        return None
    needed = np.array([_census(move.before, count) for move in rules.moves])
    changes = np.array([_census(move.after, count) for move in rules.moves]) - needed
    shares = mixed_probabilities(np.array(rules.charges), rho)
    # Implicit steps that grow reach a fixed point, however stiff the rates or lasting a cycle.
    for step in np.geomspace(0.1, 1e6, 80):
        flux = rates / rates.max() * (shares**needed).prod(axis=1)
        slopes = changes.T @ (flux[:, None] * needed / shares)
        moved = shares + np.linalg.lstsq(np.eye(count) / step - slopes, flux @ changes)[0]
        shares = np.maximum(moved, shares / 10)
    # The charges and the number of sites give the zeros that come first.
    decay = np.sort(np.abs(np.linalg.eigvals(slopes)))[conserved]
    converting = np.flatnonzero(changes.any(axis=1))
    rarest = converting[flux[converting].argmin()]
    return SlowChange(1 / (max(decay, np.finfo(float).eps) * rates.max()), int(rarest))


def _census(pattern: Sequence[int], count: int) -> NDArray[np.int64]:
    return np.bincount([state for state in pattern if state != ANY], minlength=count)


def _of_the_order(rules: Rules, rates: Array) -> SlowChange | None:
    """Find the slowest move without which a small ring stays in a part of its configurations.

    That is so if species overtake only by a slow move, but not for a rare hop against the flow.
    """
    slow = np.unique(rates[rates * _SLOW < rates.max()])
    if not slow.size:
        return None
    count = len(rules.charges)
    L = int(np.log(_MOST_CONFIGURATIONS + 0.5) / np.log(count))
    sites = configurations(count, L)
    links = [links_of((move.before, move.after), sites, count) for move in rules.moves]
    classes, is_final = classes_of(links, count**L)
    for rate in slow:
        faster = [links[k] for k in np.flatnonzero(rates > rate)]
        parts, is_trap = classes_of(faster, count**L)
        # A frozen ring is seen in the run itself, and only at the densities where it happens.
        is_trap &= np.bincount(parts) > 1
        reached = classes[np.unique(parts, return_index=True)[1][is_trap]]
        if np.unique(reached).size < reached.size or not is_final[reached].all():
            return SlowChange(1 / rate, int(np.flatnonzero(rates == rate)[0]))
    return None
