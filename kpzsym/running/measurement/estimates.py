"""From the sums of a measurement to the coefficients, and to the four parts of their errors.

A ring's current is J − C:H/(2L) + O(L⁻²), so two sizes give J, A and H on the line. C is the limit
of the structure factor as k → 0. All but the final coefficients are in the whitened fields.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from ...common.checks import Array
from ...mc.lattice.probes.stencil import WAVES
from ...mc.runs.estimates import block_error
from ...mc.runs.sums import Sums
from ...theory.hydro.diagonalise import modes_of_many
from .design import DEGREE, LOWER_DEGREE, RATIO, Design

Values = dict[str, Array]

_NEXT_TERM = 0.3  # of the last term of the fit, for those that are left out
_STEP = 1e-3  # of a block's scatter, for derivatives
_SMOOTH = 5  # waves in the fit of C + ak²
# What two sizes leave of a quantity's bias, over the correction that they make, is this many times
# as large as for J: each derivative feels long correlations more. The figures are from the exact
# currents of AHR's rings of 64 to 1024 sites, at correlation lengths from 4 to 12.
_GROWTH = {"J": 1, "A": 4, "H": 15, "C": 15}
_SHIFT_OF_H = 0.09  # in those rings, that ratio for J is about (H's relative shift over this)²
_MOST_LEFT = 3  # times the correction, as in the worst of those rings


@dataclass(frozen=True)
class Estimates:
    """Values with their noise, and their errors from the stencil, the ring's size and C's waves.

    Besides the coefficients they hold some differences that should vanish, for `verdict`.
    """

    values: Values
    noise: Values
    from_stencil: Values
    from_size: Values
    from_waves: Values

    def error(self, name: str) -> Array:
        parts = self.noise, self.from_stencil, self.from_size, self.from_waves
        return np.sqrt(sum(part[name] ** 2 for part in parts))

    def beyond_noise(self, name: str, errors: float) -> Array:
        """Return by how much a value's size exceeds so many of its errors."""
        return (np.abs(self.values[name]) - errors * self.noise[name]).clip(0)

    @property
    def correlation_length(self) -> float:
        """The length over which the structure factor bends, as far as that is no noise."""
        return float(np.sqrt(self.beyond_noise("bend", 2).max()))


def estimates_of(design: Design, sums: Sums, rate: float) -> Estimates:
    """Return the estimates, with the sign of each mode as an exact state would have it."""
    modes = np.arange(len(design.whiten))
    found = _estimates(design, sums, rate, modes)
    # R[α, α] is to be positive or, where it is zero, the first entry of its row that is not.
    is_clear = np.abs(found.values["R"]) > 3 * found.error("R")
    pivots = np.where(is_clear.diagonal() | ~is_clear.any(axis=1), modes, is_clear.argmax(axis=1))
    return found if (pivots == modes).all() else _estimates(design, sums, rate, pivots)


def _estimates(design: Design, sums: Sums, rate: float, pivots: np.ndarray) -> Estimates:
    means = {name: sums.mean(name) for name in ("ring_rates", "structure")}
    blocks = {name: sums.block_means(name)[0] for name in means}
    counts = sums.block_means("structure")[1]
    fitted = _fitted(design, means, rate)
    values = _values(design, fitted, pivots)

    def slope(moved: Values) -> Values:
        found = _values(design, moved, pivots)
        return {name: (found[name] - values[name]) / _STEP for name in values}

    shifts = []
    for k in range(counts.size):
        moved = {name: mean + _STEP * (blocks[name][k] - mean) for name, mean in means.items()}
        shifts.append(slope(_fitted(design, moved, rate)))
    noise = {
        name: block_error(np.array([each[name] for each in shifts]), counts) for name in values
    }

    def effect_of(name: str, extra: Array) -> Values:
        return slope(fitted | {f"white_{name}": fitted[f"white_{name}"] + _STEP * extra})

    def significant(name: str, errors: float) -> Array:
        excess = values[name] ** 2 - (errors * noise[name]) ** 2
        return np.sign(values[name]) * np.sqrt(excess.clip(0))

    stencil = [effect_of(name, _NEXT_TERM * values[f"{name}_last_term"]) for name in "JAH"]
    # For J, the terms in 1/L² are to those in 1/L as the short ring's mismatch is to its shift.
    mismatch = np.abs(significant("J_mismatch", 1)).max()
    share = mismatch / (np.abs(values["J_shift"]).max() or 1)
    # Long correlations can hide the mismatch, but they make H depend much on the size.
    curvature = max(np.abs(values[name]).max() for name in ("white_H", "white_noise"))
    relative = np.abs(significant("H_shift", 3)).max() / (curvature or 1)
    share = max(share, (relative / _SHIFT_OF_H) ** 2)
    size = []
    for name, growth in _GROWTH.items():
        # The bias need not lie in the entries that were corrected most, so all get the largest.
        # H has many entries, of which one is often two errors from zero by chance.
        shift = np.abs(significant(f"{name}_shift", 3 if name == "H" else 1)).max()
        left = min(growth * share, growth, _MOST_LEFT) * shift / (RATIO - 1)
        size += [effect_of(name, left * entry) for entry in _entries(name, len(pivots))]
    waves = [effect_of("C", significant("C_slow", 2))]
    return Estimates(values, noise, *map(_in_quadrature, (stencil, size, waves)))


def _entries(name: str, n: int) -> Iterator[Array]:
    """Yield an array for each independent entry of a quantity, which is 1 there and 0 elsewhere."""
    units = np.eye(n)
    pairs = [np.outer(a, b) for a, b in combinations_with_replacement(units, 2)]
    symmetric = [np.maximum(pair, pair.T) for pair in pairs]
    if name in "JC":
        yield from units if name == "J" else symmetric
    else:
        for row, rest in product(units, units if name == "A" else symmetric):
            yield np.multiply.outer(row, rest)


def _in_quadrature(parts: list[Values]) -> Values:
    return {name: np.sqrt(sum(part[name] ** 2 for part in parts)) for name in parts[0]}


def _fitted(design: Design, means: Values, rate: float) -> Values:
    """Return J, A, H, C and the noise on the line, and how they differ between fits and halves."""
    whiten, n = design.whiten, len(design.whiten)
    rates = rate * means["ring_rates"]
    currents = rates[..., :n] @ whiten.T
    jumps = whiten @ rates[..., n:-1].reshape(*rates.shape[:-1], n, n) @ whiten.T
    structure = whiten @ means["structure"] @ whiten.T

    found = _susceptibility(design, structure.mean(axis=1))
    J = currents.mean(axis=1)
    high, low = (
        [design.derivatives(J[size], size, d) for size in (0, 1)] for d in (DEGREE, LOWER_DEGREE)
    )
    for k, name in enumerate("JAH"):
        found[f"white_{name}"] = _on_the_line(high[0][k], high[1][k])
        found[f"{name}_last_term"] = found[f"white_{name}"] - _on_the_line(low[0][k], low[1][k])
        found[f"{name}_shift"] = low[1][k] - low[0][k]
    centres = np.array([fit[0] for fit in design.fits[LOWER_DEGREE]])
    found["white_noise"] = _on_the_line(*np.einsum("sr,srab->sab", centres, jumps.mean(axis=1)))

    # What changes from the first half to the second, on the long ring.
    moves = np.einsum("hraa->h", jumps[0])
    found["moves_drift"] = (moves[1] - moves[0]) / (moves.mean() or 1)
    found["J_drift"] = (currents[0, 1] - currents[0, 0]).sum(axis=0) / (moves.mean() or 1)
    waves = np.einsum("hwaa->hw", structure[0, :, :2])
    found["waves_drift"] = (waves[1] - waves[0]) / (waves.mean(axis=0) + 1e-9)
    return found


def _values(design: Design, fitted: Mapping[str, Array], pivots: np.ndarray) -> Values:
    """Add the checks that join the fitted quantities, and the coefficients in the user's fields."""
    white = {name: fitted[f"white_{name}"] for name in ("A", "C", "H", "noise")}
    A, C, H, n = white["A"], white["C"], white["H"], len(pivots)
    predicted = -np.einsum("bc,abc->a", C, H) / 2 * (RATIO - 1) / design.sizes[0]
    modes = modes_of_many({name: value.reshape(-1, 1) for name, value in white.items()})
    whiten, colour = design.whiten, np.linalg.inv(design.whiten)
    R = modes["R"].reshape(n, n) @ whiten
    leading = R[np.arange(n), pivots]
    signs = np.sign(leading)
    return {
        **fitted,
        "J_mismatch": fitted["J_shift"] - predicted,
        "asymmetry": A @ C - C @ A.T,
        "imaginary_v": np.linalg.eigvals(A).imag.max(),
        "gaps": -np.diff(modes["v"].ravel()),
        "J": colour @ fitted["white_J"],
        "A": colour @ A @ whiten,
        "C": colour @ C @ colour.T,
        "H": np.einsum("ab,bij->aij", colour, whiten.T @ H @ whiten),
        "v": modes["v"].ravel(),
        "R0": R / leading[:, None],
        "R": R * signs[:, None],
        "G": np.einsum("a,b,c,abc->abc", signs, signs, signs, modes["G"].reshape(n, n, n)),
        "lam": modes["lam"].ravel(),
        "D": np.outer(signs, signs) * modes["D"].reshape(n, n),
    }


def _on_the_line(long: Array, short: Array) -> Array:
    return (RATIO * long - short) / (RATIO - 1)


def _susceptibility(design: Design, structure: Array) -> Values:
    """Fit C + ak² to the longest waves. A term in √k, from non-cyclic G, goes into the error."""
    long, short = structure
    shared = long[RATIO - 1 :: RATIO]  # the waves that fit both rings
    shift = (short[: len(shared)] - shared).mean(axis=0)
    k = np.arange(1, WAVES + 1)

    def fitted(count: int, powers: tuple[float, ...]) -> Array:
        # Longer waves relax more slowly, so their power is noisier.
        weights = k[:count] ** 0.5
        inverse = np.linalg.pinv(weights[:, None] * np.power.outer(k[:count], powers)) * weights
        return np.einsum("pw,wab->pab", inverse, long[:count])

    C = fitted(_SMOOTH, (0, 2))[0]
    bend = np.linalg.pinv(C) @ fitted(WAVES, (0, 2))[1] * (design.sizes[0] / (2 * np.pi)) ** 2
    return {
        "white_C": C - shift / (RATIO - 1),
        "C_shift": shift,
        "C_slow": fitted(WAVES, (0, 0.5, 2, 4))[0] - C,
        "bend": bend,
    }
