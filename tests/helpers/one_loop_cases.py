"""Equations and measures that the solver's tests share."""

import numpy as np

import kpzsym as kz

# AHR at q = 0, α = β = 2/3, ξ = 0.5, and at q = 0.3, α = β = 2, ξ = 0.2, to four digits.
PAPER = kz.CoupledKPZ(
    v=[0.3362, -0.3362],
    G=[[[-0.341, 0.113], [0.113, 0]], [[0, -0.113], [-0.113, 0.341]]],
    D=[[0.4032, -0.1654], [-0.1654, 0.4032]],
)
STRONG = kz.CoupledKPZ(
    v=[0.7876, -0.7876],
    G=[[[-1.379, -1.1144], [-1.1144, -0.4445]], [[0.4445, 1.1144], [1.1144, 1.379]]],
    D=[[0.7524, -0.5159], [-0.5159, 0.7524]],
)


def random_equation(seed, n, equal_velocities=False):
    """Return an equation in which no entry of G or D vanishes."""
    random = np.random.default_rng(seed)
    v = random.uniform(-1, 1, n)
    if equal_velocities:
        v[-1] = v[0]
    G = random.normal(size=(n, n, n)) * 0.6 / n
    axes = np.linalg.qr(random.normal(size=(n, n)))[0]
    return kz.CoupledKPZ(v, (G + G.swapaxes(1, 2)) / 2, axes * random.uniform(0.3, 1, n) @ axes.T)


def error(S, exact):
    """Return the error of S[mode, mode0, x] in the measure that `tol` bounds."""
    heights = np.einsum("aax->ax", exact).max(axis=1)
    return (np.abs(np.asarray(S) - exact).max(axis=2) / np.minimum.outer(heights, heights)).max()
