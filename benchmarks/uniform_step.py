"""The baseline: the full one-loop equations on a ring, stepped uniformly in time.

It is the usual method, done with care. The bare part is integrated exactly, the kernel's 1/√t
singularity gets its own quadrature weight, and wavenumbers are dropped once they have died out.
The error, most of it from the first few steps, is proportional to the step.
"""

import numpy as np
from scipy.linalg import expm
from scipy.special import zeta


def uniform_step(equation, time, steps, L, x, negligible=1e-7):
    """Return S[mode, mode0, x] at `time`."""
    v, G, D = equation.v, equation.G, equation.D
    n, h = v.size, time / steps
    one = np.eye(n)
    rates, axes = np.linalg.eigh(D)
    k = np.arange(0, np.sqrt(-np.log(negligible) / (rates[0] * h)), 2 * np.pi / L)
    k2 = k[:, None, None] ** 2

    # exp(A) and the weights of the two ends of a step, for a source that is linear over it.
    blocks = np.zeros((k.size, 3 * n, 3 * n), complex)
    blocks[:, :n, :n] = -h * (1j * k[:, None, None] * np.diag(v) + k2 * D)
    blocks[:, : 2 * n, n:] = np.eye(2 * n)
    bare, whole, new = np.split(expm(blocks)[:, :n], 3, axis=2)
    old, new = h * k2 * (whole - new), h * k2 * new

    couplings = 2 * np.einsum("abc,def->becfad", G, G).reshape(n**4, n**2)

    def kernel(S):
        points = 3 * len(S)
        real = np.fft.irfft(S, points, axis=0).reshape(points, -1) * points / L
        M = (real[:, :, None] * real[:, None, :]).reshape(points, -1) @ couplings
        return np.fft.rfft(M, axis=0)[: len(S)].reshape(S.shape) * L / points

    # M → singular/√t as t → 0. Navot's correction to the trapezoid rule accounts for that.
    rotated = axes.T @ G @ axes
    overlap = 1 / np.sqrt(4 * np.pi * np.add.outer(rates, rates))
    singular = 2 * np.einsum("abc,dbc,bc->ad", rotated, rotated, overlap)
    first = kernel(bare)
    nearest = -(zeta(0.5) + 0.5) * np.sqrt(h) * singular + h * first / 2
    implicit = np.linalg.inv(one + new @ nearest)

    S, source, M = np.tile(one + 0j, (k.size, 1, 1)), np.zeros_like(bare), first
    kernels = np.zeros((k.size, n, steps * n), complex)  # M(h), M(2h), … side by side
    past = np.zeros((k.size, steps * n, n), complex)  # …, S(2h), S(h) one above the other
    for step in range(steps):
        alive = max(2, np.flatnonzero(np.abs(S).max(axis=(1, 2)) > negligible)[-1] + 1)
        S, source, M = S[:alive], source[:alive], M[:alive]
        memory = h * kernels[:alive, :, : step * n] @ past[:alive, (steps - step) * n :]
        known = bare[:alive] @ S - old[:alive] @ source
        for _ in range(2):  # the newest M needs the newest S
            S = implicit[:alive] @ (known - new[:alive] @ (memory + h * M / 2))
            M = kernel(S)
        source = memory + h * M / 2 + nearest[:alive] @ S
        kernels[:alive, :, step * n : (step + 1) * n] = M
        past[:alive, (steps - step - 1) * n : (steps - step) * n] = S

    waves = np.exp(1j * np.outer(k[: len(S)], x))
    waves[0] /= 2
    return 2 * np.einsum("kab,kx->abx", S, waves).real / L
