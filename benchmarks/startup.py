"""Seconds from the start of `kpzsym simulate` to its end, for one batch: first and second start.

The target is a second start that reaches its first batch in under three seconds. The time here also
counts that batch and writing the file, and is the median of five second starts.
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

CASES = {
    "AHR, q = 0": "ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5",
    "AHR, q = 0.3": "ahr --alpha 2/3 --beta 2/5 --q 0.3 --xi 0.1184 0.0789",
    "TASEP": "tasep --rho 0.5",
}
RING = "-L 400 --times 30 150 300 450 --runs 1 --seed 1 --force"


def seconds(model: str, folder: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "kpzsym", "simulate", *model.split(), *RING.split()],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    for name, model in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            first = seconds(model, folder)
            second = median(seconds(model, folder) for _ in range(5))
        print(f"{name:14} first start {first:5.1f} s, second start {second:4.1f} s (target 3)")
