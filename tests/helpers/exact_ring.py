"""The exact generator of a small ring, built from a rate table alone. It imports no kpzsym.

A rate table is ``{((left, right), (new left, new right)): rate}`` on site states 0, 1, ….
AHR's site states are +, 0, − in this order.
"""

import itertools
import math

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

AHR_CHARGES = ((1, 0), (0, 0), (0, 1))


def ahr_rates(alpha, beta, q):
    rates = {
        ((0, 1), (1, 0)): beta,
        ((1, 2), (2, 1)): alpha,
        ((0, 2), (2, 0)): 1.0,
        ((2, 0), (0, 2)): q,
    }
    return {move: float(rate) for move, rate in rates.items() if rate}


def rates_of(lattice):
    """Return the rate table of a `Lattice`."""
    return {(move.before, move.after): move.rate for move in lattice.moves}


class ExactRing:
    """All configurations of L sites, as rows of `configurations`, and the rates between them."""

    def __init__(self, rates, charges, L):
        self.L, self.charges = L, np.array(charges, float)
        self.configurations = np.array(list(itertools.product(range(len(charges)), repeat=L)))
        size = len(self.configurations)
        sources, targets, values, self.moves = [], [], [], []
        for ((before, after), rate), site in itertools.product(rates.items(), range(L)):
            offsets = np.flatnonzero(np.array(before) >= 0)  # −1 stands for any state
            places, old, new = (
                (site + offsets) % L,
                np.take(before, offsets),
                np.take(after, offsets),
            )
            (found,) = np.nonzero((self.configurations[:, places] == old).all(axis=1))
            moved = self.configurations[found]
            moved[:, places] = new
            crossing = np.zeros((L, self.charges.shape[1]))  # [bond, field]
            for offset, loss in zip(offsets, self.charges[old] - self.charges[new], strict=True):
                crossing[(site + np.arange(offset, len(before) - 1)) % L] += loss
            self.moves.append((found, self.index(moved), float(rate), crossing))
            sources.append(found)
            targets.append(self.index(moved))
            values.append(np.full(found.size, float(rate)))
        entries = np.concatenate(values), (np.concatenate(sources), np.concatenate(targets))
        jumps = scipy.sparse.csr_array(entries, shape=(size, size))
        self.generator = (jumps - scipy.sparse.diags_array(jumps.sum(axis=1))).tocsr()  # [from, to]

    def index(self, configurations):
        """Return the row of each configuration of site states."""
        return np.asarray(configurations, int) @ len(self.charges) ** np.arange(self.L)[::-1]

    def product(self, probabilities):
        """Return a product measure, after checking that it is stationary."""
        p = np.asarray(probabilities, float)[self.configurations].prod(axis=1)
        assert np.abs(self.generator.T @ p).max() < 1e-12 * np.abs(self.generator).max()
        return p / p.sum()

    def ahr(self, alpha, beta, xi):
        """Return AHR's grand-canonical measure with at least one hole.

        Each sector of particle numbers has its stationary vector. The matrix algebra fixes its
        scale: the configuration 0…0 −…− +…+ has the weight (ξ₋/α)^N₋ (ξ₊/β)^N₊.
        """
        numbers = self.charges[self.configurations].sum(axis=1)
        p = np.zeros(len(numbers))
        for plus in range(self.L):
            for minus in range(self.L - plus):
                (sector,) = np.nonzero((numbers == (plus, minus)).all(axis=1))
                vector = _stationary(self.generator[sector][:, sector].toarray())
                known = self.index([1] * (self.L - plus - minus) + [2] * minus + [0] * plus)
                weight = (xi[0] / beta) ** plus * (xi[1] / alpha) ** minus
                p[sector] = vector * (weight / vector[np.searchsorted(sector, known)])
        return p / p.sum()

    def rho(self, p):
        return p @ self.charges[self.configurations[:, 0]]

    def S(self, p, times):
        """Return S[time, field, field0, x] for x = −(L // 2), …; `ifftshift` starts it at 0."""
        centred = self.charges[self.configurations] - self.rho(p)  # [configuration, site, field]
        start = p[:, None] * centred[:, 0]
        evolved = [scipy.sparse.linalg.expm_multiply(self.generator.T * t, start) for t in times]
        return np.fft.fftshift(np.einsum("cja,tcb->tabj", centred, np.array(evolved)), axes=-1)

    def moments(self, p, time, weights, start, order):
        """Return the moments 0 … `order` of start[configuration] + Σ weights[bond, field] N."""
        size = len(p)
        blocks = [[None] * (order + 1) for _ in range(order + 1)]
        for k in range(order + 1):
            jumps = scipy.sparse.csr_array((size, size))
            for sources, targets, rate, crossing in self.moves:
                values = np.full(sources.size, rate * np.sum(weights * crossing) ** k)
                jumps += scipy.sparse.csr_array((values, (targets, sources)), shape=(size, size))
            for n in range(k, order + 1):
                blocks[n][n - k] = math.comb(n, k) * jumps if k else self.generator.T
        first = np.concatenate([p * start**n for n in range(order + 1)])
        last = scipy.sparse.linalg.expm_multiply(scipy.sparse.block_array(blocks) * time, first)
        return last.reshape(order + 1, size).sum(axis=1)

    def currents(self, p, time, state):
        """Return current[mode, mode0] and the height's cumulants [mode, order]."""
        eta, L, R = self.charges[self.configurations] - state.rho, self.L, state.R
        start = -time * (L * state.J + eta.sum(axis=1) @ state.A.T)

        def square(row):
            return self.moments(p, time, np.tile(row, (L, 1)), start @ row, 2)[2] / L

        current = [[(square(a + b) - square(a - b)) / 4 for b in R] for a in R]
        cumulants = []
        for row, X in zip(R, np.rint(state.v * time).astype(int), strict=True):
            sites = np.arange(1, X + 1) if X >= 0 else np.arange(X + 1, 1)
            passed = np.sign(X) * eta[:, sites % L].sum(axis=1)
            weights = np.outer(np.arange(L) == X % L, row)
            _, m1, m2, m3, m4 = self.moments(p, time, weights, -(time * state.J + passed) @ row, 4)
            fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
            cumulants.append([m1, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3, fourth])
        return np.array(current), np.array(cumulants)


def _stationary(rates):
    """Solve p Q = 0 by eliminating states. Nothing is subtracted, so tiny entries are right."""
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    p = np.ones(len(rates))
    for state in range(1, len(rates)):
        p[state] = p[:state] @ rates[:state, state]
    return p
