"""The heights of the modes, from every origin on the ring.

With N(x, t) the charges that have crossed the bond (x, x + 1), and X = round(v_α t),

    h_α = R_α · [N(X, t) − J t − Σ_{y = 1 … X} (η(y, 0) − ρ)].

`plain_heights` is this definition in NumPy. Tests hold the compiled versions against it: the one
here, and the one of lattices.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.errors import LimitError
from ...theory.hydro.equation import Couplings
from ..jit.cache import kernel
from ..parts import Probe
from ..runs.observables import Batch, Coordinates, Estimate, Observable
from ..runs.sums import LARGEST
from .frame import Frame

BINS = 256
HEIGHT_UNIT = 8  # bins; it keeps the moments within the range of the integer sums
ORDERS = (1, 2, 3, 4)
_BINS_IN_A_WIDTH = 16  # of the widest distribution, so that the bins reach to 8 of its widths
# Rounded, and never to change, since a stored run resumes and merges only with its own bins.
_BAIK_RAINS_VARIANCE = 1.15


def bin_width_for(subject: Couplings, L: int, time: float) -> float:
    """Choose the bins from an estimate of the heights' widths at the last time."""
    strength = np.abs(np.array(subject.G, float)).max() * time
    from_density = 2 * (strength / L) ** 2  # what a ring's own density does to its mean current
    return bin_width_of(rough_variance(subject, time, _BAIK_RAINS_VARIANCE) + from_density)


def rough_variance(subject: Couplings, time: float, of_the_law: float) -> float:
    """Add what the largest D and the largest G give to a height, whose law has this variance."""
    D = np.array(subject.D, float).max() if subject.has_bare_D else 1
    strength = np.abs(np.array(subject.G, float)).max() * time
    return np.sqrt(4 * D * time / np.pi) + of_the_law * strength ** (2 / 3)


def bin_width_of(variance: float) -> float:
    return float(f"{np.sqrt(1 + variance) / _BINS_IN_A_WIDTH:.2g}")


def bin_centres(bin_width: float) -> Array:
    return (np.arange(BINS) - (BINS - 1) / 2) * bin_width


def cumulants_of(moments: Array, unit: int, centres: Array) -> Array:
    """From ``moments[…, order]``, in a unit of so many bins, return the cumulants."""
    bin_width = 2 * centres[BINS // 2]
    m1, m2, m3, m4 = np.moveaxis(moments * (unit * bin_width) ** np.array(ORDERS), -1, 0)
    second, third = m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return np.stack([m1, second, third, fourth], axis=-1)


def _cumulants(means: Mapping[str, Array], coordinates: Coordinates) -> Array:
    cumulants = cumulants_of(means["height_moments"], HEIGHT_UNIT, coordinates["h"])
    cumulants[..., 0] -= means.get("current_excess", 0)
    return cumulants


class Heights(Probe):
    """The first four moments of each mode's height, and its density."""

    observables = {
        "height_moments": Observable(
            f"moments of the height, in units of {HEIGHT_UNIT} bins",
            ("time", "mode", "order"),
            in_blocks=True,
        ),
        "height_pdf": Observable(
            "density of the height; the end bins hold all beyond them", ("time", "mode", "h")
        ),
    }
    estimates = {
        "height_cumulants": Estimate(
            "cumulants of the height",
            ("time", "mode", "order"),
            ("height_moments", "current_excess"),
            _cumulants,
        )
    }
    needs_counting = True

    def __init__(self, frame: Frame, bin_width: float) -> None:
        self.frame, self.bin_width = frame, bin_width
        self.labels = {"order": ORDERS, "h": bin_centres(bin_width)}

    def begin(self, rings: Any) -> Any:
        return rings.fields()

    def record(self, first: Any, rings: Any) -> Batch:
        frame, (_, L, count) = self.frame, first.shape
        X = frame.positions(rings.time)
        offsets = X[:, None] * frame.rho - rings.time * frame.mean_current(rings.poll)
        moments, counts = _moments_and_counts(
            first, rings.fields(), rings.crossed(), X, offsets, frame.R / self.bin_width
        )
        samples = L * count
        if not (np.abs(moments) < LARGEST * samples).all():
            raise LimitError(
                f"at t = {rings.time:g} a ring has heights too large to be summed, at over 40 "
                f"times their usual width. L = {L} sites with a hard core can start in so little "
                "room that their pressure has no bound, and the heights no fourth moment; use a "
                "longer ring"
            )
        return {
            "height_moments": moments / samples,
            "height_pdf": counts / (samples * self.bin_width),
        }


def plain_heights(first: Array, last: Array, crossed: Array, frame: Frame, time: float) -> Array:
    """Return h[mode, origin, ring] from the fields at 0 and at `time`, and the count of a bond."""
    L = first.shape[1]
    N = crossed[:, None] + np.cumsum(first - last, axis=1)  # on the bond from each site to the next
    heights = []
    for row, X in zip(frame.R, frame.positions(time), strict=True):
        passed = np.zeros(first.shape)
        for y in range(1, X + 1) if X >= 0 else range(X + 1, 1):
            passed += np.sign(X) * (np.roll(first, -y, axis=1) - frame.rho[:, None, None])
        charges = N[:, (np.arange(L) + X) % L] - time * frame.J[:, None, None] - passed
        heights.append(np.tensordot(row, charges, 1))
    return np.array(heights)


@kernel
def _moments_and_counts(
    first: Array, last: Array, crossed: Array, X: NDArray[np.int64], offsets: Array, R: Array
) -> tuple[Array, Array]:
    """Sum the powers of h, and count it in bins, in a fixed order. `R` gives heights in bins.

    From one origin to the next, h_α changes by R_α · [η(x, 0) − η(x + X, t)].
    """
    n, L, rings = first.shape
    h = np.zeros((n, rings))  # for the origin −1
    for a in range(n):
        for ring in range(rings):
            total = 0.0
            for site in range(L):
                total += first[a, site, ring]
            for alpha in range(n):
                laps, rest = divmod(X[alpha], L)
                passed = laps * total
                for site in range(rest):
                    passed += last[a, site, ring]
                h[alpha, ring] += R[alpha, a] * (crossed[a, ring] - passed + offsets[alpha, a])
    moments, counts = np.zeros((n, 4)), np.zeros((n, BINS))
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
    return moments, counts
