"""Works out one state of a model, at a precision that rises until the results settle."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...common.checks import Number, is_mpmath_real, whole
from ...common.errors import InputError, LimitError
from ...common.progress import working
from ..algebra import exact
from ..algebra.precision import DOUBLE_DIGITS, MAX_DIGITS, Precise, Values, public, settled
from ..hydro.diagonalise import numerical_modes
from ..hydro.quantities import MODE_QUANTITIES, QUANTITIES
from .parts import ModelParts
from .state import Controls, State, controls_text


def evaluated(
    model: ModelParts, controls: Controls, digits: Number | None, equal: tuple[int, ...]
) -> State:
    """Return the state in which these modes, if any, count as having one velocity."""
    if digits is not None:
        digits = whole(digits, "digits", 1, MAX_DIGITS)
    if model.parameters:
        names = [symbol.name for symbol in model.parameters]
        raise InputError(
            f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left free in {model}, "
            "but a state needs a number for each parameter"
        )
    with working(f"finding the state at {controls_text(controls)}"):
        model.check(controls)
        values, located = _settled(
            model, controls, digits, lambda coordinates: _quantities(model, coordinates, equal)
        )
    return State(
        model=model,
        controls=controls,
        digits=digits,
        precise_coordinates=tuple(map(public, located)),
        equal=equal,
        **_arrays(values, len(model.fields), controls, digits),
    )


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


def _quantities(
    model: ModelParts, coordinates: Sequence[Precise], equal: tuple[int, ...]
) -> Values:
    """Return each quantity as a flat list, at the precision of the coordinates."""
    ctx, derivation = coordinates[0].context, model.derivation
    point, names = model.point(coordinates, ctx), model.quantities
    if model.velocities_can_tie:
        names = tuple(name for name in names if name not in MODE_QUANTITIES)
    values = {name: point(derivation.entries(name)) for name in names}
    if model.velocities_can_tie:
        noise = {"noise": point(derivation.entries("noise"))} if "D" in model.quantities else {}
        values |= numerical_modes(values | noise, ctx)
        if equal:
            values |= numerical_modes(values | noise | {"A": _without_gaps(values, equal)}, ctx)
    return values | {"coordinates": list(coordinates)}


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
        if not all(map(is_mpmath_real, entries)):
            raise InputError(
                f"{name} is not real at {controls_text(controls)}: the point is singular"
            )
        if digits:
            array = np.array([public(entry) for entry in entries], object)
        else:
            array = np.array([_double(entry, name, controls) for entry in entries])
        if name == "coordinates":
            arrays[name] = array
        elif rank := len(QUANTITIES[name].indices):
            arrays[name] = array.reshape((fields,) * rank)
        else:
            arrays[name] = array.item()
    return arrays


def _double(value: Precise, name: str, controls: Controls) -> float:
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise LimitError(
            f"at {controls_text(controls)}, {name} has the entry {value.context.nstr(value, 5)}, "
            "which is beyond the range of a float; pass digits=15 to get mpmath numbers"
        )
    return float(value)
