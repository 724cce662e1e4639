"""Integrated currents and heights, for any engine.

With N(x, t) the charges that have crossed the bond (x, x + 1), and X = round(v_α t),

    Q = R [Σₓ N(x, t) − t L J − t A Σₓ (η(x) − ρ)],
    h_α = R_α · [N(X, t) − J t − Σ_{y = 1 … X} (η(y, 0) − ρ)].

Every origin on the ring gives a height. All sums here have a fixed order, so that they round alike
on any processor.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...theory.hydro.equation import Couplings
from ...theory.models.state import State
from ..jit.cache import kernel

BINS = 256
HEIGHT_UNIT = 8  # bins
MEASURED = ("current_squares", "height_moments", "height_pdf")
_BINS_IN_A_WIDTH = 16  # of the widest distribution, so that the bins reach to 8 of its widths


@dataclass(frozen=True, eq=False)
class Frame:
    """The Euler equations that currents are measured against, and the width of a bin of heights."""

    rho: Array
    J: Array
    A: Array
    v: Array
    R: Array
    bin_width: float

    @property
    def bins(self) -> Array:
        """The middle of each bin."""
        return (np.arange(BINS) - (BINS - 1) / 2) * self.bin_width

    def positions(self, time: float) -> NDArray[np.int64]:
        """X for each mode. It is rounded twice, so that v t = 1/2 goes the same way everywhere."""
        return np.rint((self.v * time).round(9)).astype(np.int64)


def frame_of(subject: Couplings, L: int, time: float) -> Frame:
    """Choose the bins from an estimate of the heights' widths at the last time."""
    v, G = np.array(subject.v, float), np.array(subject.G, float)
    D = 1 if subject.D is None else np.array(subject.D, float).max()
    # Diffusion, the strongest coupling, and what a ring's own density does to its mean current.
    strength = np.abs(G).max() * time
    variance = np.sqrt(4 * D * time / np.pi) + 1.15 * strength ** (2 / 3) + 2 * (strength / L) ** 2
    width = float(f"{np.sqrt(1 + variance) / _BINS_IN_A_WIDTH:.2g}")
    if isinstance(subject, State):
        rho, J, A, R = (np.array(getattr(subject, k), float) for k in ("rho", "J", "A", "R"))
        return Frame(rho, J, A, v, R, width)
    # In white noise, which is stationary for cyclic G, two thirds of the terms ⟨φ, Gφ⟩ have a mean.
    return Frame(0 * v, 2 / 3 * np.einsum("abb->a", G), np.diag(v), v, np.eye(v.size), width)


def empty_batch(times: int, modes: int) -> dict[str, Array]:
    shapes = [(modes, modes), (modes,), (modes, 4), (modes, BINS)]
    names = ["current_squares", "current_excess", "height_moments", "height_pdf"]
    return {name: np.zeros((times, *shape)) for name, shape in zip(names, shapes, strict=True)}


def record_currents(
    batch: dict, i: int, time: float, frame: Frame, L: int, moved: Array, charges: Array
) -> None:
    """Fill in time number i, from ``moved[field, ring]`` = Σₓ N and each ring's total charges."""
    squares, excess = batch["current_squares"][i], batch["current_excess"][i]
    _add_currents(moved, charges, time, L, frame.rho, frame.J, frame.A, frame.R, squares, excess)
    squares /= moved.shape[1] * L * (1 + time)
    excess /= moved.shape[1] * L


def record_fields(
    batch: dict, i: int, time: float, frame: Frame, first: Array, last: Array, crossed: Array
) -> None:
    """Fill in time number i, from real ``first[field, site, ring]`` and `last`, at 0 and at `time`.

    ``crossed[field, ring]`` is N on the bond from the last site to site 0.
    """
    _, L, rings = first.shape
    moved, charges = np.zeros((2, *crossed.shape))
    moments, pdf = batch["height_moments"][i], batch["height_pdf"][i]
    X = frame.positions(time)
    offsets = X[:, None] * frame.rho - time * frame.J
    _add_heights(
        first, last, crossed, X, offsets, frame.R / frame.bin_width, moved, charges, moments, pdf
    )
    moments /= L * rings
    pdf /= L * rings * frame.bin_width
    record_currents(batch, i, time, frame, L, moved, charges)


def current_of(means: Mapping[str, Array], coordinates: Mapping[str, np.ndarray]) -> Array:
    current = means["current_squares"] * (1 + coordinates["time"])[:, None, None]
    if (excess := means.get("current_excess")) is not None:
        current = current - coordinates["L"] * excess[:, :, None] * excess[:, None]
    return current


def cumulants_of(means: Mapping[str, Array], coordinates: Mapping[str, np.ndarray]) -> Array:
    unit = HEIGHT_UNIT * 2 * coordinates["h"][BINS // 2]
    m1, m2, m3, m4 = np.moveaxis(means["height_moments"] * unit ** np.arange(1, 5), -1, 0)
    second, third = m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return np.stack([m1 - means.get("current_excess", 0), second, third, fourth], axis=-1)


@kernel
def _add_currents(
    moved: Array,
    charges: Array,
    time: float,
    L: int,
    rho: Array,
    J: Array,
    A: Array,
    R: Array,
    squares: Array,
    excess: Array,
) -> None:
    n, rings = moved.shape
    Q = np.zeros((n, rings))
    for a in range(n):
        for ring in range(rings):
            own = moved[a, ring] - time * L * J[a]
            for b in range(n):
                own -= time * A[a, b] * (charges[b, ring] - L * rho[b])
            for alpha in range(n):
                Q[alpha, ring] += R[alpha, a] * own
    for alpha in range(n):
        for ring in range(rings):
            excess[alpha] += Q[alpha, ring]
            for beta in range(n):
                squares[alpha, beta] += Q[alpha, ring] * Q[beta, ring]


@kernel
def _add_heights(
    first: Array,
    last: Array,
    crossed: Array,
    X: NDArray[np.int64],
    offsets: Array,
    R: Array,
    moved: Array,
    charges: Array,
    moments: Array,
    counts: Array,
) -> None:
    """With c the running sum of η, N(x) = N(−1) + c(x, 0) − c(x, t). `R` gives heights in bins."""
    n, L, rings = first.shape
    h = np.zeros((n, rings))  # for the origin x, beginning at −1
    for a in range(n):
        for site in range(L):
            for ring in range(rings):
                charges[a, ring] += first[a, site, ring]
                change = first[a, site, ring] - last[a, site, ring]
                moved[a, ring] += crossed[a, ring] + (L - site) * change
        for alpha in range(n):
            laps, rest = divmod(X[alpha], L)
            for ring in range(rings):
                passed = laps * charges[a, ring]
                for site in range(rest):
                    passed += last[a, site, ring]
                h[alpha, ring] += R[alpha, a] * (crossed[a, ring] - passed + offsets[alpha, a])
    for alpha in range(n):
        for site in range(L):
            ahead = (site + X[alpha]) % L
            for ring in range(rings):
                for a in range(n):
                    h[alpha, ring] += R[alpha, a] * (first[a, site, ring] - last[a, ahead, ring])
                counts[alpha, int(min(max(h[alpha, ring] + BINS // 2, 0), BINS - 1))] += 1
                power = 1.0
                for order in range(4):
                    power *= h[alpha, ring] / HEIGHT_UNIT
                    moments[alpha, order] += power
