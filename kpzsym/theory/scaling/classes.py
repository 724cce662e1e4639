"""Each mode's universality class, from the pattern of G."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.checks import Array, Number, shown
from ...common.display import Displayed
from ...common.errors import InputError
from ...common.settings import with_numpy_defaults
from ..hydro.equation import CoupledKPZ, Couplings
from ..hydro.quantities import kpz_scale
from .corrected import TOO_LARGE, corrected_peak
from .kpz_scaling import f_kpz
from .levy import drive_of, kernel_amplitude, stable_square
from .mixtures import mode_of_parts
from .pattern import SWEEPS, Pattern, both_cases, doubts, pattern_of
from .peaks import ModeClass, Shape
from .ties import Mask


class Classes(Displayed, tuple[ModeClass, ...]):
    """The classes of all modes, in the order of the modes."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))


@with_numpy_defaults
def universality(
    equation: Couplings,
    *,
    threshold: Number | None = None,
    kpz_shape: Shape = f_kpz,
    amplitude: str = "one loop",
) -> Classes:
    """Classify each mode α by the set I of modes β with G^α_ββ ≠ 0.

    If I is empty, α is diffusive (z = 2). If α is in I, it is KPZ (z = 3/2), or modified KPZ where
    I also holds a diffusive mode. Otherwise it is a Lévy peak with z = min over I of 1 + 1/z_β.
    Modes of one velocity with a cyclic G are one block. If a rotation splits it, each mode is a
    mixture of peaks: "kpz" if they are alike, and otherwise "mixed kpz". If none does, the modes
    are "coupled kpz", with z = 3/2. Other ties may leave a mode "unclassified", with a warning.
    Where the class rests on a measured coupling within three errors of zero, it is "undecided",
    and its note gives both cases.

    Parameters
    ----------
    equation : CoupledKPZ or state
    threshold : float, optional
        An entry of G up to ``threshold × max|G|`` counts as zero, and two velocities within
        ``threshold × max|v|`` as equal. By default it is 0 for a model's state, whose zeros are
        exact, and 1e-9 for an equation given as numbers. Then, if a class rests on an entry or a
        gap below 1e-4, there is a warning with the classes that hold the other way.
    kpz_shape : callable
        The scaling function of KPZ modes, whose ∫f² enters the Lévy peaks that they drive:
        `f_kpz` for a simulation, `f_mc` for the one-loop solution.
    amplitude : "one loop" or "sum rule"
        What a KPZ mode with the shape f gives a Lévy peak: ∫f², as in the literature, or
        (8/9) ∫x²f, which the sum rule for its current demands. For f_KPZ that is 16% more, and is
        what simulations show and `compare` uses; for f_mc the two are equal. The note of a Lévy
        mode says which it has.

    Returns
    -------
    tuple
        One entry for each mode, with ``kind``, ``z``, ``v``, ``lam``, ``skewness`` and ``note``,
        the scaling function ``f(x)``, and the peak itself, ``peak(x, time, L=None)``. For a KPZ
        mode, ``peak(x, time, corrected=True)`` adds the first corrections to f_KPZ.

    Examples
    --------
    >>> import kpzsym as kz
    >>> fpu = kz.Chain("x**2/2 + 2*x**3/3 + x**4/4").at(pressure=1, beta=2)
    >>> [(mode.kind, round(mode.z, 3)) for mode in kz.universality(fpu)]
    [('kpz', 1.5), ('levy', 1.667), ('kpz', 1.5)]
    """
    if not isinstance(equation, Couplings):
        raise InputError(
            f"equation = {shown(equation)} must be a CoupledKPZ or a state, such as model.at(…)"
        )
    if not callable(kpz_shape):
        raise InputError(f"kpz_shape = {shown(kpz_shape)} must be a function: f_kpz or f_mc")
    amplitude = str(amplitude).replace("_", " ").replace("-", " ")
    if amplitude not in ("one loop", "sum rule"):
        raise InputError(f'amplitude = {shown(amplitude)} must be "one loop" or "sum rule"')
    for doubt in doubts(equation, threshold):
        warnings.warn(doubt, stacklevel=3)
    return classify(equation, threshold, kpz_shape, amplitude)


@with_numpy_defaults
def classify(
    equation: Couplings, threshold: Number | None, kpz_shape: Shape, amplitude: str
) -> Classes:
    """Do as `universality`, with no warning."""
    pattern = pattern_of(equation, threshold)
    parts = _classes_of_parts(equation, pattern, threshold, kpz_shape, amplitude)
    modes = []
    for a in range(len(parts)):
        mode = mode_of_parts(pattern, parts, a)
        note = "; ".join(filter(None, [mode.note, equation.caveat()]))
        corrected = partial(_corrected_profile, equation, threshold, a)
        v = float(equation.v[a])
        modes.append(replace(mode, v=v, note=note, _kpz_shape=kpz_shape, _corrected=corrected))
    return Classes(modes)


def _classes_of_parts(
    equation: Couplings,
    pattern: Pattern,
    threshold: Number | None,
    kpz_shape: Shape,
    amplitude: str,
) -> list[ModeClass]:
    """Return the class of each part, which is a mode unless a rotation splits its block."""
    v, G, D = np.asarray(equation.v, float), pattern.ties.G.copy(), pattern.ties.D
    parts = pattern.parts
    kinds, z, outside = parts.kinds, parts.z, parts.outside
    # What a block gives a Lévy peak through the overlap of two of its parts is not known.
    driven, drivers = np.nonzero(parts.overlaps & (np.array(kinds) == "levy")[:, None])
    G[driven, drivers, drivers] = np.nan
    sources = {a: _slowest(parts.drives[a], z) for a, kind in enumerate(kinds) if kind == "levy"}
    kpz_square = drive_of(kpz_shape, amplitude) if sources else math.nan
    lam, skewness = _scale_factors(kinds, sources, z, v, G, D, kpz_square)
    diffusive = np.array(kinds) == "diffusive"
    estimated = _downstream(diffusive & parts.coupled.any(axis=(1, 2)), sources)
    if not equation.has_bare_D:
        # A chain's sound modes diffuse alike, so any D gave the skewness, but none the scale.
        lam[_downstream(diffusive, sources)] = np.nan
    cases, is_open = both_cases(equation, threshold)
    lam[_downstream(is_open, sources)] = np.nan
    # Typed equations are all that there is to them; a model has terms that they leave out.
    rests_on_a_models_D = _downstream(diffusive, sources) & (not isinstance(equation, CoupledKPZ))
    rests_on_amplitude = _downstream(np.array(kinds) == "kpz", sources)
    rests_on_a_block = _downstream(parts.is_joined | parts.overlaps.any(axis=0), sources)
    modes = []
    for a, kind in enumerate(kinds):
        if is_open[a]:
            modes.append(ModeClass(a + 1, "undecided", float(v[a]), None, None, None, cases[a]))
            continue
        notes = [_note(kind, math.isnan(lam[a]), not equation.has_bare_D, estimated[a])]
        if rests_on_a_block[a] and kind == "levy":
            notes = ["lam depends on how the peaks of modes of one velocity overlap"]
        if rests_on_a_models_D[a]:
            notes.append(_bare_D_note(kind, equation.has_bare_D, estimated[a]))
        if kind == "levy" and rests_on_amplitude[a] and not math.isnan(lam[a]):
            notes.append(_amplitude_note(kpz_shape, amplitude))
        modes.append(
            ModeClass(
                a + 1,
                kind,
                float(v[a]),
                None if outside[a] else z[a],
                None if math.isnan(lam[a]) else float(lam[a]),
                None if math.isnan(skewness[a]) else float(skewness[a]),
                "; ".join(filter(None, [*notes, cases[a]])),
                kpz_shape,
            )
        )
    return modes


def _corrected_profile(
    equation: Couplings,
    threshold: Number | None,
    a: int,
    offsets: Array,
    time: float,
    L: int | None,
) -> Array:
    """Return what ``peak(corrected=True)`` gives, which is the same for either amplitude."""
    peak = corrected_peak(equation, threshold, classify(equation, threshold, f_kpz, "sum rule"), a)
    if (size := peak.size(time)) > TOO_LARGE:
        warnings.warn(
            f"at t = {time:g} the correction to mode {a + 1} is too large to trust: it changes "
            f"the peak by {size:.2g} in L¹",
            stacklevel=4,
        )
    return peak.at(offsets, time, L)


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
    kpz_square: float,
) -> tuple[Array, Array]:
    """Return each mode's λ and skewness, NaN where the theory does not give it."""
    lam, skewness, square = np.ones(v.size), np.zeros(v.size), np.full(v.size, np.nan)
    gaps = v - v[:, None]
    for a, kind in enumerate(kinds):
        if kind in ("unclassified", "coupled kpz"):
            lam[a] = skewness[a] = np.nan
        elif kind.endswith("kpz"):
            lam[a] = kpz_scale(G[a, a, a])
            if kind == "kpz":
                square[a] = kpz_square
        else:
            square[a] = stable_square(z[a])
            if kind == "diffusive" and D is not None:
                # Two Gaussian peaks that part at the speed Δv overlap for a total time 1/|Δv|.
                lam[a] = D[a, a] + 2 * np.sum(G[a][G[a] != 0] ** 2 / np.abs(gaps[G[a] != 0]))

    for _ in range(SWEEPS):  # Lévy modes may drive each other in a cycle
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


def _bare_D_note(kind: str, has_bare_D: bool, is_estimated: bool) -> str:
    """Say what a model adds to the D of a diffusive mode, for that mode or one that it drives."""
    logarithms = "a cubic term in a diffusive mode's current makes its D grow as √(log t)"
    if is_estimated or not has_bare_D:
        return f"{logarithms}: such logarithms are left out"
    relation = "is" if kind == "diffusive" else "rests on"
    return (
        f"lam {relation} the bare D, from the noise of the jumps alone, and {logarithms}: such "
        "logarithms are left out"
    )


def _amplitude_note(kpz_shape: Shape, amplitude: str) -> str:
    """Say which of the two amplitudes a Lévy peak has from the KPZ modes that drive it."""
    if kpz_shape is not f_kpz:
        name = getattr(kpz_shape, "__name__", "another shape")
        return f'lam has the amplitude "{amplitude}", with {name} in place of f_KPZ'
    if amplitude == "sum rule":
        return (
            'lam has the amplitude "sum rule", which simulations show; the literature, and '
            'universality by default, have "one loop"'
        )
    return (
        'lam has the amplitude "one loop" of the literature; simulations show, and compare uses, '
        'amplitude="sum rule"'
    )
