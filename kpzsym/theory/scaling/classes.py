"""Each mode's universality class, from the pattern of G."""

import math
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, real, shown
from ...common.display import Displayed
from ...common.errors import InputError
from .kpz_scaling import f_kpz
from .levy import kernel_amplitude, stable_square
from .peaks import ModeClass, Shape

Mask = NDArray[np.bool_]
_NEAR = 1000  # a value within this factor of the threshold gets a warning
_ROUNDING = 1e-13  # and so does an exact value that may come from rounded input
_SWEEPS = 100  # the maps for z and for log λ contract by at least 2/3 a sweep


class Classes(Displayed, tuple[ModeClass, ...]):
    """The classes of all modes, in the order of the modes."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))


def universality(equation: Any, *, threshold: float = 1e-9, kpz_shape: Shape = f_kpz) -> Classes:
    """Classify each mode α by the set I of modes β with G^α_ββ ≠ 0.

    If I is empty, α is diffusive (z = 2). If α is in I, it is KPZ (z = 3/2), or modified KPZ where
    I also holds a diffusive mode. Otherwise it is a Lévy peak with z = min over I of 1 + 1/z_β.
    Where equal velocities put a mode outside this scheme, it is "unclassified", with a warning.

    Parameters
    ----------
    equation : CoupledKPZ or state
    threshold : float
        A model's zeros of G and equal velocities are exact. For an equation given as numbers,
        an entry of G up to ``threshold × max|G|`` counts as zero, and two velocities within
        ``threshold × max|v|`` as equal. Within a factor 1000 of that, there is a warning.
    kpz_shape : callable
        The scaling function of KPZ modes, whose ∫f² enters the Lévy peaks that they drive:
        `f_kpz` for a simulation, `f_mc` for the one-loop solution.

    Returns
    -------
    tuple
        One entry for each mode, with ``kind``, ``z``, ``v``, ``lam``, ``skewness`` and ``note``,
        the scaling function ``f(x)``, and the peak itself, ``peak(x, time, L=None)``.
    """
    if not all(hasattr(equation, name) for name in "vGD") or hasattr(equation, "at"):
        raise InputError(
            f"equation = {shown(equation)} must be a CoupledKPZ or a state, such as model.at(…)"
        )
    threshold = real(threshold, "threshold")
    if not 0 <= threshold < 1:
        raise InputError(f"threshold = {threshold:g} must be at least 0 and below 1")
    if not callable(kpz_shape):
        raise InputError(f"kpz_shape = {shown(kpz_shape)} must be a function: f_kpz or f_mc")
    v, G = np.asarray(equation.v, float), np.asarray(equation.G, float)
    D = None if equation.D is None else np.asarray(equation.D, float)
    coupled, tied = _pattern(v, G, threshold, getattr(equation, "_exact", True))
    G = np.where(coupled, G, 0)
    drives = np.einsum("abb->ab", coupled)

    outside = _outside(coupled, tied, D, threshold)
    z = _exponents(drives)
    kinds = [_kind(a, drives, outside) for a in range(v.size)]
    sources = {a: _slowest(drives[a], z) for a, kind in enumerate(kinds) if kind == "levy"}
    lam, skewness = _scale_factors(kinds, sources, z, v, G, D, kpz_shape)
    diffusive = np.array(kinds) == "diffusive"
    estimated = _downstream(diffusive & coupled.any(axis=(1, 2)), sources)
    if D is None:
        # A chain's sound modes diffuse alike, so any D gave the skewness, but none the scale.
        lam[_downstream(diffusive, sources)] = np.nan
    if (tied.any(axis=1) & coupled.any(axis=(1, 2))).any() or outside.any():
        _warn_of_ties(tied, outside)
    return Classes(
        ModeClass(
            a + 1,
            kind,
            float(v[a]),
            None if outside[a] else z[a],
            None if math.isnan(lam[a]) else float(lam[a]),
            None if math.isnan(skewness[a]) else float(skewness[a]),
            _note(kind, math.isnan(lam[a]), D is None, estimated[a]),
            kpz_shape,
        )
        for a, kind in enumerate(kinds)
    )


def _pattern(v: Array, G: Array, threshold: float, exact: bool) -> tuple[Mask, Mask]:
    """Return which entries of G are not zero, and which pairs of modes share a velocity."""
    n, threshold = v.size, 0 if exact else threshold
    sizes = np.abs(G) / (np.abs(G).max() or 1)
    gaps = np.abs(v[:, None] - v) / (np.abs(v).max() or 1)
    same = gaps <= threshold
    doubts = [
        (f"|G[{a}][{b}][{c}]| / max|G|", sizes[a, b, c])
        for b, c in np.argwhere(np.triu(same))
        for a in range(n)
    ]
    doubts += [(f"|v[{a}] − v[{b}]| / max|v|", gaps[a, b]) for b in range(n) for a in range(b)]
    for name, size in doubts:
        if exact and 0 < size < _ROUNDING:
            warnings.warn(
                f"{name} = {size:.2g} is not exactly zero, and the classes may depend on that; if "
                "it is the trace of a rounded rate or density, give those exactly, or classify "
                "kz.CoupledKPZ(state.v, state.G, state.D), which takes a threshold",
                stacklevel=3,
            )
        # The margin keeps round values, such as 1e-12, inside the band in spite of rounding.
        if threshold / _NEAR / 2 < size < threshold * _NEAR * 2:
            warnings.warn(
                f"{name} = {size:.2g} is near the threshold {threshold:g} and counts as "
                f"{'not ' * int(size > threshold)}zero, on which the classes may depend; "
                "make it exactly zero, or pass another threshold",
                stacklevel=3,
            )
    return sizes > threshold, same & ~np.eye(n, dtype=bool)


def _outside(coupled: Mask, tied: Mask, D: Array | None, threshold: float) -> Mask:
    """Find the modes with a term that the classification neglects since velocities differ."""
    drives = np.einsum("abb->ab", coupled)
    outside = (coupled & tied).any(axis=(1, 2)) | (drives & tied).any(axis=1)
    if D is not None:
        outside |= (tied & (np.abs(D) > max(threshold, 1e-12) * D.max())).any(axis=1)
    for _ in drives:  # a mode driven by an unclassified one is so too
        outside |= (drives & outside).any(axis=1)
    return outside


def _exponents(drives: Mask) -> list[float]:
    """Solve z_α = min over I of 1 + 1/z_β; fractions keep 5/3 and 8/5 exact."""
    z = [Fraction(2)] * len(drives)
    for _ in range(_SWEEPS):
        z = [
            Fraction(3, 2)
            if row[a]
            else min((1 + 1 / z[b] for b in np.flatnonzero(row)), default=Fraction(2))
            for a, row in enumerate(drives)
        ]
    return [float(value) for value in z]


def _kind(a: int, drives: Mask, outside: Mask) -> str:
    diffusive = drives.sum(axis=1) == 0
    if outside[a]:
        return "unclassified"
    if drives[a, a]:
        return "modified kpz" if (drives[a] & diffusive).any() else "kpz"
    return "diffusive" if diffusive[a] else "levy"


def _slowest(drivers: Mask, z: list[float]) -> list[int]:
    """Return the drivers that spread most slowly: at long times they alone count."""
    slowest = max(z[b] for b in np.flatnonzero(drivers))
    return [int(b) for b in np.flatnonzero(drivers) if z[b] == slowest]


def _downstream(modes: Mask, sources: dict[int, list[int]]) -> Mask:
    """Return these modes, and the Lévy modes whose scale factors rest on theirs."""
    modes = modes.copy()
    for _ in sources:
        modes[list(sources)] = [modes[each].any() for each in sources.values()]
    return modes


def _scale_factors(
    kinds: list[str],
    sources: dict[int, list[int]],
    z: list[float],
    v: Array,
    G: Array,
    D: Array | None,
    kpz_shape: Shape,
) -> tuple[Array, Array]:
    """Return each mode's λ and skewness, NaN where the theory does not give it."""
    lam, skewness, square = np.ones(v.size), np.zeros(v.size), np.full(v.size, np.nan)
    gaps = v - v[:, None]
    for a, kind in enumerate(kinds):
        if kind == "unclassified":
            lam[a] = skewness[a] = np.nan
        elif kind.endswith("kpz"):
            lam[a] = 2 * math.sqrt(2) * abs(G[a, a, a])
            if kind == "kpz" and sources:
                square[a] = np.sum(kpz_shape(np.arange(-160, 161) / 20) ** 2) / 20
        else:
            square[a] = stable_square(z[a])
            if kind == "diffusive" and D is not None:
                # Two Gaussian peaks that part at the speed Δv overlap for a total time 1/|Δv|.
                lam[a] = D[a, a] + 2 * np.sum(G[a][G[a] != 0] ** 2 / np.abs(gaps[G[a] != 0]))

    for _ in range(_SWEEPS):  # Lévy modes may drive each other in a cycle
        for a, modes in sources.items():
            parts = [
                kernel_amplitude(G[a, b, b], gaps[a, b], z[b], lam[b], square[b]) for b in modes
            ]
            sides = np.sign(gaps[a, modes])
            lam[a] = sum(parts)
            skewness[a] = sides[0] if len(set(sides)) == 1 else round(sides @ parts / lam[a], 12)
    skewness[np.array(kinds) == "modified kpz"] = np.nan
    return lam, skewness + 0.0


def _note(kind: str, unknown: bool, needs_D: bool, estimated: bool) -> str:
    if kind == "unclassified":
        return "equal velocities put it outside the classification; use mct.solve or simulate"
    if kind == "modified kpz":
        return "a diffusive mode deforms the KPZ peak into a shape that is not universal"
    if unknown and needs_D:
        return "lam depends on D; classify state.equation(D=…) to get it"
    if unknown:
        return "lam depends on the shape of a modified KPZ peak, which is not universal"
    if estimated:
        return "lam is an estimate, since couplings add to the bare D of a diffusive mode"
    return ""


def _warn_of_ties(tied: Mask, outside: Mask) -> None:
    pairs = "; ".join(f"modes {a + 1} and {b + 1}" for a, b in np.argwhere(np.triu(tied)))
    names = ", ".join(f"mode {a + 1}" for a in np.flatnonzero(outside))
    result = f"which leaves {names} outside the classification"
    if not names:
        result = "and keep their classes only because nothing couples them"
    warnings.warn(f"{pairs} have equal velocities, {result}", stacklevel=3)
