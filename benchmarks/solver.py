"""The one-loop solver against uniform steps, and its cost for each further decade of time.

Targets: at the paper's α = 2/3 and t = 450, 20 times faster than uniform steps at equal error;
t = 10⁶ at the default tol in under 2 GB, each decade at most three times as dear as the last.
"""

import resource
import time

import numpy as np
from uniform_step import uniform_step

import kpzsym as kz

TIME, L = 450, 1200
paper = kz.AHR("2/3", "2/3", 0).at(xi=(0.5, 0.5)).equation()
strong = kz.AHR(2, 2, 0.3).at(xi=(0.2, 0.2)).equation()


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def error(S):
    return np.abs(S - exact).max() / exact.max()


print("seconds to reach t = 10³, 10⁴, … 10⁷, and the largest ratio of two neighbours")
kz.mct.solve(paper, 1)
for name, equation in {"α = 2/3": paper, "α = 2, q = 0.3": strong}.items():
    for closure in ("M0", "M0+M1", "diagonal", "full"):
        costs = [timed(kz.mct.solve, equation, 10.0**k, closure=closure)[1] for k in range(3, 8)]
        listed = " ".join(f"{cost:5.1f}" for cost in costs)
        print(f"  {name:15} {closure:9} {listed}   {max(np.divide(costs[1:], costs[:-1])):.1f}")
print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

x = np.arange(-400, 401, 4)
exact = kz.mct.solve(paper, TIME, x, tol=1e-6, L=L).S_modes.values[0]
ours = {}
for tol in (1e-2, 1e-3, 1e-4):
    solution, seconds = timed(kz.mct.solve, paper, TIME, x, tol=tol, L=L)
    ours[error(solution.S_modes.values[0])] = seconds
    print(f"solve, tol = {tol:g}: error {list(ours)[-1]:.1e} in {seconds:.2f} s")
for steps in (1000, 2000, 4000, 8000):
    S, seconds = timed(uniform_step, paper, TIME, steps, L, x)
    best = min(cost for reached, cost in ours.items() if reached <= error(S))
    print(
        f"{steps} steps: error {error(S):.1e} in {seconds:.1f} s, {seconds / best:.0f} times ours"
    )
