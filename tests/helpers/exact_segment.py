"""The exact steady state of a short open segment, from rate tables alone. It imports no kpzsym.

A table is ``{(sites before, sites after): rate}``, with −1 for a site that may hold any state.
"""

import itertools
import math
from fractions import Fraction

import numpy as np


def exact_segment(bulk, left, right, charges, L):
    """Return the profile [field, x], and the current that comes in at the left end."""
    charges = np.array(charges, float)
    configurations = list(itertools.product(range(len(charges)), repeat=L))
    numbers = {configuration: k for k, configuration in enumerate(configurations)}
    placed = [
        (move, rate, at, 0) for move, rate in bulk.items() for at in range(L + 1 - len(move[0]))
    ]
    placed += [(move, rate, 0, 1) for move, rate in left.items()]
    placed += [(move, rate, L - len(move[0]), 0) for move, rate in right.items()]
    generator = np.zeros((len(numbers), len(numbers)))
    inflow = np.zeros((len(numbers), charges.shape[1]))
    for old, ((before, after), rate, at, is_left) in itertools.product(configurations, placed):
        sites = old[at : at + len(before)]
        if all(needed in (-1, state) for needed, state in zip(before, sites, strict=True)):
            changed = [s if new == -1 else new for s, new in zip(sites, after, strict=True)]
            new = (*old[:at], *changed, *old[at + len(before) :])
            generator[numbers[old], numbers[new]] += rate
            generator[numbers[old], numbers[old]] -= rate
            inflow[numbers[old]] += is_left * rate * (charges[[*new]] - charges[[*old]]).sum(axis=0)
    equations = np.vstack([generator.T[1:], np.ones(len(numbers))])
    p = np.linalg.solve(equations, np.eye(len(numbers))[-1])
    return np.einsum("c,cxa->ax", p, charges[np.array(configurations)]), p @ inflow


def tasep_current(a, b, L):
    """Z_{L−1}/Z_L, from the matrix product of Derrida, Evans, Hakim and Pasquier (1993)."""
    a, b = Fraction(str(a)), Fraction(str(b))

    def Z(L):
        total, ends = 0, 1  # Σ_{k=0…p} a^−k b^(k−p)
        for p in range(1, L + 1):
            ends = ends / b + a**-p
            total += Fraction(p * math.comb(2 * L - p, L), 2 * L - p) * ends
        return total

    return float(Z(L - 1) / Z(L))
