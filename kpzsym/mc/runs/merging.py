"""Joins runs of one set-up."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...common.errors import InputError, prefixed
from .run import Run
from .setup import Setup
from .sums import Sums


def merge(runs: Iterable[Run]) -> Run:
    """Join runs of one set-up and different seeds, as if their batches had been one run's.

    The order does not matter. Runs that differ in anything but seed and length are refused, and
    so is a batch that would be counted twice. Times may differ by rounding; the result has those of
    the first run. Two releases may choose different time steps for a chain; their runs are joined
    with a warning, and the result records the longer step.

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
        setup, other = _with_one_step(setup or run.setup, run.setup, name)
        with prefixed(f"cannot merge {name} with those before it: "):
            if difference := other.difference(setup):
                raise InputError(difference)
            sums.add(run.sums)
        engines.update(run.setup.engines)
        # R may differ in its last digits; choose one that does not depend on the order.
        chosen = min(setup, other, key=lambda each: np.asarray(each.R, float).tobytes())
        setup = chosen.with_times_of(setup).made_by(engines)
    if setup is None:
        raise InputError("merge needs at least one run")
    return Run(setup, sums)


def _with_one_step(one: Setup, other: Setup, name: str) -> tuple[Setup, Setup]:
    """Give both the coarser numerics, if they are by different engines and differ in no more."""
    if one.engines == other.engines or not (one.has_tried_step and other.has_tried_step):
        return one, other
    steps = one.settings["dt"], other.settings["dt"]
    coarser = {"dt": max(steps), "bits": min(one.settings["bits"], other.settings["bits"])}
    first, second = (replace(s, settings={**s.settings, **coarser}) for s in (one, other))
    if steps[0] != steps[1] and not first.difference(second):
        warnings.warn(
            f"{name} has dt = {steps[1]:g} and those before it dt = {steps[0]:g}, as they are by "
            f"different engines; the result has the error of dt = {max(steps):g}",
            stacklevel=4,
        )
    return first, second
