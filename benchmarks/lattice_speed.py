"""`simulate` at L = 400 and four times to 450, against a scalar C loop for the same model.

Sampling and measuring are counted, and compilation is not. Targets: the paper's case 130 times,
and at most twice as long with currents; two workers 1.8 times one, or as much as two processes.
It needs a C compiler, `cc`. Given the folder of another version of kpzsym, it also runs that beside
this one; that version's dependencies must be installed.
"""

import os
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from unittest.mock import patch

from lattice_cases import TIMES, L, general, paper, scalar_speed, speed, two_lane
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

import kpzsym as kz
from kpzsym.mc.lattice import dynamics
from kpzsym.mc.lattice.probes import correlator
from kpzsym.mc.lattice.samplers import sampler

CASES = {"paper": paper, "general rates": general, "two lanes": two_lane}
RUNS, REPEATS = 60_000, 11


def against_c(label: str) -> None:
    """Alternate the two programs, since a shared machine's speed drifts."""
    for name, case in CASES.items():
        state = case()
        speed(state, 1)
        pairs = [(speed(state, RUNS), scalar_speed(state)) for _ in range(REPEATS)]
        ours, scalar = map(median, zip(*pairs, strict=True))
        print(
            f"{label:8}{name:14}{median(a / b for a, b in pairs):5.0f} × C   {ours:.2e} against "
            f"{scalar:.2e} site-time/s   {L * TIMES[-1] / ours * 1e6:.1f} µs a run",
            flush=True,
        )


def cost_of_currents() -> None:
    state = paper()
    speed(state, 1, currents=True)
    ratios = [speed(state, RUNS) / speed(state, RUNS, currents=True) for _ in range(REPEATS)]
    print(f"with currents it takes {median(ratios):.2f} times as long")


def against_another_version(folder: str) -> None:
    """Let the two take short turns, each in a process of its own."""
    code = (
        "import sys; from lattice_cases import paper, speed; state = paper()\n"
        f"for line in sys.stdin: print(speed(state, {RUNS}), flush=True)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def start(path: str) -> subprocess.Popen:
        settings = {"cwd": Path(__file__).parent, "env": os.environ | {"PYTHONPATH": path}}
        return subprocess.Popen([sys.executable, "-c", code], **pipes, **settings)

    def turn(process: subprocess.Popen) -> float:
        print(file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with start(str(Path(kz.__file__).parents[1])) as ours, start(folder) as theirs:
        _, *ratios = [turn(ours) / turn(theirs) for _ in range(2 * REPEATS)]  # the first compiles
    print(f"{median(ratios):.2f} times the speed of {folder}")


def profile() -> None:
    parts = {
        "sampler": [(sampler.Sampler, "draw"), (dynamics, "packed")],
        "dynamics": [(dynamics, "evolve")],
        "correlator": [(correlator, "snapshot"), (correlator, "correlate")],
    }
    seconds: Counter[str] = Counter()

    def timed(part, function):
        def call(*arguments):
            start = time.thread_time()
            result = function(*arguments)
            seconds[part] += time.thread_time() - start
            return result

        return call

    state, runs = paper(), 2**19
    with ExitStack() as stack:
        for part, places in parts.items():
            for owner, name in places:
                stack.enter_context(patch.object(owner, name, timed(part, getattr(owner, name))))
        whole = runs * L * TIMES[-1] / speed(state, runs)
    seconds["the rest"] = whole - seconds.total()
    for part, spent in seconds.items():
        print(f"{part:11}{spent / runs * 1e6:5.2f} µs a run  {spent / whole:4.0%}")


def wall_time(workers: int, runs: int) -> float:
    state, start = paper(), time.perf_counter()
    kz.simulate(state, L, TIMES, runs, seed=1, workers=workers, progress=False)
    return time.perf_counter() - start


def two_workers() -> None:
    runs, gains = 5 * RUNS, []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(wall_time, [1, 1], [runs, runs]))
        for _ in range(REPEATS):
            one, threads = wall_time(1, runs), wall_time(2, 2 * runs)
            processes = list(pool.map(wall_time, [1, 1], [runs, runs]))
            gains.append((2 * one / threads, sum(one / seconds for seconds in processes)))
    threads, processes = map(median, zip(*gains, strict=True))
    print(f"two workers {threads:.2f} × one; two separate processes {processes:.2f} × one")


if __name__ == "__main__":
    features = get_host_cpu_features()
    print(f"processor {get_host_cpu_name()}, AVX-512: {bool(features.get('avx512f'))}", flush=True)
    against_c("native")
    cost_of_currents()
    for folder in sys.argv[1:]:
        against_another_version(os.path.abspath(folder))
    profile()
    two_workers()
    sys.stdout.flush()
    if features.get("avx512f"):
        os.environ.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(against_c, "AVX2").result()
