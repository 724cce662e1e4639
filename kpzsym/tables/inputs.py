"""Turns ranges and a file of points into the value of each input at each row of a table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..common.checks import Array, plain_name, shown
from ..common.errors import InputError, LimitError
from ..files.points import read_points
from ..theory.algebra.callables import to_numpy
from ..theory.models.base import Model
from .columns import columns_of
from .ranges import MAX_POINTS, is_sequence, read_range


@dataclass(frozen=True)
class Inputs:
    """What a table is worked out from.

    Attributes
    ----------
    model
        The model, with those parameters put in that are one number or a formula.
    numbers, text
        A column for each input, and for each column of the file that is no input.
    axes
        The inputs that a range or the file gave.
    ways
        The arguments of ``model.at``, each with its inputs, and the rows that are given that way.
    """

    model: Model
    numbers: dict[str, Array]
    text: dict[str, Any]
    axes: list[str]
    ways: list[tuple[dict[str, list[str]], Any]]

    @property
    def count(self) -> int:
        return len(next(iter(self.numbers.values())))


def read_inputs(model: Model, points: Any, ranges: Mapping[str, Any]) -> Inputs:
    """Combine each point with every value of each range."""
    ways = _ways(model)
    places = [name for way in ways for names in way.values() for name in names]
    parameters = [*model._settable()]
    given = _read_ranges(ranges, ways, [*parameters, *places], model)
    fixed = [name for name in model._named() if name not in parameters]
    listed: dict[str, Array] = {}
    text: dict[str, Any] = {}
    if points is not None:
        choices = [[name for names in way.values() for name in names] for way in ways]
        listed, text = read_points(points, [*parameters, *fixed], choices)
    for name in listed:
        if name in given or name in fixed:
            raise InputError(f"{name} is a column of the points, and is also given a value")

    arrays = {name: value for name, value in given.items() if isinstance(value, np.ndarray)}
    axes = [*listed, *arrays]
    free = {name: sympy.Symbol(name) for name in axes}
    model = model.subs({k: v for k, v in (given | free).items() if k in parameters})
    if missing := [symbol.name for symbol in model.parameters if symbol.name not in axes]:
        raise InputError(
            f"{model} has no value for {', '.join(missing)}: give a number, a range or a column"
        )

    shape = [len(next(iter(listed.values()), [0])), *map(len, arrays.values())]
    if (count := math.prod(shape)) > MAX_POINTS:
        raise LimitError(f"the table would have {count:,} rows; the limit is {MAX_POINTS:,}")
    row, *indices = np.unravel_index(np.arange(count), shape)
    numbers = {name: values[row] for name, values in listed.items()}
    numbers |= {k: values[i] for (k, values), i in zip(arrays.items(), indices, strict=True)}
    formulas = model._named() | {k: v for k, v in given.items() if k in places and k not in axes}
    for name, formula in sorted(formulas.items(), key=lambda item: not item[1].is_number):
        numbers[name] = np.broadcast_to(_evaluated(formula, numbers, name), count)
    text = {name: np.array(values, object)[row] for name, values in text.items()}
    return Inputs(model, numbers, text, axes, _rows_of(ways, numbers))


def _ways(model: Model) -> list[dict[str, list[str]]]:
    if "xi" not in model._quantities:
        return [{symbol.name: [symbol.name] for symbol in model.coordinates}]
    columns = columns_of(model).items()
    return [{key: [k for k, c in columns if c.quantity == key]} for key in ("xi", "rho")]


def _read_ranges(ranges: Mapping[str, Any], ways: list, known: list[str], model: Model) -> dict:
    groups = {key: names for way in ways for key, names in way.items()}
    given: dict[str, Any] = {}
    for key, value in ranges.items():
        names = groups.get(plain_name(key), [plain_name(key)])
        if names[0] not in known:
            raise InputError(f"{model} has no free {shown(key)}; it takes {', '.join(known)}")
        if len(names) == 1 or not is_sequence(value):
            value = [value, *names[:1] * (len(names) - 1)]
        if len(value) != len(names):
            raise InputError(
                f"{key} = {shown(value)} must hold a value or a range for each of {len(names)} "
                f"fields. To keep them equal, give one range as text, such as '0.1:0.4:7', or give "
                f"{names[0]} the values and {names[1]}='{names[0]}'"
            )
        for name, entry in zip(names, value, strict=True):
            if name in given:
                raise InputError(f"{name} is given twice")
            given[name] = read_range(entry, name)
    return given


def _evaluated(formula: sympy.Expr, numbers: Mapping[str, Array], name: str) -> Any:
    symbols = sorted(formula.free_symbols, key=str)
    for symbol in symbols:
        if symbol.name not in numbers:
            raise InputError(f"{name} = {shown(formula)} uses {symbol}, which has no values")
    if not symbols:
        return float(formula)
    with np.errstate(all="ignore"):
        return to_numpy(symbols, [formula])(*(numbers[symbol.name] for symbol in symbols))[0]


def _rows_of(ways: list[dict[str, list[str]]], numbers: Mapping[str, Array]) -> list:
    """A file may give some rows by fugacities and others by densities, leaving the rest empty."""
    needed = [[name for names in way.values() for name in names] for way in ways]
    used = [(w, names) for w, names in zip(ways, needed, strict=True) if numbers.keys() & names]
    found = [
        (way, np.flatnonzero(~np.isnan(numbers[names[0]]) | (len(used) == 1)))
        for way, names in used
        if numbers.keys() >= {*names}
    ]
    count = len(next(iter(numbers.values()), [0]))
    if len(found) < len(used) or sum(len(rows) for _, rows in found) != count:
        given = [name for _, names in used for name in names if name in numbers]
        raise InputError(
            f"a table needs {' or else '.join(' and '.join(names) for names in needed)}; "
            f"it was given {', '.join(given) or 'none of these'}"
        )
    return found
