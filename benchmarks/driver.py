"""The driver's memory and the file's size at 10⁶ batches, against those at 10⁵.

Rings of 8 sites make the batches short. Each case runs in a process of its own.
"""

import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path

import kpzsym as kz


def executor_of(kind: str, stack: ExitStack) -> object:
    if kind == "processes":
        return stack.enter_context(ProcessPoolExecutor(2, get_context("spawn")))
    if kind == "dask":
        from distributed import Client

        options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        return stack.enter_context(Client(host="127.0.0.1", **options))
    return None


def measure(kind: str) -> None:
    state = kz.TASEP().at(rho=0.5)
    with ExitStack() as stack:
        out = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "run.nc"
        options = {"out": out, "force": True, "progress": False, "checkpoint_every": 1}
        options["executor"] = executor_of(kind, stack)
        first = kz.simulate(state, 8, [0.5], 10**5, **options)
        figures = []
        for batches in (10**5, 10**6):
            start = time.perf_counter()
            kz.simulate(state, 8, [0.5], batches * first.runs // first.batches, **options)
            seconds = time.perf_counter() - start
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            figures.append((peak / (1e6 if sys.platform == "darwin" else 1e3), out.stat().st_size))
    (memory, size), (later_memory, later_size) = figures
    print(
        f"{kind:10} peak memory {memory:.0f} → {later_memory:.0f} MB "
        f"(ratio {later_memory / memory:.3f}), file size ratio {later_size / size:.3f}, "
        f"{seconds:.0f} µs a batch"
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        for kind in ("threads", "processes", "dask"):
            subprocess.run([sys.executable, __file__, kind], check=True)
