"""The one-loop solutions that a comparison needs, each found when it is first asked for."""

from functools import cached_property

import numpy as np

from ..common.checks import Array
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..mct.memory import CLOSURES
from ..theory.hydro.equation import CoupledKPZ, Couplings
from .measured import Measured
from .one_loop import FittedD, OneLoop, closure_variances, fit_D, solve_bare
from .report import warn_of


class Solver:
    """Solves on a run's ring. Without a `closure` it takes the full one, if that is in reach."""

    def __init__(self, measured: Measured, subject: Couplings, closure: str | None) -> None:
        self._measured, self._subject, self._closure = measured, subject, closure
        self.solutions: dict[str | None, OneLoop] = {}

    @cached_property
    def start(self) -> CoupledKPZ:
        """The equations with the bare D or, if there is none, a guess from the earliest peaks."""
        if self._subject.has_bare_D:
            return self._subject.equation()
        first = int(np.argmax(self._measured.times > 0))
        heights = self._measured.S[first].max(axis=-1).clip(1e-6)
        # Half of what would give a Gaussian of that height, and the same for both sound modes.
        D = 1 / (8 * np.pi * heights**2 * (self._measured.times[first] or 1))
        return self._subject.equation(D=(D + D[::-1]) / 2)

    @cached_property
    def chosen(self) -> OneLoop:
        one_loop = self.solved(self._closure)
        warn_of(one_loop.notes)
        return one_loop

    @cached_property
    @with_numpy_defaults
    def fitted(self) -> FittedD:
        bare = self.chosen if self._subject.has_bare_D else None
        with working("fitting D, by up to a dozen solutions"):
            bare = bare or solve_bare(self._measured, self.start, self._closure)
            fitted = fit_D(self._measured, self.start, bare)
        warn_of(fitted.notes)
        return fitted

    @property
    def has_fitted(self) -> bool:
        return "fitted" in vars(self)  # where the cached property keeps its value

    @property
    def D_fit(self) -> Array:
        return self.fitted.factor * self.start.D

    @property
    def D_fit_err(self) -> Array:
        return self.fitted.error * np.abs(self.start.D)

    @cached_property
    def variances(self) -> Array:
        """Those of the peaks on the line, [time, mode, closure]."""
        with working("solving the one-loop equations on the line"):
            found = [closure_variances(self._equation, self._measured.times, c) for c in CLOSURES]
        return np.stack(found, axis=2)

    def solved(self, closure: str | None) -> OneLoop:
        if closure not in self.solutions:
            equation = self._equation
            with working("solving the one-loop equations"):
                found = solve_bare(self._measured, equation, closure)
            self.solutions[closure] = self.solutions[found.closure] = found
        return self.solutions[closure]

    @property
    def _equation(self) -> CoupledKPZ:
        if self._subject.has_bare_D:
            return self.start
        return self.start.equation(D=self.start.D * np.nan_to_num(self.fitted.factor, nan=1))
