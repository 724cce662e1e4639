"""`table`: a model's coefficients at many points, as a DataFrame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from pandas import DataFrame

from ..common.checks import Array, Numbers, shown
from ..common.errors import InputError
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..theory.models.base import Model
from .classes import classes_of_rows, needed_for_classes
from .columns import CLASSES
from .inputs import Inputs, evaluated, read_inputs
from .layout import Layout, caption_of, layout_of
from .restated import contradicted, only_repeats
from .results import results_of


@with_numpy_defaults
def table(
    model: Model,
    /,
    points: PathLike | DataFrame | Mapping[str, Numbers] | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    progress: bool = True,
    **ranges: Numbers,
) -> DataFrame:
    """Return a model's coefficients on a grid or at listed points, one row for each.

    Each quantity is right to 1e-10 of its largest entry at that point. A point with no state keeps
    its row: its results are NaN, and a last column, ``reason``, says why.

    Parameters
    ----------
    model
        A model, with the parameters that vary left free.
    points : path, DataFrame or dict of columns, optional
        Columns named as the `ranges` are. Any others are copied as text. A table's own
        output serves: columns that only repeat its results are checked, and not copied.
    columns
        Names such as "G1_22", whole quantities such as "v", "all", or "default": the parameters,
        ξ, ρ, J, v, λ and G. "kind", "z" and "class_lam" give each mode's class. A formula in
        single columns and inputs, such as "lam_1/c", is a column too. Copied text and inputs that
        vary are always there.
    progress
        Show progress on standard error if it takes more than two seconds.
    **ranges
        For each free parameter, and for the fugacities (``xi_plus``, …), the densities
        (``rho_plus``, …) or a chain's ``pressure`` and ``beta``: a number, a list,
        "start:stop:count", "start:stop:count:log", or a formula in the others. All combinations
        are taken. ``xi`` and ``rho`` take one of these for each field, or one number or text for
        all fields alike.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.table(kz.AHR(alpha=2, beta=2), q=[0, 0.3], xi=0.2, columns="G1_22").round(4)
         q   G1_22
    0  0.0  0.0000
    1  0.3 -0.4445
    """
    if not isinstance(model, Model):
        raise InputError(f"a table needs a model, such as kz.AHR(), and not {shown(model)}")
    with working("preparing the table", shown=progress):
        inputs = read_inputs(model, points, ranges)
    layout = layout_of(model, inputs, "default" if columns is None else columns)
    data, reasons = _evaluate(inputs, layout, progress)
    _check_restated(inputs, data)

    names = list(layout.names)
    data[layout.reason] = np.full(inputs.count, "", object)
    data[layout.reason][list(reasons)] = list(reasons.values())
    if reasons and layout.reason not in names:
        names.append(layout.reason)
    for name, cells in inputs.text.items():
        if _is_a_result(name, cells, data):
            names.remove(layout.copies[name])
        else:
            data[layout.copies[name]] = cells
    frame = DataFrame({name: data[name] for name in names})
    frame.attrs = {
        "axes": inputs.varying,
        "symbols": layout.symbols,
        "classes": {
            k: c.quantity for k, c in layout.results.items() if c.quantity in ("kind", "z")
        },
        "caption": caption_of(inputs, layout.symbols),
    }
    return frame


def _evaluate(
    inputs: Inputs, layout: Layout, progress: bool
) -> tuple[dict[str, np.ndarray], dict[int, str]]:
    """Return each column of numbers or classes, and why some rows lack results."""
    keys = {name: (column.quantity, column.index) for name, column in layout.results.items()}
    of_classes = {quantity for quantity, _ in keys.values() if quantity in CLASSES}
    wanted = [key for key in keys.values() if key[0] not in CLASSES]
    results = results_of(
        inputs, wanted + (needed_for_classes(inputs) if of_classes else []), progress
    )
    found = results.columns | (classes_of_rows(results, of_classes, progress) if of_classes else {})
    data = {name: found[key] for name, key in keys.items()}
    data |= {name: inputs.numbers[name] for name in layout.plain}

    reasons = results.reasons
    constants = {name: float(value) for name, value in inputs.fixed.items() if value.is_number}
    for name, formula in layout.formulas.items():
        numbers = constants | data
        values = np.broadcast_to(evaluated(formula.expression, numbers, name), inputs.count)
        is_known = np.isfinite(values)
        for used in formula.names:  # a condition on NaN is false, and would give its other branch
            is_known &= ~np.isnan(numbers[used])
        data[name] = np.where(is_known, values, np.nan)
        for row in np.flatnonzero(np.isnan(data[name])).tolist():
            reasons.setdefault(row, f"{name} is not a finite real number here")
    for row in np.flatnonzero(np.isnan(found.get(("correlation_length", ()), []))).tolist():
        reasons.setdefault(row, "the correlation length of this model is not known")
    return data, reasons


def _check_restated(inputs: Inputs, data: Mapping[str, Array]) -> None:
    for name, stated in inputs.restated.items():
        if (wrong := contradicted(stated, data[name])).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{name} is a column of the points, and is also given by the other inputs: in row "
                f"{row + 1} the column has {stated[row]:.10g}, and they give "
                f"{data[name][row]:.10g}; keep one of the two"
            )


def _is_a_result(name: str, cells: np.ndarray, data: Mapping[str, np.ndarray]) -> bool:
    """Tell whether a column of the points holds only what this table has worked out again."""
    if name == "reason":
        return bool(((cells == "") == (data[name] == "")).all())
    if name in data and data[name].dtype == object:
        return bool((cells == data[name]).all())
    return name in data and only_repeats(cells.tolist(), data[name])
