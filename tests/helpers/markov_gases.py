"""Gases whose stationary measure has a weight on each pair of neighbours."""

from itertools import permutations, product

import numpy as np
from gases import BITS, SPECIES, kls

import kpzsym as kz

COLOURS = {"0": (0, 0), "A": (1, 0), "B": (0, 1)}


def facilitated():
    return kz.LatticeGas(BITS, {"1 1 0 -> 1 0 1": 1})


def one_sided():
    """A hole only ever follows a +, so the weights are not symmetric."""
    return kz.LatticeGas(SPECIES, {"+ + 0 -> + 0 +": 1, "+ - -> - +": 1})


def rods(a=1, b="1/2"):
    """Two species that keep a hole between them, of which the faster overtakes."""
    rates = {"A 0 0 -> 0 A 0": a, "B 0 0 -> 0 B 0": b, "A 0 B -> B 0 A": f"{a} - {b}"}
    return kz.LatticeGas(COLOURS, rates)


def coloured_kls(delta, epsilon, charges=COLOURS):
    """The gas of Katz, Lebowitz and Spohn, whose particles have colours that they exchange."""
    rates = {"A B -> B A": 1, "B A -> A B": 1}
    for move, rate in kls(delta, epsilon).rates.items():
        left, _, _, right = ("AB" if site == "1" else "0" for site in move.split()[:4])
        for a, b, c in product(left, "AB", right):
            rates[f"{a} {b} 0 {c} -> {a} 0 {b} {c}"] = rate
    return kz.LatticeGas(charges, rates)


def in_equilibrium(W):
    """Exchanges in detailed balance with any pair weights, at the weight of what they make."""
    count, rates = len(W), {}
    for (a, d), (b, c) in product(product(range(count), repeat=2), permutations(range(count), 2)):
        if W[a][b] * W[b][c] * W[c][d] != 0:
            rates[f"{a} {b} {c} {d} -> {a} {c} {b} {d}"] = W[a][c] * W[c][b] * W[b][d]
        else:
            rates[f"{a} {b} {c} {d} -> {a} {c} {b} {d}"] = 1  # out of what is forbidden
    return kz.LatticeGas(dict(enumerate(np.eye(count, dtype=int)[:, 1:].tolist())), rates)


def ring_weights(gas, xi, configurations):
    """Return the probability of each configuration, from the pair weights and the fugacities."""
    W = np.array(gas.pair_weights, float)
    fugacities = np.prod(np.asarray(xi) ** np.array(list(gas.charges.values())), axis=1)
    following = np.roll(configurations, -1, axis=1)
    weights = (W[configurations, following] * fugacities[configurations]).prod(axis=1)
    return weights / weights.sum()
