"""The first three Fibonacci exponents, z = 3/2, 5/3 and 8/5, in one gas of three lanes.

    python examples/three_lane_fibonacci.py [RUNS]

tunes the rates, and writes three_lane_fibonacci.png. Mode 3 is KPZ and drives mode 2, which drives
mode 1. No simulation reaches their exponents, so it checks the one-loop solution, which does.
The family is from Popkov, Schadschneider, Schmidt and Schütz, arXiv:1505.04461.
"""

import sys
from itertools import product

import numpy as np
from matplotlib.figure import Figure

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 50_000
sites = list(product((0, 1), repeat=3))
alone = ["1", "b", "c"]  # each lane's rate, if the others are empty


def name(site, lane=None):
    """Return a site state such as "101", with the occupation of one lane flipped."""
    return "".join(str(1 - n if k == lane else n) for k, n in enumerate(site))


# A particle hops faster by g/2 for each particle on another lane's two sites.
rates = {}
for left, right, lane in product(sites, sites, range(3)):
    if left[lane] and not right[lane]:
        move = f"{name(left)} {name(right)} -> {name(left, lane)} {name(right, lane)}"
        rates[move] = alone[lane]
        for other in {0, 1, 2} - {lane}:
            first, second = sorted([lane + 1, other + 1])
            rates[move] += f" + g{first}{second} * {left[other] + right[other]} / 2"
gas = kz.LatticeGas({name(site): site for site in sites}, rates).subs(b=0.01, g12=0.11)

zero = ["G1_11", "G1_33", "G2_22", "G2_11"]
guesses = {"c": 0.2, "g13": -0.19, "g23": 0.24, "rho_1": 0.56}
state = kz.tune(gas, zero, vary=guesses, rho_2=0.165, rho_3=0.27)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=1200, times=[2000], runs=runs, seed=1)
solution = kz.mct.solve(state, run.times, L=run.L, tol=1e-2)
late = kz.mct.solve(state, np.geomspace(1e6, 1e20, 15), closure="diagonal", tol=1e-2)
exponents = kz.corrections(late).z_fit

figure = Figure(figsize=(8, 3.6), layout="constrained")
left, right = figure.subplots(1, 2)
kz.plot(solution, ax=left)
kz.plot(run, ax=left)
for mode, peak in zip(kz.universality(state), left.lines, strict=False):
    right.semilogx(late.times, exponents.sel(mode=mode.mode), color=peak.get_color())
    right.axhline(mode.z, color=peak.get_color(), linestyle=":")
right.set(xlabel="$t$", ylabel=r"$z_{\rm eff}(t)$")
figure.savefig("three_lane_fibonacci.png", dpi=150)
