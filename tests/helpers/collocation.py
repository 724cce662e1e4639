"""An independent solver of the one-loop equations on the line, for short and moderate times.

Ŝ is analytic in p = k√t and τ = √t. This iterates Duhamel's formula on Chebyshev points in τ and
even points in p. It shares neither code nor method with the package, and is good to about 1e-9.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.linalg import expm


def collocation(equation, time, x, closure="full", nodes=16):
    """Return S[mode, mode0, x]."""
    v, G, D, n = equation.v, equation.G, equation.D, equation.v.size
    if closure != "full":
        D = np.diag(np.diag(D))
    if closure in ("M0", "M0+M1"):
        G = G * np.eye(n)
    if closure == "M0":
        G = G * np.eye(n)[:, :, None]
    keep = np.ones((n, n)) if closure == "full" else np.eye(n)

    least, greatest = np.linalg.eigvalsh(D)[[0, -1]]
    reach = np.abs(v).max() * np.sqrt(time) + 10 * np.sqrt(greatest)
    reach += 3 * np.linalg.norm(G.reshape(n, -1), 2) ** (2 / 3) * time ** (1 / 6)
    dp = np.pi / reach
    half = int(np.sqrt(50 / least) / dp)
    p, y = dp * np.arange(-half, half + 1), np.linspace(-reach, reach, 3 * half)
    to_y = np.exp(1j * np.outer(y, p)) * dp / (2 * np.pi)
    from_y = np.exp(-1j * np.outer(p, y)) * (y[1] - y[0])
    u = chebyshev.chebpts2(nodes)
    tau = np.sqrt(time) * (u + 1) / 2

    # With s = t sin²θ, the two factors of a convolution are read at (p, τ) times sin θ and cos θ.
    theta, weights = legendre.leggauss(nodes + 12)
    sines = np.sin(np.pi * (theta + 1) / 4)
    cosines = sines[::-1]
    fit = np.linalg.inv(chebyshev.chebvander(u, nodes - 1))
    in_tau = chebyshev.chebvander(np.outer(sines, u + 1) - 1, nodes - 1) @ fit
    in_p = np.sinc((sines[:, None, None] * p[half:, None] - p) / dp)

    def shrunk(F):
        """F[p, τ] at (p, τ) sin θ, for p ≥ 0."""
        F = (in_p @ F.reshape(p.size, -1).view(float)).reshape(sines.size, half + 1, nodes, -1)
        return (in_tau[:, None] @ F).view(complex).reshape(*F.shape[:3], n, n)

    def convolve(shrunk_left, right, factor):
        left = shrunk_left * (np.pi / 2 * weights * factor)[:, None, None, None, None]
        left = left.transpose(1, 2, 3, 0, 4).reshape(half + 1, nodes, n, -1)
        result = left @ shrunk(right)[::-1].transpose(1, 2, 0, 3, 4).reshape(half + 1, nodes, -1, n)
        return np.concatenate([result[:0:-1].conj(), result])

    p4, tau4 = p[:, None, None, None], tau[:, None, None]
    bare = expm(-1j * p4 * tau4 * np.diag(v) - p4**2 * D)
    S, shrunk_bare = bare, shrunk(bare)
    for _ in range(200):
        real = np.tensordot(to_y, S, 1).real[:, :, None]
        M = 2 * np.einsum("ytaef,def->ytad", real.swapaxes(-1, -2) @ G @ real, G) * keep  # τ M
        memory = convolve(shrunk(np.tensordot(from_y, M, 1)), S, cosines)  # ∫ M S ds / τ
        change = bare - p4**2 * tau4 * convolve(shrunk_bare, memory, sines * cosines**2) - S
        S = S + 0.8 * change
        if np.abs(change).max() < 1e-9:
            waves = np.exp(1j * np.outer(p, x) / np.sqrt(time)) * dp / (2 * np.pi * np.sqrt(time))
            inside = np.abs(x) < reach * np.sqrt(time)
            return np.einsum("pab,px->abx", S[:, -1], waves).real * inside
    raise AssertionError("the collocation did not converge")
