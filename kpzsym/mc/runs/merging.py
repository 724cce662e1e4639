"""Joins runs of one set-up."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...common.errors import InputError, prefixed
from .run import Run
from .sums import Sums


def merge(runs: Iterable[Run]) -> Run:
    """Join runs of one set-up and different seeds, as if their batches had been one run's.

    The order does not matter. Runs that differ in anything but seed and length are refused, and
    so is a batch that would be counted twice. Times may differ by rounding; the result has those of
    the first run.

    Parameters
    ----------
    runs
        A list of runs. It may be a generator, such as ``map(kz.load, paths)``, so that only one run
        at a time is in memory beside the result.

    Returns
    -------
    Run

    Examples
    --------
    >>> import kpzsym as kz
    >>> state = kz.TASEP().at(rho=0.5)
    >>> kz.merge(kz.simulate(state, 50, [5], 20_000, seed=seed) for seed in (1, 2)).seed
    (1, 2)
    """
    if not isinstance(runs, Iterable):
        raise InputError(f"merge takes a list of runs, not a {type(runs).__name__}")
    return merge_named((f"run {number}", run) for number, run in enumerate(runs, 1))


def merge_named(runs: Iterable[tuple[str, Run]]) -> Run:
    """Do as `merge`, with a name for each run that errors can quote."""
    setup, sums, engines = None, Sums(), set()
    for name, run in runs:
        if not isinstance(run, Run):
            raise InputError(
                f"{name} is a {type(run).__name__}; merge takes runs, as simulate and load return"
            )
        setup = setup or run.setup
        with prefixed(f"cannot merge {name} with those before it: "):
            if difference := run.setup.difference(setup):
                raise InputError(difference)
            sums.add(run.sums)
        engines.update(run.setup.engines)
        # R may differ in its last digits; choose one that does not depend on the order.
        chosen = min(setup, run.setup, key=lambda each: np.asarray(each.R, float).tobytes())
        setup = chosen.with_times_of(setup)
    if setup is None:
        raise InputError("merge needs at least one run")
    return Run(setup.made_by(engines), sums)
