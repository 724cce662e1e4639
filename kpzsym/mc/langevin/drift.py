"""The probe that shows whether a run of the equations is stationary."""

import numpy as np

from ...common.checks import Array
from ..parts import Probe, Rings
from ..runs.observables import Batch, Observable
from ..runs.run import Run

_NOTABLE_DRIFT = 0.02  # twice what the default time step may cause


def _last_drift(drift: Array, errors: Array) -> str:
    pairs = zip(drift[-1], errors[-1], strict=True)
    return "drift of ⟨φ²⟩ by the last time = " + ", ".join(f"{x:.2g} ± {dx:.2g}" for x, dx in pairs)


class Drift(Probe):
    observables = {
        "drift": Observable(
            "change of a mode's variance since time 0", ("time", "mode"), summary=_last_drift
        )
    }

    def begin(self, rings: Rings) -> Array:
        return _variances(rings)

    def record(self, first_variances: Array, rings: Rings) -> Batch:
        return {"drift": _variances(rings) - first_variances}

    def doubts(self, run: Run) -> list[str]:
        drift = np.abs(run.sums.mean("drift"))
        if not (drift > _NOTABLE_DRIFT + 3 * run.sums.error("drift")).any():
            return []
        return [
            f"the run is not stationary: ⟨φ²⟩ drifts by {drift.max():.2g} (see run.drift); "
            f"raise burn_in from {run.burn_in:g}, or lower dt from {run.dt:g}"
        ]


def _variances(rings: Rings) -> Array:
    return (rings.fields() ** 2).mean(axis=(1, 2))
