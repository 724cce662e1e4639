"""The two sum rules: Σₓ S♯_αα = 1 and Σₓ x S♯_αα = v_α t."""

from dataclasses import dataclass

import numpy as np

from ...common.checks import Array
from ...common.display import listed
from ...theory.scaling.peaks import wrapped
from ..fits import Fits

RULES = ["weight", "velocity"]
# The widths that a peak reaches to either side. A stable law's core is broader in its own units.
_KPZ_MARGIN, _MARGIN = 3, 6
_STABLE = ("levy", "diffusive")


@dataclass(frozen=True, eq=False)
class SumRules:
    """The weights and velocities ``[time, mode, rule]``, their errors, and caveats."""

    values: Array
    errors: Array
    notes: list[str]


def sum_rules(fits: Fits) -> SumRules:
    measured = fits.measured
    L, v = measured.L, np.array([mode.v for mode in fits.classes])
    assert L is not None  # a run is on a ring
    factors = np.ones((*measured.S.shape[:2], 2, measured.x.size))
    factors[:, :, 1] = np.nan
    margins = np.array([_MARGIN if m.kind in _STABLE else _KPZ_MARGIN for m in fits.classes])
    met, spread = [], []
    for i in np.flatnonzero(measured.times):
        time = measured.times[i]
        reach = margins * np.fmax(np.exp(fits.log_width[i]), _expected_widths(fits, time))
        # On a ring x is known only up to L. Cut it opposite all the peaks while that can be done,
        # since each mode has some weight at the others' peaks.
        left, right = np.min(v * time - reach), np.max(v * time + reach)
        centres = np.full(v.size, (left + right) / 2) if right - left <= L else v * time
        for a in np.flatnonzero(2 * reach <= L):
            offsets = wrapped(measured.x - centres[a], L)
            offsets[offsets == -L / 2] = 0  # this site is as far to the left as to the right
            factors[i, a, 1] = (offsets + centres[a]) / time - v[a]
        if (2 * reach > L).any():
            spread.append(time)
        elif right - left > L:
            met.append(time)

    # Summing x − vt, not x, keeps the noise of the weight out of the velocity.
    values = np.einsum("tarx,tax->tar", factors, measured.S) + np.stack([0 * v, v], axis=1)
    errors = measured.error(np.einsum("tarx,btax->btar", factors, measured.scatter))
    notes = []
    if met:
        notes.append(
            f"t = {listed(met)}: the peaks have met round the ring, so the velocity sum rule "
            "holds only approximately"
        )
    if spread:
        notes.append(
            f"t = {listed(spread)}: the velocity sum rule does not apply to a peak that "
            "reaches round the ring"
        )
    if measured.x.size < L:
        notes.append(
            f"sums and distances cover the {measured.x.size} measured sites of {L}, and miss the "
            "weight outside the windows"
        )
    return SumRules(values, errors, notes)


def _expected_widths(fits: Fits, time: float) -> Array:
    """Return the predicted widths; where there is none, that of a KPZ peak with λ = 1."""
    return np.nan_to_num((fits.predicted * time) ** (1 / fits.z), nan=time ** (2 / 3))
