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
