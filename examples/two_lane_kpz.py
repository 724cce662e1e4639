"""Two KPZ modes that drive each other: the two-lane model with G¹₂₂ ≠ 0 and G²₁₁ ≠ 0.

    python examples/two_lane_kpz.py [RUNS]

finds the rates from the symbolic G, simulates, compares, and writes two_lane_kpz.png.
"""

import sys

import sympy

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
model, rho = kz.TwoLane(b="1/2"), (0.4, 0.6)
(gamma,) = model.parameters
G = model.G.subs(dict(zip(model.coordinates, rho, strict=True)))

# Make the subleading coupling of the slower mode half as strong as its own.
found = sympy.nsolve(G[1][0, 0] + G[1][1, 1] / 2, gamma, 1)
state = model.subs(gamma=round(float(found), 4)).at(rho=rho)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=600, times=[50, 300], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="two_lane_kpz.png")
