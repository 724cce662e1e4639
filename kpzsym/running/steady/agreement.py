"""Whether copies of a segment that began from unlike configurations have come to agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.checks import Array, Indices
from ...common.errors import ConvergenceError
from ...common.progress import working
from ...mc.jit.streams import generator
from ...mc.runs.run import Run
from ...mc.segment.averages import by_start, part_edges
from ...mc.segment.dynamics import LANE, SegmentDynamics, SegmentRings
from ...mc.segment.window import SNAPSHOTS, SWEEPS
from ...mc.starts.unlike import UnlikeStart

_SURE = 5  # errors; with 16 batches, chance goes past this once in 6000 times
_ROUNDING = 1e-9  # of the integer sums
# What is left of a start falls at least 200-fold from the late burn-in to the measuring. So this
# many errors there leave a tenth of one in the result.
_ALLOWED_IN_THE_BURN_IN = 20
_MOST_ATTEMPTS = 2e9  # on each ring of the pilot: some ten seconds
_DIFFUSION_TIMES = 10  # L² over the slowest rate; a shock that stands still needs under one
_FEWEST_WINDOWS = 256  # in a pilot that gives up


@dataclass(frozen=True)
class Disagreement:
    """The two starts that differ most, by their site states, and what was seen of each."""

    quantity: str
    states: tuple[str, str]
    values: tuple[float, float]

    def refusal(self, time: float) -> ConvergenceError:
        seen = [
            f"{value:.3g} if every site began as {state!r}"
            for value, state in zip(self.values, self.states, strict=True)
        ]
        return ConvergenceError(
            f"the segment has not forgotten its start after a time of {time:.3g}: {self.quantity} "
            f"is {seen[0]}, and {seen[1]}. A symmetry may be broken, or there may be several "
            "steady states; a shorter segment relaxes sooner"
        )


def pilot(dynamics: SegmentDynamics, states: list[str], slowest: float, shown: bool) -> int:
    """Return a burn-in, in windows, from when one batch's starts first agree twice in a row."""
    start = UnlikeStart(dynamics, 0)
    rings = start.fill(dynamics, generator(0), lambda: None)  # one burn-in for every seed
    diffusion = _DIFFUSION_TIMES * dynamics.L**2 / slowest / dynamics.window
    affordable = _MOST_ATTEMPTS / (SNAPSHOTS * SWEEPS * dynamics.L)
    last, agreed_at, time = min(max(diffusion, _FEWEST_WINDOWS), affordable), 0, 1
    with working("finding the burn-in", shown=shown) as progress:
        while True:
            rings.advance_to(time)
            found = _among_the_rings(rings, np.repeat(start.states, LANE), states)
            if found is None and agreed_at:
                return 4 * agreed_at - 2
            if found is not None and time >= last:
                raise found.refusal(time * dynamics.window)
            agreed_at = 0 if found else time
            progress.detail = f"the starts still differ at t = {time * dynamics.window:.2g}"
            time = max(time + 1, round(1.4 * time))


def _among_the_rings(
    rings: SegmentRings, starts: Indices, states: list[str]
) -> Disagreement | None:
    edges = part_edges(rings.dynamics.L - 1) + 1
    densities = np.diff(rings.charges_before(edges), axis=0) / np.diff(edges)[:, None, None]
    means = by_start(densities.swapaxes(0, 1), starts)
    variances = by_start(densities.swapaxes(0, 1) ** 2, starts) - means**2
    errors = np.sqrt(variances.clip(0) / np.bincount(starts)[:, None, None])
    return _worst(means, errors, _ROUNDING, "the density", rings.dynamics.fields, states)


def among_the_batches(run: Run, states: list[str]) -> Disagreement | None:
    """Check the late burn-in and the measuring, in the densities and in the currents."""
    fields, rate = run.setup.labels["field"].tolist(), run.setup.settings["attempt_rate"]
    quantities = [
        ("the density", "densities_by_start", "profile", 1.0),
        ("the current", "currents_by_start", "current_per_attempt", rate),
    ]
    for quantity, name, result, unit in quantities:
        means, errors = unit * run.sums.mean(name), unit * run.sums.error(name)
        harmless = unit * _ALLOWED_IN_THE_BURN_IN * run.sums.error(result).max()
        for stage, allowed in [(1, 0), (0, harmless)]:
            floor = allowed + unit * _ROUNDING
            if found := _worst(means[stage], errors[stage], floor, quantity, fields, states):
                return found
    return None


def _worst(
    means: Array,
    errors: Array,
    floor: float,
    quantity: str,
    fields: Sequence[str],
    states: list[str],
) -> Disagreement | None:
    """Compare ``means[start, field]`` or ``means[start, field, part]`` between the starts.

    The errors are pooled, since a start that is stuck has none of its own.
    """
    noise = np.sqrt((errors**2).mean(axis=0))
    excess = np.abs(means - means.mean(axis=0)).max(axis=0) / (_SURE * noise + floor)
    if excess.max() <= 1:
        return None
    field, *part = np.unravel_index(excess.argmax(), excess.shape)
    values = means[(slice(None), field, *part)]
    quantity += f" of field {fields[field]}" if len(fields) > 1 else ""
    quantity += f" in part {part[0] + 1} of {means.shape[-1]}" if part else ""
    high, low = values.argmax(), values.argmin()
    return Disagreement(quantity, (states[high], states[low]), (values[high], values[low]))
