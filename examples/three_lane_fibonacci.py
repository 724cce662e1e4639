"""The first three Fibonacci exponents, z = 3/2, 5/3 and 8/5, in one gas of three lanes.

    python examples/three_lane_fibonacci.py [RUNS]

tunes the rates, simulates, and writes three_lane_fibonacci.png. Mode 1 is KPZ and drives mode 3,
which drives mode 2. At these times diffusion still sets most of the widths of those two.
The family is from Popkov, Schadschneider, Schmidt and Schütz, arXiv:1505.04461.
"""

import sys
from itertools import product

import kpzsym as kz

runs = sys.argv[1] if len(sys.argv) > 1 else 300_000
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
gas = kz.LatticeGas({name(site): site for site in sites}, rates).subs(g12=0.9)

zero = ["G3_33", "G3_22", "G2_22", "G2_11"]
state = kz.tune(
    gas, zero, vary={"b": 0.7, "c": 1.6, "g13": 2.2, "g23": 1.9}, rho=("1/3", 0.5, 0.45)
)
print(state, kz.universality(state), sep="\n")

run = kz.simulate(state, L=600, times=[30, 150], runs=runs, seed=1)
kz.compare(run).plot(out="three_lane_fibonacci.png")
