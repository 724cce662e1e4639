"""Runs with known peaks and known noise, for what a simulation would take too long to show."""

from dataclasses import dataclass

import numpy as np

import kpzsym as kz
from kpzsym.common.labelled import correlator_array, ring_positions


@dataclass
class MadeUpRun:
    """Takes ``samples[batch, time, mode, mode0, x]``; each batch is a block."""

    equation: kz.CoupledKPZ
    L: int
    times: np.ndarray
    x: np.ndarray
    samples: np.ndarray
    state = None

    def __post_init__(self):
        self.batches = len(self.samples)
        mean = self.samples.mean(axis=0)
        with np.errstate(invalid="ignore"):
            squares = ((self.samples - mean) ** 2).mean(axis=0) / (self.batches - 1)
        self.S_modes = correlator_array(mean, "S_modes", self.times, self.x)
        self.S_modes_err = correlator_array(np.sqrt(squares), "S_modes_err", self.times, self.x)

    def _blocks(self):
        return self.samples, np.ones(self.batches, int)

    def __repr__(self):
        return "A made-up run"


def made_up(equation, L, times, *, S=None, stretch=1.0, noise=1e-6, batches=16, seed=0, x=None):
    """Return `S`, or the classes' peaks with `stretch` times their λ, plus white noise."""
    times, x = np.array(times, float), ring_positions(L) if x is None else np.array(x)
    if S is None:
        classes = kz.universality(equation)
        S = np.zeros((times.size, len(classes), len(classes), x.size))
        for i, t in enumerate(times):
            for a, mode in enumerate(classes):
                moved = x + mode.v * t * (stretch - 1)
                S[i, a, a] = mode.peak(moved, stretch * t, L=L) if t else x == 0
    samples = S + noise * np.random.default_rng(seed).normal(size=(batches, *np.shape(S)))
    return MadeUpRun(equation, L, times, x, samples)
