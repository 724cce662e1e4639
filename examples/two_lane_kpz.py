"""Two KPZ modes that drive each other: the two-lane model with G¹₂₂ ≠ 0 and G²₁₁ ≠ 0.

    python examples/two_lane_kpz.py [RUNS]

tunes a density until the cross term G²₁₂ is gone, simulates, compares, and writes two_lane_kpz.png.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 200_000
state = kz.tune(kz.TwoLane(b=2, gamma=1.5), zero=["G2_12"], vary={"rho_2": 0.15}, rho_1=0.1)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=2400, times=[125, 1000], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(collapse=True, out="two_lane_kpz.png")
