"""Turns ranges and a file of points into the value of each input at each row of a table."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy

from ..common.checks import Array, Indices, is_sequence, shown
from ..common.errors import InputError, LimitError
from ..files.points import read_points
from ..theory.algebra import exact
from ..theory.algebra.callables import to_numpy
from ..theory.models.base import Model
from ..theory.models.inputs import ControlSet, control_sets_of, inputs_of
from ..theory.models.parametrised import as_spelt_in
from ..theory.models.state import State
from ..theory.models.sweep import StatesOfRows
from .ranges import MAX_POINTS, read_range
from .restated import take_restated

Given = dict[str, Array | sympy.Expr]  # for each input, its values, or one number or formula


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
    parts
        Each set of arguments of ``model.at``, with their inputs, and the rows that it gives.
    restated
        The columns of the file whose values follow from the other inputs.
    own_names
        The model's own names for densities that were given, each with its name as an input.
    fixed
        The inputs that are the same number in all rows, or a formula in the others.
    """

    model: Model
    numbers: dict[str, Array]
    text: dict[str, np.ndarray]
    axes: list[str]
    parts: list[tuple[ControlSet, Indices]]
    restated: dict[str, Array]
    own_names: dict[str, str]
    fixed: dict[str, sympy.Expr]

    @property
    def count(self) -> int:
        return len(next(iter(self.numbers.values())))

    @property
    def varying(self) -> list[str]:
        return [name for name in self.axes if name not in self.fixed]

    def columns_for(
        self, control_set: ControlSet, rows: Indices
    ) -> tuple[dict[str, Array], dict[str, list[Array]]]:
        """Return the free parameters and the arguments of ``model.at`` in these rows."""
        parameters = {s.name: self.numbers[s.name][rows] for s in self.model.parameters}
        controls = {
            argument: [self.numbers[name][rows] for name in names]
            for argument, names in control_set.items()
        }
        return parameters, controls

    def state_in(self, row: int) -> State:
        control_set = next(each for each, rows in self.parts if row in rows)
        return StatesOfRows(self.model, *self.columns_for(control_set, np.array([row])))[0]


def read_inputs(model: Model, points: object, ranges: Mapping[str, Any]) -> Inputs:
    """Combine each point with every value of each range."""
    control_sets = control_sets_of(model)
    controls = [name for each in control_sets for name in inputs_of(each)]
    parameters = model.settable()
    typed = [as_spelt_in([*parameters, *map(str, model.coordinates)], name) for name in ranges]
    aliases = model.aliases(typed)
    pairs = zip((aliases.get(name, name) for name in typed), ranges.values(), strict=True)
    given = _read_ranges(pairs, control_sets, [*parameters, *controls], model)
    listed = _Listed() if points is None else _read_listed(model, points, aliases, given)
    own_names = {name: aliases[name] for name in [*typed, *listed.own_names] if name in aliases}

    arrays = {name: value for name, value in given.items() if isinstance(value, np.ndarray)}
    axes = [*listed.numbers, *arrays]
    free = {name: sympy.Symbol(name) for name in axes}
    model = model.subs({k: v for k, v in (given | free).items() if k in parameters})
    if missing := [symbol.name for symbol in model.parameters if symbol.name not in axes]:
        raise InputError(
            f"{model} has no value for {', '.join(missing)}: give a number, a range or a column"
        )

    shape = [listed.count, *map(len, arrays.values())]
    if (count := math.prod(shape)) > MAX_POINTS:
        raise LimitError(f"the table would have {count:,} rows; the limit is {MAX_POINTS:,}")
    row, *indices = np.unravel_index(np.arange(count), shape)
    numbers = {name: values[row] for name, values in listed.numbers.items()}
    numbers |= {k: values[i] for (k, values), i in zip(arrays.items(), indices, strict=True)}
    formulas: dict[str, sympy.Expr] = dict(model.bound)
    formulas |= {k: v for k, v in given.items() if k in controls and k not in axes}
    renamed = {sympy.Symbol(name): sympy.Symbol(input) for name, input in aliases.items()}
    formulas = {name: formula.xreplace(renamed) for name, formula in formulas.items()}
    for name, formula in sorted(formulas.items(), key=lambda item: not item[1].is_number):
        numbers[name] = np.broadcast_to(evaluated(formula, numbers, name), count)
    numbers |= {name: numbers[own_names[name]] for name in own_names if own_names[name] in numbers}
    parts = _parts(control_sets, numbers)

    constants = {name: value for name, value in given.items() if name in parameters}
    fixed = {name: value for name, value in (constants | formulas).items() if name not in axes}
    for name in axes:
        if (numbers[name] == numbers[name][0]).all():
            fixed[name] = exact.expression(numbers[name][0], name)
    copied = {name: np.array(values, object)[row] for name, values in listed.text.items()}
    restated = {name: values[row] for name, values in listed.restated.items()}
    return Inputs(model, numbers, copied, axes, parts, restated, own_names, fixed)


@dataclass(frozen=True)
class _Listed:
    """The columns of the points, sorted as in `Inputs`. By default there is one point with none."""

    numbers: dict[str, Array] = field(default_factory=dict)
    text: dict[str, list[str]] = field(default_factory=dict)
    restated: dict[str, Array] = field(default_factory=dict)
    own_names: list[str] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(next(iter([*self.numbers.values(), *self.restated.values()]), [0]))


def _read_listed(model: Model, points: object, aliases: Mapping[str, str], given: Given) -> _Listed:
    parameters, choices = model.settable(), [*map(inputs_of, control_sets_of(model))]
    settled = [name for name in model.bound if name not in parameters]
    read = read_points(points, [*parameters, *settled, *aliases], choices)
    numbers, restated = read.numbers, take_restated(read.numbers, choices)
    own_names = [name for name in aliases if name in numbers]
    for name in own_names:
        if aliases[name] in numbers:
            restated[name] = numbers.pop(name)
        else:
            numbers[aliases[name]] = numbers.pop(name)
    for name in list(numbers):
        if isinstance(given.get(name), np.ndarray):
            raise InputError(f"{name} is a column of the points, and is also given a value")
        if name in given or name in settled:
            restated[name] = numbers.pop(name)
    return _Listed(numbers, read.text, restated, own_names)


def _read_ranges(
    ranges: Iterable[tuple[str, Any]],
    control_sets: list[ControlSet],
    known: list[str],
    model: Model,
) -> Given:
    groups = {key: names for each in control_sets for key, names in each.items()}
    given: Given = {}
    for key, value in ranges:
        names = [key] if key in known else groups.get(key, [key])
        if names[0] not in known:
            raise InputError(f"{model} has no free {shown(key)}; it takes {', '.join(known)}")
        if len(names) == 1 or not is_sequence(value):
            value = [value] + [names[0] for _ in names[1:]]  # the other fields follow the first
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


def evaluated(formula: sympy.Expr, numbers: Mapping[str, Any], name: str) -> Array | float:
    """Return a formula's value in each row. `name` is that of its column."""
    symbols = sorted(formula.free_symbols, key=str)
    for symbol in symbols:
        if symbol.name not in numbers:
            raise InputError(f"{name} = {shown(formula)} uses {symbol}, which has no values")
    if not symbols:
        return float(formula)
    with np.errstate(all="ignore"):
        return to_numpy(symbols, [formula])(*(numbers[symbol.name] for symbol in symbols))[0]


def _parts(
    control_sets: list[ControlSet], numbers: Mapping[str, Array]
) -> list[tuple[ControlSet, Indices]]:
    """A file may give some rows by fugacities and others by densities, leaving the rest empty."""
    used = [each for each in control_sets if numbers.keys() & inputs_of(each)]
    complete = [each for each in used if numbers.keys() >= {*inputs_of(each)}]
    count = len(next(iter(numbers.values()), [0]))
    if len(used) == 1:
        parts = [(each, np.arange(count)) for each in complete]
    else:
        parts = [
            (each, np.flatnonzero(~np.isnan(numbers[inputs_of(each)[0]]))) for each in complete
        ]
    if complete != used or sum(len(rows) for _, rows in parts) != count:
        needed = " or else ".join(" and ".join(inputs_of(each)) for each in control_sets)
        given = [name for each in used for name in inputs_of(each) if name in numbers]
        raise InputError(
            f"a table needs {needed}; it was given {', '.join(given) or 'none of these'}"
        )
    return parts
