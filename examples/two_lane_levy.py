"""A KPZ peak beside a Lévy peak: the two-lane model with G²₂₂ = 0 and G²₁₁ ≠ 0.

    python examples/two_lane_levy.py [RUNS]

tunes a density, simulates, compares, and writes two_lane_levy.png.
The rates are chosen so that mode 2 diffuses little, and is driven hard enough to show its law.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 100_000
state = kz.tune(kz.TwoLane(b=0.5, gamma=-0.47), zero=["G2_22"], vary={"rho_1": 0.57}, rho_2=0.915)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=2400, times=[750, 6000], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(collapse=True, out="two_lane_levy.png")
