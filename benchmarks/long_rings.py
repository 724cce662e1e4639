"""The cost and the memory of long rings, and memory against the number of runs.

Targets: L = 10⁵ to t = 10⁴ costs at most three times as much per site and unit time as L = 400;
L = 10⁶ needs under 4 GB; memory does not grow with the runs. Each case has a process of its own.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from lattice_cases import TIMES, L, paper, speed


def cost() -> str:
    state = paper()
    speed(state, 1), speed(state, 1, 10**4, [1])
    before, long = speed(state, 200_000), speed(state, 1, 10**5, [1000, 2000, 5000, 10**4])
    short = (before + speed(state, 200_000)) / 2
    return f"L = 10⁵ to t = 10⁴ costs {short / long:.2f} × L = 400 per site and unit time"


def memory(runs: int, sites: int, times: list[int]) -> str:
    start = time.process_time()
    speed(paper(), runs, sites, times)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    seconds = time.process_time() - start
    return f"L = {sites}, times {times}, {runs} runs: {gigabytes:.3f} GB, {seconds:.0f} s"


if __name__ == "__main__":
    cases = [
        (cost,),
        (memory, 20_000, L, TIMES),
        (memory, 2_000_000, L, TIMES),
        (memory, 512, 10**6, [10, 30, 100, 300]),
    ]
    for case in cases:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(pool.submit(*case).result(), flush=True)
