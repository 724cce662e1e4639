"""Works out one state of a model, at a precision that rises until the results settle."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np

from ...common.checks import Array, Number, is_mpmath_real, whole
from ...common.errors import InputError, LimitError
from ...common.progress import working
from ..algebra import exact
from ..algebra.callables import Point
from ..algebra.precision import DOUBLE_DIGITS, MAX_DIGITS, Precise, Values, public, settled
from ..hydro.corrections import ORDER, corrections_of, slopes_of
from ..hydro.diagonalise import numerical_modes
from ..hydro.quantities import CORRECTIONS, MODE_QUANTITIES, QUANTITIES
from .parametrised import require_numbers
from .parts import ModelParts
from .state import Controls, State, controls_text


def evaluated(
    model: ModelParts, controls: Controls, digits: Number | None, equal: tuple[int, ...]
) -> State:
    """Return the state in which these modes, if any, count as having one velocity."""
    if digits is not None:
        digits = whole(digits, "digits", 1, MAX_DIGITS)
    require_numbers(model)

    def values_at(coordinates: Sequence[Precise]) -> Values:
        point = model.point(coordinates, coordinates[0].context)
        return _quantities(model, point, equal) | {"coordinates": list(coordinates)}

    with working(f"finding the state at {controls_text(controls)}"):
        model.check(controls)
        values, located = _settled(model, controls, digits, values_at)
    return State(
        model=model,
        controls=controls,
        digits=digits,
        precise_coordinates=tuple(map(public, located)),
        equal=equal,
        **_arrays(values, len(model.fields), controls, digits),
    )


def corrections_at(model: ModelParts, state: State) -> dict[str, Array]:
    """Return kappa3, cubic and sigma2, with NaN for each mode that shares its velocity."""
    n, controls = state.v.size, state.controls
    blank = np.full(n, mpmath.nan, object) if state.digits else np.full(n, np.nan)
    found = {name: blank.copy() for name in CORRECTIONS}
    modes = [mode for mode in range(n) if (state.v == state.v[mode]).sum() == 1]
    if not modes or model.why_no_corrections(controls):
        return found

    def values_at(coordinates: Sequence[Precise]) -> Values:
        point = model.point(coordinates, coordinates[0].context, ORDER)
        slopes = slopes_of(model.derivation.hydrodynamics).at(point)
        quantities = {
            name: np.array(values, object).reshape((n,) * len(QUANTITIES[name].indices))
            for name, values in _quantities(model, point, state.equal).items()
        }
        of_modes = [corrections_of(mode, slopes, quantities) for mode in modes]
        return {name: [point.ctx.convert(each[name]) for each in of_modes] for name in CORRECTIONS}

    with working(f"finding the corrections at {controls_text(controls)}"):
        values, _ = _settled(model, controls, state.digits, values_at)
    for name, entries in values.items():
        found[name][modes] = _rounded(name, entries, controls, state.digits)
    return found


def _settled(
    model: ModelParts,
    controls: Controls,
    digits: int | None,
    values_at: Callable[[Sequence[Precise]], Values],
) -> tuple[Values, Sequence[Precise]]:
    """Return the values that no longer move, and the coordinates at the last precision."""
    located: Sequence[Precise] = ()

    def evaluate(working_digits: int) -> Values:
        nonlocal located
        located = model.locate(controls, working_digits, located)
        return values_at(located)

    # A tiny input can leave its trace only far down in a sum.
    inputs = model.input_sizes(controls)
    spare = 2 * max(abs(exact.decimal_exponent(value)) for value in inputs)
    return settled(evaluate, max(digits or 0, DOUBLE_DIGITS), spare), located


def _quantities(model: ModelParts, point: Point, equal: tuple[int, ...]) -> Values:
    """Return each quantity as a flat list, at the precision of the point."""
    ctx, derivation, names = point.ctx, model.derivation, model.quantities
    if model.velocities_can_tie:
        names = tuple(name for name in names if name not in MODE_QUANTITIES)
    values = {name: point(derivation.entries(name)) for name in names}
    if model.velocities_can_tie:
        noise = {"noise": point(derivation.entries("noise"))} if "D" in model.quantities else {}
        values |= numerical_modes(values | noise, ctx)
        if equal:
            values |= numerical_modes(values | noise | {"A": _without_gaps(values, equal)}, ctx)
    return values


def _without_gaps(values: Values, modes: tuple[int, ...]) -> list[Precise]:
    """Return A = C Rᵀ diag(v) R, with these modes' velocities replaced by their mean."""
    v, chosen = np.array(values["v"], object), list(modes)
    v[chosen] = v[chosen].sum() / len(chosen)
    C, R = (np.array(values[name], object).reshape(v.size, v.size) for name in ("C", "R"))
    return list((C @ R.T @ np.diag(v) @ R).flat)


def _arrays(values: Values, fields: int, controls: Controls, digits: int | None) -> dict[str, Any]:
    """Round and shape flat lists of mpmath numbers."""
    arrays: dict[str, Any] = {}
    for name, entries in values.items():
        array = _rounded(name, entries, controls, digits)
        if name == "coordinates":
            arrays[name] = array
        elif rank := len(QUANTITIES[name].indices):
            arrays[name] = array.reshape((fields,) * rank)
        else:
            arrays[name] = array.item()
    return arrays


def _rounded(name: str, entries: list[Precise], controls: Controls, digits: int | None) -> Array:
    if not all(map(is_mpmath_real, entries)):
        raise InputError(f"{name} is not real at {controls_text(controls)}: the point is singular")
    if digits:
        return np.array([public(entry) for entry in entries], object)
    return np.array([_double(entry, name, controls) for entry in entries])


def _double(value: Precise, name: str, controls: Controls) -> float:
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise LimitError(
            f"at {controls_text(controls)}, {name} has the entry {value.context.nstr(value, 5)}, "
            "which is beyond the range of a float; pass digits=15 to get mpmath numbers"
        )
    return float(value)
