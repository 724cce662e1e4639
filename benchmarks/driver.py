"""The driver's peak memory after 10⁶ batches, over that after 10⁵, and its time for a batch.

The batches have the shape of the paper's workload and cost nothing, so all that is measured is
the driver. Tasks are shortened, so that there are as many as 10⁶ real batches would make.
"""

import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import numpy as np

from kpzsym.mc.probes.correlator import Correlator
from kpzsym.mc.runs import driver
from kpzsym.mc.runs.sums import Sums

SHAPE = (4, 2, 2, 400)


class Free:
    def batch(self, seed, index, poll):
        return {"S": np.full(SHAPE, 0.25)}


def executor_of(kind):
    if kind == "processes":
        return ProcessPoolExecutor(2, get_context("spawn"))
    if kind == "dask":
        from distributed import Client

        return Client(host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None)
    return nullcontext()


def measure(kind):
    driver._TASK = 0.02
    job, sums, peaks = driver.Job(Free(), 1, Correlator.observables, np.eye(2)), Sums(), []
    with executor_of(kind) as executor:
        for count in (10**5, 10**6):
            start, before = time.process_time(), len(sums.ledger)
            if executor is None:
                driver.run_on_threads(job, sums, count, 2, bool)
            else:
                driver.run_on_executor(job, sums, count, None, executor, bool)
            cost = (time.process_time() - start) / (count - before)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            peaks.append(peak / (1e6 if sys.platform == "darwin" else 1e3))
    assert sums.ledger.spans == [(1, 0, 10**6)] and (sums.mean("S") == 0.25).all()
    print(
        f"{kind:10} memory {peaks[0]:.0f} → {peaks[1]:.0f} MB, ratio {peaks[1] / peaks[0]:.2f};"
        f" {cost * 1e6:.0f} µs of the driver's process a batch"
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        for kind in ("threads", "processes", "dask"):  # each in a process of its own
            subprocess.run([sys.executable, __file__, kind], check=True)
