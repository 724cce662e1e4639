"""Gases with no product measure, and what is known of them exactly."""

import sympy

import kpzsym as kz

SPECIES = {"+": (1, 0), "0": (0, 0), "-": (0, 1)}
BITS = {"0": 0, "1": 1}


def plain_ahr(alpha, beta, q):
    return kz.LatticeGas(
        SPECIES, {"+0 -> 0+": beta, "0- -> -0": alpha, "+- -> -+": 1, "-+ -> +-": q}
    )


def kls(delta, epsilon):
    rates = {"0100 -> 0010": 1 + delta, "1100 -> 1010": 1 + epsilon}
    return kz.LatticeGas(BITS, rates | {"0101 -> 0011": 1 - epsilon, "1101 -> 1011": 1 - delta})


def exact_kls(delta, epsilon):
    """The measure is a Markov chain along the ring, with the weight w for each pair 11."""
    rho, w = (
        sympy.Symbol("rho"),
        sympy.Rational(str(1 - epsilon)) / sympy.Rational(str(1 + epsilon)),
    )
    mixed = (sympy.sqrt(1 + 4 * (w - 1) * rho * (1 - rho)) - 1) / (2 * (w - 1))  # P(10)
    after_one, after_zero = mixed / rho, mixed / (1 - rho)  # the chances of a change
    left, right = (after_one, 1 - after_one), (1 - after_zero, after_zero)
    rates = [[1 + delta, 1 - epsilon], [1 + epsilon, 1 - delta]]
    J = mixed * sum(left[i] * right[j] * rates[i][j] for i in (0, 1) for j in (0, 1))
    memory = 1 - after_one - after_zero
    return kz.Hydrodynamics(rho, J, rho * (1 - rho) * (1 + memory) / (1 - memory))
