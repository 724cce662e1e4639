"""`table`: a model's coefficients at many points, as a DataFrame."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from pandas import DataFrame

from ..common.checks import Array, Numbers, shown
from ..common.display import counted
from ..common.errors import InputError, LimitError
from ..common.progress import working
from ..common.settings import with_numpy_defaults
from ..files.paths import PathLike
from ..theory.algebra.tidy import symbol_tex
from ..theory.hydro.quantities import Entry
from ..theory.models.base import BASIS_IS_A_CONVENTION, Model
from ..theory.models.sweep import sweep
from .classes import TIE, classes_of_rows, needed_for_classes
from .columns import CLASSES, DEFAULT, ONLY_BY_NAME, columns_of
from .inputs import Inputs, read_inputs
from .restated import contradicted, only_repeats

MAX_ENTRIES = 2 * 10**8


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
        ξ, ρ, J, v, λ and G. "kind" and "z" give each mode's class. Copied text and inputs that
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
    known = columns_of(inputs.model)
    derived = {name: column for name, column in known.items() if name in inputs.numbers}
    plain = [name for name in inputs.numbers if name not in known]
    plain.sort(key=[*inputs.model.bound, *plain].index)
    plain += [name for name, column in derived.items() if column.quantity == "coordinates"]
    taken = {*known, *plain, "reason"}
    copies = {name: f"{name} (copied)" if name in taken else name for name in inputs.text}

    varying = [name for name in inputs.axes if len(np.unique(inputs.numbers[name])) > 1]
    names = _chosen("default" if columns is None else columns, [*copies.values()], plain, known)
    names = [*(name for name in [*copies.values(), *varying] if name not in names), *names]
    names = [*(name for name in inputs.own_names if name not in names), *names]
    needed = [*names, *inputs.restated, *inputs.text]
    wanted = {name: known[name] for name in needed if name in known and name not in plain}
    data, reasons = _evaluate(inputs, wanted, progress)
    data |= {name: inputs.numbers[name] for name in plain}
    _check_restated(inputs, data)

    data["reason"] = np.full(inputs.count, "", object)
    data["reason"][list(reasons)] = list(reasons.values())
    if reasons and "reason" not in names:
        names.append("reason")
    for name, cells in inputs.text.items():
        if _is_a_result(name, cells, data):
            names.remove(copies[name])
        else:
            data[copies[name]] = cells
    frame = DataFrame({name: data[name] for name in names})
    symbols = {name: symbol_tex(name) for name in plain} | {k: c.tex for k, c in wanted.items()}
    symbols |= {usual: symbol_tex(name) for name, usual in model.aliases(()).items()}
    frame.attrs = {"axes": varying, "symbols": symbols}
    return frame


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


def _chosen(
    asked: str | Sequence[str], text: list[str], plain: list[str], known: Mapping[str, Entry]
) -> list[str]:
    """Expand quantities into their columns."""
    groups: dict[str, list[str]] = {}
    for name, column in known.items():
        groups.setdefault(column.quantity, []).append(name)
    groups["default"] = [*text, *plain, *(name for key in DEFAULT for name in groups.get(key, []))]
    usual = [name for name, column in known.items() if column.quantity not in ONLY_BY_NAME]
    groups["all"] = [*text, *plain, *usual]
    groups |= {name: [name] for name in [*text, *plain, *known, "reason"]}
    names = []
    for name in asked.replace(",", " ").split() if isinstance(asked, str) else asked:
        if name not in groups:
            quantities = dict.fromkeys(column.quantity for column in known.values())
            raise InputError(
                f"unknown column {shown(name)}: give {', '.join([*text, *plain, *quantities])}, "
                f"all, or an entry such as {groups['G'][0]}"
            )
        names += groups[name]
    if not names:
        raise InputError(f"columns = {shown(asked)} names no column of this model")
    return list(dict.fromkeys(names))


def _evaluate(inputs: Inputs, wanted: Mapping[str, Entry], progress: bool) -> tuple[dict, dict]:
    model, count = inputs.model, inputs.count
    if count * len(wanted) > MAX_ENTRIES:
        raise LimitError(
            f"the table would have {count:,} rows of {len(wanted)} numbers; the limit is "
            f"{MAX_ENTRIES:,} numbers. Ask for fewer points or columns"
        )
    # The velocities show where the basis of the modes is a convention.
    in_a_basis = any(column.quantity in ("R", "G", "lam", "D") for column in wanted.values())
    velocities = {k: c for k, c in columns_of(model).items() if c.quantity == "v"}
    if not (in_a_basis and model.velocities_can_tie):
        velocities = {}
    wants_classes = any(column.quantity in CLASSES for column in wanted.values())
    wanted = {name: column for name, column in wanted.items() if column.quantity not in CLASSES}
    wanted |= velocities | (needed_for_classes(model) if wants_classes else {})
    data = {name: np.full(count, np.nan) for name in wanted}
    entries = [(column.quantity, column.index) for column in wanted.values()]
    reasons: dict[int, str] = {}
    with working("working out the table", total=count, unit="points", shown=progress) as bar:
        for control_set, rows in inputs.parts:
            parameters = {s.name: inputs.numbers[s.name][rows] for s in model.parameters}
            controls = {
                argument: [inputs.numbers[name][rows] for name in names]
                for argument, names in control_set.items()
            }
            for found in sweep(model, parameters, controls, entries):
                for column, values in zip(data.values(), found.values, strict=False):
                    column[rows[found.rows]] = values
                reasons |= {int(rows[index]): reason for index, reason in found.reasons.items()}
                bar.done += len(found.rows) + len(found.reasons)
            for name in data.keys() & sum(control_set.values(), []):
                data[name][rows] = inputs.numbers[name][rows]
    if len(velocities) > 1:
        _warn_of_ties(np.array([data[name] for name in velocities]))
    if wants_classes:
        data |= classes_of_rows(model, data)
    return data, reasons


def _warn_of_ties(v: Array) -> None:
    tied = (np.abs(np.diff(v, axis=0)) <= TIE * np.abs(v).max(axis=0)).any(axis=0)
    if tied.any():
        warnings.warn(
            f"two modes have equal velocities in {counted(int(tied.sum()), 'row')}, first in row "
            f"{tied.argmax() + 1}; {BASIS_IS_A_CONVENTION}",
            stacklevel=5,
        )
