"""Hard points of alternating masses: sound peaks over f_KPZ, and the heat peak over its Lévy law.

    python examples/hard_points.py [RUNS]

simulates, compares, and writes hard_points.png.
The gas is that of Mendl and Spohn, arXiv:1403.0213.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 7000
state = kz.Chain("oo if x < 0 else 0", mass=(1, 3)).at(pressure=2, beta=0.5)
run = kz.simulate(state, L=2048, times=[100, 400], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(collapse=True, out="hard_points.png")
