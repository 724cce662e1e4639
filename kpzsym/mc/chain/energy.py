"""The probe that shows how well a chain's rings keep their energy, and warns of a long step."""

import math
from collections.abc import Mapping

import numpy as np

from ...common.checks import Array
from ...theory.models.chain.system import ChainSystem
from ..parts import Probe
from ..runs.observables import Batch, Coordinates, Estimate, Observable
from ..runs.run import Run
from .dynamics import ChainRings
from .step import ALLOWED_ERROR
from .waves import wave_error

_UNIT = 1e-4  # keeps the squares within the range of the integer sums
_TIMES_TRIED = 20  # for the error of the waves, which changes slowly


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

    def __init__(self, chain: ChainSystem) -> None:
        self.chain = chain

    def record(self, kept: None, rings: ChainRings) -> Batch:
        return {"energy_squares": np.array(rings.squared_energy_error() / _UNIT**2)}

    def doubts(self, run: Run) -> list[str]:
        return self._of_the_energy(run) + self._of_the_waves(run)

    def _of_the_energy(self, run: Run) -> list[str]:
        # The steps keep a function near the energy. Each swap moves that a little, at random.
        swaps = self.chain.exchange * run.times
        allowed = ALLOWED_ERROR * np.sqrt(1 + swaps)
        squares = run.sums.mean("energy_squares")
        at_least = squares - 2 * np.nan_to_num(run.sums.error("energy_squares"))
        worst = (at_least / allowed**2).argmax()
        if at_least[worst] <= (1.2 * allowed[worst] / _UNIT) ** 2:
            return []
        return [
            f"a ring's energy changes by {_UNIT * squares[worst] ** 0.5:.2g} of its thermal "
            f"spread (see run.energy_error), which is over {allowed[worst]:.2g}; "
            f"lower dt from {run.dt:g}"
        ]

    def _of_the_waves(self, run: Run) -> list[str]:
        if run.dt is None or "S" not in run.setup.observables:
            return []
        times = run.times[:: -math.ceil(run.times.size / _TIMES_TRIED)]
        error = max(wave_error(self.chain, run.dt, time) for time in times)
        if error <= run.runs**-0.5:
            return []
        return [
            f"the time step changes S(k, t) by up to {error:.2g} of S(k, 0), which is over its "
            f"statistical error of {run.runs**-0.5:.2g}; lower dt from {run.dt:g}"
        ]
