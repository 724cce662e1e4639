"""Which couplings count as zero, the kinds and exponents that follow, and how sure they are."""

from fractions import Fraction

import numpy as np

from ...common.checks import Array, Number, real
from ...common.display import with_error
from ...common.errors import InputError
from ..hydro.equation import Couplings
from .peaks import exponent_text
from .ties import Mask, Ties, split_ties

SWEEPS = 100  # the maps for z and for log λ contract by at least 2/3 a sweep

_DEFAULT_THRESHOLD = 1e-9  # for an equation given as numbers
SMALL = 1e-4  # rates typed to six digits leave traces below this
_ERRORS = 3  # a measured coupling that is within so many of zero may be zero
_ROUNDING = 5e-13  # below this, an entry is the rounding error of doubles beyond doubt


class Parts:
    """The classes of the parts, which are the modes themselves where velocities are distinct.

    ``drives[α, β]`` is true if G^α_ββ counts, or G^α_βγ for a KPZ-like pair of one block.
    """

    def __init__(self, ties: Ties, tied: Mask, threshold: float) -> None:
        self.coupled: Mask = ties.G != 0
        self.in_block: Mask = ties.joined.diagonal()
        self.is_joined: Mask = ties.joined.sum(axis=1) > 1
        # Peaks that travel together with z = 3/2 overlap as much as each does with itself.
        together = tied & self.in_block & self.in_block[:, None]
        self.overlaps: Mask = (self.coupled & together).any(axis=2)
        self.drives: Mask = np.einsum("abb->ab", self.coupled) | self.overlaps | ties.joined
        self.outside = self._outside(ties.D, tied & ~together, threshold)
        self.outside |= ties.joined @ self.outside
        self.z = _exponents(self.drives)
        deformed = self.drives @ ~self.drives.any(axis=1)
        self.is_deformed: Mask = deformed | ties.joined @ deformed
        self.kinds = [self._kind(part) for part in range(len(tied))]

    def _outside(self, D: Array | None, tied: Mask, threshold: float) -> Mask:
        """Find the parts with a term that the classification neglects since velocities differ."""
        outside = (self.coupled & tied).any(axis=(1, 2)) | (self.drives & tied).any(axis=1)
        if D is not None:
            # Beside a KPZ-like part, what D exchanges with it dies out.
            mixing = tied & ~self.in_block & ~self.in_block[:, None]
            outside |= (mixing & (np.abs(D) > max(threshold, 1e-12) * D.max())).any(axis=1)
        for _ in self.drives:  # a part driven by an unclassified one is so too
            outside |= (self.drives & outside).any(axis=1)
        return np.asarray(outside)

    def _kind(self, part: int) -> str:
        if self.outside[part]:
            return "unclassified"
        if self.is_joined[part]:
            return "coupled kpz"
        if self.drives[part, part]:
            return "modified kpz" if self.is_deformed[part] else "kpz"
        return "levy" if self.drives[part].any() else "diffusive"


class Pattern:
    """The classes of the modes at one threshold. ``drives[α, β]`` is true if G^α_ββ counts."""

    def __init__(self, v: Array, G: Array, D: Array | None, threshold: float) -> None:
        self.threshold = threshold
        self.sizes = np.abs(G) / (np.abs(G).max() or 1)
        self.gaps = np.abs(v[:, None] - v) / (np.abs(v).max() or 1)
        self.coupled: Mask = self.sizes > threshold
        self.tied: Mask = (self.gaps <= threshold) & ~np.eye(v.size, dtype=bool)
        self.drives: Mask = np.einsum("abb->ab", self.coupled)
        self.ties = split_ties(np.where(self.coupled, G, 0), D, self.tied, threshold)
        self.parts = Parts(self.ties, self.tied, threshold)
        self.kinds = [self._kind(mode) for mode in range(v.size)]
        self.outside: Mask = np.array(self.kinds) == "unclassified"
        self.z = [min(self.parts.z[p] for p in self.ties.parts_of(a)) for a in range(v.size)]

    def __str__(self) -> str:
        return ", ".join(f"mode {mode + 1} {self.class_of(mode)}" for mode in range(len(self.z)))

    def class_of(self, mode: int) -> str:
        exponent = "" if self.outside[mode] else f" (z = {exponent_text(self.z[mode])})"
        return self.kinds[mode] + exponent

    def _kind(self, mode: int) -> str:
        parts = self.ties.parts_of(mode)
        kinds = {self.parts.kinds[part] for part in parts}
        if parts.size == 1:
            return kinds.pop()
        if "unclassified" in kinds or not self.parts.in_block[parts].any():
            return "unclassified"
        if "coupled kpz" in kinds:
            return "coupled kpz"
        strengths = np.abs(np.einsum("ppp->p", self.ties.G)[parts])
        is_one_peak = np.ptp(strengths) <= 2 * self.ties.tolerance * strengths.max()
        return "kpz" if kinds == {"kpz"} and is_one_peak else "mixed kpz"


def undecided(equation: Couplings, threshold: Number | None) -> Mask:
    """Mark the measured couplings that may be zero. A `threshold` decides them all."""
    if not equation.is_measured or threshold is not None:
        return np.zeros(equation.G.shape, bool)
    return np.abs(equation.G) <= _ERRORS * equation.G_err


def both_cases(equation: Couplings, threshold: Number | None) -> tuple[list[str], Mask]:
    """Return each mode's note on couplings that may be zero, and whose class that leaves open."""
    unsure = np.einsum("abb->ab", undecided(equation, threshold))
    if not unsure.any():
        return [""] * len(unsure), unsure[0]
    if_zero, if_not = pattern_of(equation, None), pattern_of(equation, 0)
    notes, differs = [], []
    for mode, row in enumerate(unsure):
        cases = if_zero.class_of(mode), if_not.class_of(mode)
        differs.append(cases[0] != cases[1])
        entries = [(mode, b, b) for b in np.flatnonzero(row)]
        named = [
            f"G{a + 1}_{b + 1}{c + 1} = {with_error(equation.G[a, b, c], equation.G_err[a, b, c])}"
            for a, b, c in entries
        ]
        subject = " and ".join(named) or "a coupling of another mode"
        if differs[-1]:
            notes.append(f"{subject} is undecided: {cases[0]} if zero, and {cases[1]} if not")
        else:
            notes.append(f"{subject} may be zero, which does not change the class" if named else "")
    return notes, np.array(differs)


def pattern_of(equation: Couplings, threshold: Number | None) -> Pattern:
    """Return the pattern at a user's threshold, or at the default one."""
    G = np.where(undecided(equation, threshold), 0, np.asarray(equation.G, float))
    if threshold is None:
        threshold = 0 if equation.exact_zeros else _DEFAULT_THRESHOLD
    threshold = real(threshold, "threshold")
    if not 0 <= threshold < 1:
        raise InputError(f"threshold = {threshold:g} must be at least 0 and below 1")
    D = np.asarray(equation.D, float) if equation.has_bare_D else None
    return Pattern(np.asarray(equation.v, float), G, D, threshold)


def doubts(equation: Couplings, threshold: Number | None) -> list[str]:
    """Say where the classes rest on a tiny number, and where velocities are equal."""
    pattern, found = pattern_of(equation, threshold), []
    if both_cases(equation, threshold)[1].any():
        found.append(
            "a measured coupling is within its errors of zero, so the classes are undecided. "
            f"If it is zero they are: {pattern}. If not: {pattern_of(equation, 0)}. "
            "Measure with a smaller tol, or decide with threshold="
        )
    elif threshold is None and not equation.is_measured:
        if_zero = pattern_of(equation, SMALL)
        if_not_zero = pattern_of(equation, min(_ROUNDING, pattern.threshold))
        if str(if_zero) != str(pattern):
            found.append(
                f"{_between(pattern, if_zero)} is not exactly zero, so it counts as not zero. If "
                f"it is the trace of rounded input, the classes are: {if_zero}. Give the input "
                f"exactly, or pass threshold={SMALL:g}"
            )
        elif str(if_not_zero) != str(pattern):
            found.append(
                f"{_between(if_not_zero, pattern)} counts as zero. If it is meant, the classes "
                f"are: {if_not_zero}. Make it exactly zero, or pass threshold=0"
            )
    # A block that is coupled, or split by a rotation, has a note of its own instead.
    is_plain = (pattern.ties.axes.diagonal() == 1) & ~pattern.parts.is_joined
    is_coupled = pattern.coupled.any(axis=(1, 2))
    if (pattern.tied.any(axis=1) & is_coupled & is_plain).any() or pattern.outside.any():
        names = ", ".join(f"mode {mode + 1}" for mode in np.flatnonzero(pattern.outside))
        result = f"which leaves {names} outside the classification"
        if not names:
            result = "and keep their classes only because nothing couples them"
        found.append(f"{tied_modes(pattern.tied)} have equal velocities, {result}")
    return found


def tied_modes(tied: Mask) -> str:
    """Name the pairs of modes that share a velocity."""
    return "; ".join(f"modes {a + 1} and {b + 1}" for a, b in np.argwhere(np.triu(tied, 1)))


def _between(lower: Pattern, higher: Pattern) -> str:
    """Name the numbers that count at the lower threshold, and not at the higher."""
    names = [
        f"|G[{a}][{b}][{c}]| / max|G| = {lower.sizes[a, b, c]:.2g}"
        for a, b, c in np.argwhere(lower.coupled & ~higher.coupled)
        if b == c or (b < c and higher.tied[b, c])
    ]
    names += [
        f"|v[{a}] − v[{b}]| / max|v| = {lower.gaps[a, b]:.2g}"
        for a, b in np.argwhere(np.triu(higher.tied & ~lower.tied))
    ]
    return " and ".join(names) or "an entry of D or G among modes of one velocity"


def _exponents(drives: Mask) -> list[float]:
    """Solve z_α = min over I of 1 + 1/z_β; fractions keep 5/3 and 8/5 exact."""
    z = [Fraction(2)] * len(drives)
    for _ in range(SWEEPS):
        before = list(z)
        for mode, row in enumerate(drives):
            if row[mode]:
                z[mode] = Fraction(3, 2)
            elif row.any():
                z[mode] = min(1 + 1 / before[driver] for driver in np.flatnonzero(row))
    return [float(value) for value in z]
