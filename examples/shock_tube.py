"""Sod's shock tube for hard points: a rarefaction, a contact and a shock.

    python examples/shock_tube.py [RUNS]

simulates, compares, and writes shock_tube.png.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 500
chain = kz.Chain("oo if x < 0 else 0", mass=("1/2", "3/2"))
wall = kz.Wall(chain, left=chain.at(pressure=1, beta=1), right=chain.at(pressure=0.1, beta=1.25))
run = kz.simulate(wall, L=4096, times=[100, 500], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="shock_tube.png")
