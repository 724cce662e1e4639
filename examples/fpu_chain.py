"""A Fermi–Pasta–Ulam chain: a sound peak over f_KPZ, and its height over the Baik–Rains law.

    python examples/fpu_chain.py [RUNS]

simulates, compares, and writes fpu_chain.png and fpu_chain_heights.png.
The theory is that of Spohn, arXiv:1305.6412. Neighbours exchange their momenta at random, since
the chain alone is nearly integrable.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 5000
state = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4", exchange=0.5).at(pressure=1, beta=2)
run = kz.simulate(state, L=4096, times=[250, 1000], runs=runs, seed=1, currents=True)
comparison = kz.compare(run)
print(comparison)
comparison.plot(mode=1, collapse=True, out="fpu_chain.png")
comparison.plot(mode=1, heights=True, out="fpu_chain_heights.png")
