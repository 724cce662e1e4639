"""Runs with known peaks and known noise, for what a simulation would take too long to show."""

from dataclasses import replace

import numpy as np

import kpzsym as kz
from kpzsym.common.checks import time_points
from kpzsym.common.labelled import ring_positions
from kpzsym.mc.assembly import assemble
from kpzsym.mc.parts import Request
from kpzsym.mc.probes.correlator import Correlator
from kpzsym.mc.runs.driver import Job
from kpzsym.mc.runs.sums import Sums


def run_of(equation, L, times, x, samples):
    """Return a run whose batches are ``samples[batch, time, mode, mode0, x]``."""
    _, setup = assemble(equation, Request(L, time_points(times)))
    setup = replace(setup, labels={**setup.labels, "x": x}, observables=Correlator.observables)
    sums = Sums()
    for index, sample in enumerate(samples):
        Job(None, 1, setup.observables, setup.R).add(sums, index, {"S": sample})
    return kz.Run(setup, sums)


def made_up(equation, L, times, *, S=None, stretch=1.0, noise=1e-6, batches=16, seed=0, x=None):
    """Return `S`, or the classes' peaks with `stretch` times their λ, plus white noise."""
    times, x = np.array(times, float), ring_positions(L) if x is None else np.array(x)
    if S is None:
        classes = kz.universality(equation, amplitude="sum rule")
        S = np.zeros((times.size, len(classes), len(classes), x.size))
        for i, t in enumerate(times):
            for a, mode in enumerate(classes):
                moved = x + mode.v * t * (stretch - 1)
                S[i, a, a] = mode.peak(moved, stretch * t, L=L) if t else x == 0
    samples = S + noise * np.random.default_rng(seed).normal(size=(batches, *np.shape(S)))
    return run_of(equation, L, times, x, samples)
