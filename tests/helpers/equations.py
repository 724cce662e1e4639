"""Coupled KPZ equations from a few entries of G."""

import numpy as np

import kpzsym as kz


def equation(v, D=1.0, **entries):
    """Take G¹₂₂ as ``G122=…``, with modes counted from 1."""
    n = len(v)
    G = np.zeros((n, n, n))
    for name, value in entries.items():
        a, b, c = (int(digit) - 1 for digit in name[1:])
        G[a, b, c] = G[a, c, b] = value
    return kz.CoupledKPZ(v=v, G=G, D=np.full(n, D) if np.isscalar(D) else D)


def cyclic_pair(mixing, second, size=1.0, D=1.0):
    """Return two modes at rest, with G¹₁₁ = size, G¹₂₂ = mixing × size and G²₂₂ = second × size."""
    return equation(
        [0, 0], D, G111=size, G122=mixing * size, G212=mixing * size, G222=second * size
    )


def rotation(angle, n=2):
    """Return the matrix that turns the first two of n modes."""
    turn = np.eye(n)
    turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    return turn


def turned(equations, angle):
    """Return the equations for the modes ``rotation(angle) @ φ``."""
    turn = rotation(angle, equations.v.size)
    G = np.einsum("ap,bq,cr,pqr->abc", turn, turn, turn, equations.G)
    return kz.CoupledKPZ(equations.v, G, turn @ equations.D @ turn.T)
