"""The mean of each field at each site, for starts that do not look alike everywhere."""

import numpy as np

from ...common.checks import Number, whole
from ...common.labelled import ring_positions
from ..parts import Probe, Rings
from ..runs.observables import Batch, Observable
from ..runs.run import Run


class Profile(Probe):
    """Site 0 of the rings is x = −(L // 2). A window keeps the x within so many sites of 0."""

    observables = {
        "profile": Observable(
            "mean of the conserved fields", ("time", "field", "x"), in_blocks=True, is_main=True
        )
    }

    def __init__(self, L: int, fields: int, times: int, window: Number | None) -> None:
        reach = L if window is None else whole(window, "window", 1)
        self.L, self.sites = L, slice(max(0, L // 2 - reach), L // 2 + reach + 1)
        self.memory = 16 * fields * times * min(L, 2 * reach + 1)

    @property
    def labels(self) -> dict[str, np.ndarray]:  # type: ignore[override]
        return {"x": ring_positions(self.L)[self.sites]}

    def record(self, kept: None, rings: Rings) -> Batch:
        return {"profile": rings.mean_fields()[:, self.sites]}


def window_of(run: Run) -> int | None:
    """Return a `window` that gives a run's sites, or None if it has them all."""
    return None if run.setup.x.size == run.L else int(run.setup.x[-1])
