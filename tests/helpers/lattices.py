"""Lattice models as plain numbers, built without the symbolic layer."""

import itertools

import numpy as np
from exact_ring import AHR_CHARGES, ExactRing, ahr_rates, rates_of

from kpzsym.common.labelled import ring_positions
from kpzsym.mc.lattice.dynamics import LatticeDynamics
from kpzsym.mc.lattice.strips import empty_strips, packed
from kpzsym.mc.loop import Simulation
from kpzsym.mc.parts import Request
from kpzsym.mc.starts.exact import LatticeStart
from kpzsym.theory.models.ahr.clusters import ClusterMeasure
from kpzsym.theory.models.gas.measures.product import ProductMeasure
from kpzsym.theory.models.lattice import Lattice, Move


def never():
    """A poll that never stops a batch."""


def engine_of(lattice, L, times, x=None):
    x = ring_positions(L) if x is None else np.array(x)
    request = Request(L, np.array(times, float))
    dynamics, start = LatticeDynamics(lattice, request), LatticeStart(lattice, request)
    return Simulation(
        dynamics, start, [start.correlator(dynamics, request.times, x)], request.times
    )


def ahr(alpha, beta, q, xi):
    """AHR for rings of up to 64 sites, on which no table is cut and so ν does not enter."""
    moves = tuple(Move(*move, rate) for move, rate in ahr_rates(alpha, beta, q).items())
    measure = ClusterMeasure(alpha, beta, q, xi, nu=1.0)
    return Lattice((1, 0, -1), ("+", "-"), AHR_CHARGES, moves, measure)


def gas(charges, rates, probabilities):
    fields = tuple(f"n{a}" for a in range(len(charges[0])))
    moves = tuple(Move(*move, rate) for move, rate in rates.items())
    measure = ProductMeasure(tuple(probabilities))
    return Lattice(tuple(range(len(charges))), fields, tuple(charges), moves, measure)


def tasep(rho):
    return gas(((0,), (1,)), {((1, 0), (0, 1)): 1.0}, (1 - rho, rho))


def stacks(states=11):
    """Stacks of particles that pass any number on, to the right or the left.

    A pair has up to ten outcomes, the charges have four digits and both signs, and five of the
    codes of four planes are unused. Weights ∝ zⁿ are stationary: what a pair loses by its moves,
    less what it gains, is a difference f(left) − f(right).
    """
    rates = {}
    for a, b in itertools.product(range(states), repeat=2):
        for passed in range(1, min(a, states - 1 - b) + 1):
            rate = states / (passed * (states - passed))
            rates[(a, b), (a - passed, b + passed)] = 0.7 * rate
            rates[(a - passed, b + passed), (a, b)] = 0.2 * rate
    weights = [0.8**n for n in range(states)]
    return gas([(n - 3,) for n in range(states)], rates, [w / sum(weights) for w in weights])


def pack(sites, planes):
    rings = empty_strips(*sites.shape, planes)
    packed(sites.astype(np.uint8), rings, 0)
    return rings


def unpack(rings):
    bits = np.unpackbits(rings.view(np.uint8), axis=-1, bitorder="little")
    states = sum(bits[:, :, plane] << plane for plane in range(rings.shape[2]))
    return states.transpose(0, 2, 1).reshape(-1, rings.shape[1])


def exact(lattice, L):
    """Return a lattice's exact ring, and its stationary measure."""
    ring, measure = ExactRing(rates_of(lattice), lattice.charges, L), lattice.measure
    if isinstance(measure, ProductMeasure):
        return ring, ring.product(measure.probabilities)
    return ring, ring.ahr(measure.alpha, measure.beta, measure.xi)
