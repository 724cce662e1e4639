"""From the sums of a measurement to the coefficients, and to the three parts of their errors.

A ring's current is J − C:H/(2L) + O(L⁻²), so two sizes give J, A and H on the line. C is the limit
of the structure factor as k → 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..common.checks import Array
from ..mc.relaxed.stencil import WAVES
from ..mc.runs.estimates import block_error
from ..mc.runs.sums import Sums
from ..theory.hydro.diagonalise import modes_of_many
from ..theory.hydro.quantities import QUANTITIES
from .design import DEGREE, LOWER_DEGREE, RATIO, Design

Values = dict[str, Array]

_NEXT_TERM = 0.3  # of the last term of the fit, for those that are left out
_STEP = 1e-3  # of a block's scatter, for derivatives
_SMOOTH = 5  # waves in the fit of C + ak²


@dataclass(frozen=True)
class Estimates:
    """Values with their noise, and with the errors from the stencil's and the ring's size.

    Besides the coefficients they hold some differences that should vanish, for `verdict`.
    """

    values: Values
    noise: Values
    from_stencil: Values
    from_size: Values

    def error(self, name: str) -> Array:
        return np.sqrt(
            self.noise[name] ** 2 + self.from_stencil[name] ** 2 + self.from_size[name] ** 2
        )

    def beyond_noise(self, name: str, errors: float) -> Array:
        """Return by how much a value's size exceeds so many of its errors."""
        return (np.abs(self.values[name]) - errors * self.noise[name]).clip(0)


def estimates_of(design: Design, sums: Sums, rate: float) -> Estimates:
    means = {name: sums.mean(name) for name in ("ring_rates", "structure")}
    blocks = {name: sums.block_means(name)[0] for name in means}
    counts = sums.block_means("structure")[1]
    values = _values(design, means, rate)

    def slope(moved: Values) -> Values:
        return {name: (moved[name] - values[name]) / _STEP for name in values}

    shifts = []
    for k in range(counts.size):
        moved = {name: mean + _STEP * (blocks[name][k] - mean) for name, mean in means.items()}
        shifts.append(slope(_values(design, moved, rate)))
    noise = {
        name: block_error(np.array([each[name] for each in shifts]), counts) for name in values
    }

    def effect_of(name: str, extra: Array) -> Values:
        return slope(_values(design, means, rate, {name: _STEP * extra}))

    def significant(name: str) -> Array:
        return np.sign(values[name]) * np.sqrt((values[name] ** 2 - 4 * noise[name] ** 2).clip(0))

    # The terms in 1/L² are to those in 1/L as the short ring's mismatch is to its whole shift.
    shift = np.abs(values["J_shift"]).max() + 3 * noise["J_shift"].max()
    share = min(1, np.abs(significant("J_mismatch")).max() / (shift or 1))
    stencil = [effect_of(name, _NEXT_TERM * values[f"{name}_last_term"]) for name in "JAH"]
    size = [effect_of(name, share * values[f"{name}_shift"] / RATIO) for name in "JAH"]
    size.append(effect_of("C", significant("C_slow")))
    return Estimates(values, noise, _in_quadrature(stencil), _in_quadrature(size))


def _in_quadrature(parts: list[Values]) -> Values:
    return {name: np.sqrt(sum(part[name] ** 2 for part in parts)) for name in parts[0]}


def _values(
    design: Design, means: Values, rate: float, extra: Mapping[str, Array] | None = None
) -> Values:
    n = len(design.axes)
    halves = rate * means["ring_rates"][..., :-1]
    J, Gamma = np.split(halves.mean(axis=1), [n], axis=-1)
    found = _susceptibility(design, means["structure"].mean(axis=1))
    high, low = (
        [design.derivatives(J[size], size, d) for size in (0, 1)] for d in (DEGREE, LOWER_DEGREE)
    )
    for k, name in enumerate("JAH"):
        found[name] = _on_the_line(high[0][k], high[1][k])
        found[f"{name}_last_term"] = found[name] - _on_the_line(low[0][k], low[1][k])
        found[f"{name}_shift"] = low[1][k] - low[0][k]
    for name, shift in (extra or {}).items():
        found[name] = found[name] + shift
    centres = [design.fits[LOWER_DEGREE][size][0] for size in (0, 1)]
    found["noise"] = _on_the_line(centres[0] @ Gamma[0], centres[1] @ Gamma[1]).reshape(n, n)
    predicted = -np.einsum("bc,abc->a", found["C"], found["H"]) / 2 * (RATIO - 1) / design.sizes[0]
    found["J_mismatch"] = found["J_shift"] - predicted
    found["asymmetry"] = found["A"] @ found["C"] - found["C"] @ found["A"].T
    found["imaginary_v"] = np.linalg.eigvals(found["A"]).imag.max()
    # What changes from the first half to the second: the rate of moves, and the longest waves.
    moves = halves[0, :, :, n :: n + 1].sum(axis=-1).mean(axis=-1)
    found["moves_drift"] = (moves[1] - moves[0]) / (moves.mean() or 1)
    waves = np.einsum(
        "hwab,ba->hw", means["structure"][0, :, :2], np.linalg.inv(design.site_covariance)
    )
    found["waves_drift"] = (waves[1] - waves[0]) / (waves.mean(axis=0) + 1e-9)
    modes = modes_of_many({name: found[name].reshape(-1, 1) for name in ("A", "C", "H", "noise")})
    found |= {name: a.reshape((n,) * len(QUANTITIES[name].indices)) for name, a in modes.items()}
    return found | {"gaps": -np.diff(found["v"])}


def _on_the_line(long: Array, short: Array) -> Array:
    return (RATIO * long - short) / (RATIO - 1)


def _susceptibility(design: Design, structure: Array) -> Values:
    """Fit C + ak² to the longest waves. A term in √k, from non-cyclic G, goes into the error."""
    long, short = structure
    shared = long[RATIO - 1 :: RATIO]  # the waves that fit both rings
    offset = (_on_the_line(shared, short[: len(shared)]) - shared).mean(axis=0)
    k = np.arange(1, WAVES + 1)

    def fitted(count: int, powers: tuple[float, ...]) -> Array:
        # Longer waves relax more slowly, so their power is noisier.
        weights = k[:count] ** 0.5
        inverse = np.linalg.pinv(weights[:, None] * np.power.outer(k[:count], powers)) * weights
        return np.einsum("pw,wab->pab", inverse, long[:count])

    C, bend = fitted(_SMOOTH, (0, 2))
    relative = np.abs(np.trace(np.linalg.pinv(C) @ bend))
    length = np.sqrt(relative) * design.sizes[0] / (2 * np.pi)
    return {"C": C + offset, "C_slow": fitted(WAVES, (0, 0.5, 2, 4))[0] - C, "length": length}
