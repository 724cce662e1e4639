"""A KPZ peak beside a Lévy peak: the two-lane model with G²₂₂ = 0 and G²₁₁ ≠ 0.

    python examples/two_lane_levy.py [RUNS]

finds the rates from the symbolic G, simulates, compares, and writes two_lane_levy.png.
At these times diffusion still sets most of the width of peak 2, so its Lévy form is too narrow.
"""

import sys

import sympy

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 10**6
model, rho = kz.TwoLane(), (0.4, 0.4)
place = dict(zip(model.coordinates, rho, strict=True))

# The class needs an exact zero. The second condition, that mode 2 is δρ₂ − ¾ δρ₁, makes both
# conditions linear in the rates, so that these come out as fractions.
conditions = [model.G[1][1, 1].subs(place), model.R0[1, 0].subs(place) + 0.75]
found = sympy.nsolve(conditions, model.parameters, (0.1, 1))
b, gamma = (sympy.Rational(rate).limit_denominator(10**5) for rate in found)
state = model.subs(b=b, gamma=gamma).at(rho=rho)
assert state.G[1][1, 1] == 0
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=1200, times=[100, 800], runs=runs, seed=1)
comparison = kz.compare(run)
print(comparison)
comparison.plot(out="two_lane_levy.png")
