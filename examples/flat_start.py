"""A flat start of the AHR model: the heights of both modes over the GOE law.

    python examples/flat_start.py [RUNS]

simulates, compares, and writes flat_start.png.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 20_000
flat = kz.Flat(kz.AHR("2/3", "2/3", 0), "+ 0 - 0")
run = kz.simulate(flat, L=2048, times=[100, 1600], runs=runs, seed=1, currents=True)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="flat_start.png")
