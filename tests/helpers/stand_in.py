"""An engine that costs next to nothing, and comparisons of runs bit for bit."""

import time
from dataclasses import dataclass

import numpy as np

from kpzsym.mc.probes.correlator import Correlator
from kpzsym.mc.runs.driver import Job
from kpzsym.mc.runs.sums import Sums

SHAPE = (2, 2, 2, 5)
R = np.array([[1.5, -0.25], [0.75, 2.0]])


@dataclass(frozen=True)
class StandIn:
    """Normal numbers of mean `mean`; the batches in `slow` last until they are stopped."""

    mean: float = 0.25
    slow: tuple = ()
    failing: tuple = ()

    def batch(self, seed, index, poll):
        if index in self.failing:
            raise RuntimeError(f"batch {index} failed")
        while index in self.slow:
            poll()
            time.sleep(0.005)
        return {"S": self.mean + np.random.default_rng([seed, index]).standard_normal(SHAPE)}


def job_of(engine, seed=1):
    return Job(engine, seed, Correlator.observables, R)


def sums_of(indices, seed=1, engine=None):
    sums, job = Sums(), job_of(engine or StandIn(), seed)
    for index in indices:
        job.add(sums, index, job.engine.batch(seed, index, bool))
    return sums


def assert_same_sums(one, other):
    assert one.ledger.spans == other.ledger.spans
    assert one.moments.keys() == other.moments.keys()
    for name in one.moments:
        np.testing.assert_array_equal(one.moments[name], other.moments[name])
    for name, blocks in one.blocks.items():
        np.testing.assert_array_equal(blocks.sums, other.blocks[name].sums)
        np.testing.assert_array_equal(blocks.batches, other.blocks[name].batches)


def assert_same_bits(one, other):
    assert_same_sums(one.sums, other.sums)
    assert (one.runs, one.seed, one.L) == (other.runs, other.seed, other.L)
    for name in one.setup.arrays:
        for array in (name, f"{name}_err"):
            assert getattr(one, array).identical(getattr(other, array))
