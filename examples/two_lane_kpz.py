"""Two KPZ modes, of which only one drives the other: the two-lane model with G¹₂₂ = 0 ≠ G²₁₁.

    python examples/two_lane_kpz.py [RUNS]

tunes the rates, simulates, compares, and writes two_lane_kpz.png.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
state = kz.tune(kz.TwoLane(b="1/2"), zero=["G1_22"], vary={"gamma": 0.7}, rho=(0.4, 0.6))
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=600, times=[50, 300], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="two_lane_kpz.png")
