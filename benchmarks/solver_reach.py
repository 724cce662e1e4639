"""How far the solver gets at the default tol: seconds, or a refusal, for several modes and times.

The equations have distinct velocities, and no entry of G or D is zero.
"""

import time

import numpy as np

import kpzsym as kz

TIMES = (1e2, 1e4, 1e6, 1e9)


def equation(n):
    G = np.random.default_rng(1).normal(size=(n, n, n)) * 0.6 / n
    return kz.CoupledKPZ(np.linspace(1, -1, n), (G + G.swapaxes(1, 2)) / 2, 0.4 * np.eye(n) + 0.1)


print(" " * 20 + "".join(f"{t:9g}" for t in TIMES))
for closure in ("diagonal", "full"):
    for n in (2, 3, 4):
        print(f"{n} modes, {closure:11}", end="")
        for t in TIMES:
            start = time.process_time()
            try:
                kz.mct.solve(equation(n), t, closure=closure)
                print(f"{time.process_time() - start:9.1f}", end="", flush=True)
            except ValueError:
                print(f"  refused after {time.process_time() - start:.0f} s", end="")
                break
        print()
