"""The probe that shows how well a chain's rings keep their energy."""

from collections.abc import Mapping

import numpy as np

from ...common.checks import Array
from ..parts import Probe
from ..runs.observables import Batch, Coordinates, Estimate, Observable
from ..runs.run import Run
from .dynamics import ChainRings
from .step import ALLOWED_ERROR

_UNIT = 1e-4  # keeps the squares within the range of the integer sums


def _largest_error(squares: Array, errors: Array) -> str:
    return f"energy error = {_UNIT * squares.max() ** 0.5:.2g}"


def _energy_error(means: Mapping[str, Array], coordinates: Coordinates) -> Array:
    return _UNIT * np.sqrt(means["energy_squares"].clip(0))


class EnergyError(Probe):
    observables = {
        "energy_squares": Observable(
            f"square of a ring's change of energy, in units of {_UNIT:g} of its thermal spread",
            ("time",),
            in_blocks=True,
            summary=_largest_error,
        )
    }
    estimates = {
        "energy_error": Estimate(
            "rms change of a ring's energy, over its thermal spread",
            ("time",),
            ("energy_squares",),
            _energy_error,
        )
    }

    def record(self, kept: None, rings: ChainRings) -> Batch:
        return {"energy_squares": np.array(rings.squared_energy_error() / _UNIT**2)}

    def doubts(self, run: Run) -> list[str]:
        squares = run.sums.mean("energy_squares")
        at_least = (squares - 2 * np.nan_to_num(run.sums.error("energy_squares"))).max()
        if at_least <= (1.2 * ALLOWED_ERROR / _UNIT) ** 2:
            return []
        return [
            f"a ring's energy changes by {_UNIT * squares.max() ** 0.5:.2g} of its thermal "
            f"spread (see run.energy_error), which is over {ALLOWED_ERROR:g}; "
            f"lower dt from {run.dt:g}"
        ]
