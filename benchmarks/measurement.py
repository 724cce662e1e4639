"""`measure` against exact values: its time, and whether its errors are honest.

    python benchmarks/measurement.py [SEEDS]

A z-score is a value's distance from the exact one, over its stated error; their rms should be
near 1. The target for the time is about two minutes on two cores, for two fields at tol = 0.03.
"""

import sys
import time
from pathlib import Path

import numpy as np

import kpzsym as kz

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
from gases import kls, plain_ahr  # noqa: E402

SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 20
NAMES = ["J", "A", "C", "H", "v", "R", "G", "lam", "D"]
CASES = {
    "AHR, q = 0.3": (plain_ahr("2/3", "2/5", 0.3), kz.AHR("2/3", "2/5", 0.3), (0.3, 0.2)),
    "Katz-Lebowitz-Spohn": (kls(0.3, 0.5), kls(0.3, 0.5), 0.4),
    "two lanes": (kz.TwoLane(b=0.7, gamma=0.8), kz.TwoLane(b=0.7, gamma=0.8), (0.3, 0.6)),
}

kz.measure(kz.TASEP(), rho=0.5, seed=0, progress=False)  # compiles
print(f"{'rms of the z-scores':22}" + "".join(f"{name:>6}" for name in NAMES) + "    CPU s")
for title, (gas, model, rho) in CASES.items():
    exact, start = model.at(rho=rho), time.process_time()
    states = [
        kz.measure(gas, rho=rho, seed=seed, workers=1, progress=False) for seed in range(SEEDS)
    ]
    seconds, row = (time.process_time() - start) / SEEDS, f"{title:22}"
    for name in NAMES:
        if getattr(exact, name) is None:
            row += f"{'':6}"
            continue
        misses = np.array([getattr(state, name) - getattr(exact, name) for state in states])
        errors = np.array([getattr(state, f"{name}_err") for state in states])
        row += f"{np.sqrt(np.mean((misses / errors) ** 2)):6.2f}"
    print(f"{row}{seconds:9.1f}", flush=True)
