"""A gas with no known measure: its peaks over f_KPZ, with the measured λ and no fit.

    python examples/pushing_gas.py [RUNS]

reads pushing_gas.toml, measures its couplings, simulates it, and writes pushing_gas.png.
"""

import sys
from pathlib import Path

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 50_000
gas = kz.load(Path(__file__).with_suffix(".toml"))
state = kz.measure(gas, rho=(0.25, 0.2), tol=0.03, seed=1)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=600, times=[50, 300], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="pushing_gas.png")
