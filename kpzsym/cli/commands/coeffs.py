"""`kpzsym coeffs`."""

import json
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from ...common.checks import is_mpmath_real, whole
from ...theory.hydro.equation import Couplings
from ..options import NO_OPTIONS, ModelName, ModelOptions, Number, read_state

_DOUBLE, _READABLE = 15, 6


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    format: Literal["text", "json"] = "text",
    digits: Number | None = None,
) -> None:
    """Give a model's coefficients at one state, and the class of each mode.

    Examples:

    ```
    kpzsym coeffs ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5
    kpzsym coeffs two-lane --set b=1/2 gamma=1 --rho 0.3 0.4 --format json
    kpzsym coeffs chain.toml --pressure 1 --beta 2 --digits 30
    ```

    A chain's file has V = "x^2/2 + x^4/4", and may have a mass and a rate of exchange.
    A lattice gas's has its site states and moves:

    ```
    [charges]
    "0" = [0, 0]
    A = [1, 0]
    B = [0, 1]
    [rates]
    "A 0 -> 0 A" = 1
    "B 0 -> 0 B" = "1/3"
    "A B -> B A" = "2/3"
    ```

    For formulas in place of numbers, see `kpzsym formulas`.

    Parameters
    ----------
    format
        Text to read, or JSON with the keys of a state.
    digits
        Significant digits, up to 1000, all of them right. By default text has 6, and JSON those
        of a double.
    """
    from ...theory.algebra.precision import MAX_DIGITS

    count = None if digits is None else whole(digits, "digits", 1, MAX_DIGITS)
    print_coefficients(read_state(model, options), model, format, count, {})


def print_coefficients(
    state: Couplings, model: str, format: str, count: int | None, found: Mapping[str, float]
) -> None:
    """Print a state to `count` digits, after the inputs that `tune` has `found` for it."""
    from ...theory.models.state import State, controls_text
    from ...theory.scaling.classes import universality

    if state.is_measured:
        from ...theory.models.gas.measured import WITH_ERRORS

        if format == "text":
            print(state, universality(state), sep="\n\n")
            return
        title, keys = "", ["rho", *WITH_ERRORS, *(f"{name}_err" for name in WITH_ERRORS)]
    elif isinstance(state, State):
        if count is not None and count > _DOUBLE:
            state = state.model.state_at(state.controls, count)
        title = f"{state.model} at {controls_text(state.controls)}"
        keys = [*state.model.quantities, "correlation_length"]
    else:
        title, keys = f"Coupled KPZ equations in {model}", ["v", "G", "D"]
    values = {key: getattr(state, key) for key in keys}
    if format == "json":
        lines = [f' "found": {json.dumps(found)}'] if found else []
        lines += [f' "{key}": {_json(value, count)}' for key, value in values.items()]
        print("{\n" + ",\n".join(lines) + "\n}")
        return
    if found:
        print(*(f"{name} = {value:.13g}" for name, value in found.items()), "", sep="\n")
    known = {key: value for key, value in values.items() if value is not None}
    print(title, *_text(known, count or _READABLE), universality(state), sep="\n\n")


def _number(value: Any, digits: int | None) -> str:
    if is_mpmath_real(value):
        return str(value.context.nstr(value, digits))
    return repr(float(value)) if digits is None else f"{value:.{min(digits, 17)}g}"


def _json(value: Any, digits: int | None) -> str:
    """JSON's numbers may have any length, but the json module writes only doubles."""
    if np.ndim(value):
        return "[" + ", ".join(_json(entry, digits) for entry in value) + "]"
    return _number(value, digits) if value is not None and abs(value) < np.inf else "null"


def _text(values: dict[str, Any], digits: int) -> list[str]:
    """Return a block of aligned rows for each matrix, and one for each stretch of vectors."""
    blocks: list[list[tuple[str, Any]]] = [[]]
    for key, value in values.items():
        if np.ndim(value) < 2:
            blocks[-1].append((key, np.atleast_1d(value)))
            continue
        matrices = (
            {f"{key}[{i}]": m for i, m in enumerate(value)} if value.ndim > 2 else {key: value}
        )
        for label, matrix in matrices.items():
            blocks += [[("" if i else label, row) for i, row in enumerate(matrix)], []]
    width = digits + 8
    return [
        "\n".join(
            f"{label:<5}" + "".join(f" {_number(entry, digits):>{width}}" for entry in row)
            for label, row in block
        )
        for block in blocks
        if block
    ]
