"""The class of a mode, from those of the parts of its block."""

from dataclasses import replace

import numpy as np

from .pattern import Pattern
from .peaks import ModeClass
from .ties import invariants


def mode_of_parts(pattern: Pattern, parts: list[ModeClass], a: int) -> ModeClass:
    """Return the class of mode a. Its peak is the sum of the parts', with the weights cos²."""
    kind, z = pattern.kinds[a], pattern.z[a]
    mixture = tuple((pattern.ties.axes[a, p] ** 2, parts[p]) for p in pattern.ties.parts_of(a))
    first = replace(mixture[0][1], mode=a + 1)
    if kind == "coupled kpz":
        return ModeClass(a + 1, kind, first.v, z, None, None, _coupled_note(pattern, a))
    if len(mixture) == 1:
        return first
    splits = "a rotation splits the modes of this velocity"
    if kind == "kpz":
        return replace(first, note=f"{splits} into parts whose peaks are alike", parts=mixture)
    listing = " and ".join(_part_text(weight, part) for weight, part in mixture)
    note = f"{splits}, and the peak is the sum of {listing}"
    return ModeClass(
        a + 1, kind, first.v, None if pattern.outside[a] else z, None, None, note, parts=mixture
    )


def _part_text(weight: float, part: ModeClass) -> str:
    lam = "an unknown lam" if part.lam is None else f"lam = {part.lam:.6g}"
    return f"{weight:.6g} × ({part.kind}, {lam})"


def _coupled_note(pattern: Pattern, a: int) -> str:
    ties = pattern.ties
    part = next(int(p) for p in ties.parts_of(a) if pattern.parts.is_joined[p])
    group = ties.group(part)
    note = "no rotation splits the modes of this velocity"
    if pattern.tied[a].sum() >= group.size:
        note += " into single ones"
    if group.size == 2:
        mixing, second = invariants(ties.G[np.ix_(group, group, group)])
        note += f", with the invariants G1_22/G1_11 = {mixing:.6g}, |G2_22|/G1_11 = {second:.6g}"
    if pattern.parts.is_deformed[part]:
        return f"{note}; a diffusive mode deforms their peaks"
    return f"{note}; the peak's true shape is not known, and mct.fixed_point gives one loop's"
