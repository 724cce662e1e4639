"""A KPZ peak beside a Lévy peak: the two-lane model with G²₂₂ = 0 and G²₁₁ ≠ 0.

    python examples/two_lane_levy.py [RUNS]

tunes the rates, simulates, compares, and writes two_lane_levy.png.
At these times diffusion still sets most of the width of peak 2, so its Lévy form is too narrow.
"""

import sys

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
state = kz.tune(kz.TwoLane(b=0.06), zero=["G2_22"], vary={"gamma": 1.3}, rho=(0.4, 0.4))
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=1200, times=[100, 800], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="two_lane_levy.png")
