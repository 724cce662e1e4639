"""`table`: a model's coefficients at many points, as a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pandas import DataFrame

from ..common.checks import shown
from ..common.errors import InputError, LimitError
from ..monitor import progress_bar
from ..theory.models.base import Model
from ..theory.models.sweep import sweep
from .columns import DEFAULT, Column, columns_of, tex_of
from .inputs import Inputs, read_inputs

MAX_ENTRIES = 2 * 10**8


def table(
    model: Model,
    /,
    points: Any = None,
    *,
    columns: str | Sequence[str] | None = None,
    progress: bool = True,
    **ranges: Any,
) -> DataFrame:
    """Return a model's coefficients on a grid or at listed points, one row for each.

    Each quantity is right to 1e-10 of its largest entry at that point. A point with no state keeps
    its row: its results are NaN, and a last column, ``reason``, says why.

    Parameters
    ----------
    model
        A model, with the parameters that vary left free.
    points : path, DataFrame or dict of columns, optional
        Columns named as the `ranges` are. Any others are copied as text.
    columns
        Names such as "G1_22", whole quantities such as "v", "all", or "default": the parameters,
        ξ, ρ, J, v, λ and G. Copied text and inputs that vary are always there.
    progress
        Show a progress bar on standard error if it takes more than two seconds.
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
    inputs = read_inputs(model, points, ranges)
    known = columns_of(inputs.model)
    derived = {name: column for name, column in known.items() if name in inputs.numbers}
    plain = [name for name in inputs.numbers if name not in known]
    plain.sort(key=[*inputs.model._named(), *plain].index)
    plain += [name for name, column in derived.items() if column.quantity == "coordinates"]
    taken = {*known, *plain, "reason"}
    text = {name + " (copied)" * (name in taken): cells for name, cells in inputs.text.items()}

    varying = [name for name in inputs.axes if len(np.unique(inputs.numbers[name])) > 1]
    names = _chosen("default" if columns is None else columns, text, plain, known)
    names = [*(name for name in [*text, *varying] if name not in names), *names]
    wanted = {name: known[name] for name in names if name in known and name not in plain}
    data, reasons = _evaluate(inputs, wanted, progress)
    data |= {name: inputs.numbers[name] for name in plain} | text
    if reasons or "reason" in names:
        data["reason"] = np.full(inputs.count, "", object)
        data["reason"][list(reasons)] = list(reasons.values())
        names += ["reason"] * ("reason" not in names)
    frame = DataFrame({name: data[name] for name in names})
    symbols = {name: tex_of(name) for name in plain} | {k: c.tex for k, c in wanted.items()}
    frame.attrs = {"axes": varying, "symbols": symbols}
    return frame


def _chosen(asked: Any, text: Mapping, plain: list[str], known: Mapping[str, Column]) -> list[str]:
    """Expand quantities into their columns."""
    groups: dict[str, list[str]] = {}
    for name, column in known.items():
        groups.setdefault(column.quantity, []).append(name)
    groups["default"] = [*text, *plain, *(name for key in DEFAULT for name in groups.get(key, []))]
    groups["all"] = [*text, *plain, *(name for name in known if name != "correlation_length")]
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


def _evaluate(inputs: Inputs, wanted: Mapping[str, Column], progress: bool) -> tuple[dict, dict]:
    model, count = inputs.model, inputs.count
    if count * len(wanted) > MAX_ENTRIES:
        raise LimitError(
            f"the table would have {count:,} rows of {len(wanted)} numbers; the limit is "
            f"{MAX_ENTRIES:,} numbers. Ask for fewer points or columns"
        )
    data = {name: np.full(count, np.nan) for name in wanted}
    entries = [(column.quantity, column.index) for column in wanted.values()]
    reasons: dict[int, str] = {}
    done = 0
    with progress_bar(0, count, progress, "points") as show:
        for way, rows in inputs.ways:
            parameters = {s.name: inputs.numbers[s.name][rows] for s in model.parameters}
            place = {k: [inputs.numbers[name][rows] for name in names] for k, names in way.items()}
            for part, values, failed in sweep(model, parameters, place, entries):
                for column, entry in zip(data.values(), values, strict=True):
                    column[rows[part]] = entry
                reasons |= {int(rows[index]): reason for index, reason in failed.items()}
                done += len(part)
                show(done)
            for name in data.keys() & sum(way.values(), []):
                data[name][rows] = inputs.numbers[name][rows]
    return data, reasons
