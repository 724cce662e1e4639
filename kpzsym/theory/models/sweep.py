"""Evaluates a model at many points at once."""

import random
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...common.checks import Array
from ..algebra.callables import Point
from ..algebra.double_double import Wide, rounded
from ..algebra.named import differentiate
from .base import Model
from .state import RANKS

Entry = tuple[str, tuple[int, ...]]
Found = tuple[Any, list]  # the rows that a method got right, and each entry there
Tables = dict[str, Array]  # each quantity as an array [entry, point]

_CHUNK, _WIDE_CHUNK = 25_000, 5000  # rows; either takes about 100 MB
# Results are trusted where errors of _NUDGE, put in on purpose, move none by more than _TRUSTED.
# Rounding errors are ten times smaller, which leaves a wide margin to the 1e-10 that is promised.
_NUDGE, _TRUSTED = 1e-15, 3e-12
# These are checked entry by entry, the others against their largest entry.
_ENTRYWISE = ("xi", "rho", "coordinates")
_SMALL = 3e-3  # coordinates below this make large terms cancel
_NEWTON_STEPS = 6
# A nudge of a smaller coordinate x would not change how 1 + x is rounded, even in 32 digits.
_SMALLEST_WIDE = 1e-13


def sweep(
    model: Model,
    parameters: Mapping[str, Array],
    place: Mapping[str, list[Array]],
    entries: Sequence[Entry],
) -> Iterator[tuple[Any, list, dict[int, str]]]:
    """Yield some points' numbers, each entry's values there, and why any of them has no state.

    Each quantity is right to 1e-10 of its largest entry at that point, and NaN if there is a
    reason. Points are worked out in doubles; those where doubles fail in 32 digits, if the model
    allows; and the rest by ``model.at``.

    Parameters
    ----------
    parameters
        The values of each of the model's free parameters.
    place
        The arguments of ``model.at``, each as a column for each field.
    entries
        Attributes of a state, each with an index.
    """
    fixed = lru_cache(maxsize=64)(
        lambda *values: model.subs(dict(zip(parameters, values, strict=True)))
    )
    arrays = _Arrays(model, parameters, place, entries)
    left = np.ones(len(next(iter(place.values()))[0]), bool)
    for method, size in ((arrays.in_doubles, _CHUNK), (arrays.in_wide_numbers, _WIDE_CHUNK)):
        for rows in np.array_split(np.flatnonzero(left), 1 + left.sum() // size):
            with np.errstate(all="ignore"):
                (done, values), reasons = method(rows)
            left[done] = left[list(reasons)] = False
            yield done, values, {}
            yield list(reasons), [np.nan] * len(entries), reasons
    for row in np.flatnonzero(left):
        at = {name: np.squeeze([c[row] for c in columns])[()] for name, columns in place.items()}
        try:
            state = fixed(*(column[row] for column in parameters.values())).at(**at)
            yield [row], [np.asarray(getattr(state, name))[index] for name, index in entries], {}
        except ValueError as error:
            yield [row], [np.nan] * len(entries), {int(row): str(error)}


class _Arrays:
    """Works on some rows at once. Each method also gives the reasons that it knows of."""

    def __init__(
        self, model: Model, parameters: Mapping, place: Mapping, entries: Sequence[Entry]
    ) -> None:
        self.model, self.parameters, self.place, self.entries = model, parameters, place, entries
        self.nothing: Found = np.arange(0), [np.nan] * len(entries)
        names = {*place, *(name for name, _ in entries)}
        try:
            self.formulas = {
                name: model._derivation.entries(name) for name in names & {*model._quantities}
            } | dict.fromkeys(names & {"coordinates"}, model.coordinates)
        except ValueError:
            self.formulas = {}  # no formula covers these points; `at` deals with each
        self.complete = all(name in self.formulas for name, _ in entries) and bool(self.formulas)

    def in_doubles(self, rows: Any) -> tuple[Found, dict[int, str]]:
        if not self.complete:
            return self.nothing, {}
        rows, variables, reasons = self._located(rows)
        if not rows.size:
            return self.nothing, reasons
        tables = self._tables([*variables])
        moved = _change(tables, self._tables([*_noisy(variables, 0)]))
        # Noise can cancel by chance, so a point that is not clearly benign gets two more trials.
        coordinates = variables[: len(self.model.coordinates)]
        unclear = (moved > _TRUSTED / 10) | (np.abs(coordinates).min(axis=0) < _SMALL)
        if (again := np.flatnonzero(unclear & (moved <= _TRUSTED))).size:
            part = {name: table[:, again] for name, table in tables.items()}
            trials = (self._tables([*_noisy(variables[:, again], seed)]) for seed in (1, 2))
            moved[again] = np.max([_change(part, trial) for trial in trials], axis=0)
        return self._trusted(rows, tables, moved), reasons

    def in_wide_numbers(self, rows: Any) -> tuple[Found, dict[int, str]]:
        if not (self.complete and self.model._wide and rows.size):
            return self.nothing, {}
        rows, variables, _ = self._located(rows)
        large = variables[:2].min(axis=0, initial=1) > _SMALLEST_WIDE
        if not (rows := rows[large]).size:
            return self.nothing, {}
        variables = variables[:, large]
        ((name, columns),) = self.place.items()
        inputs = np.array([*(column[rows] for column in columns), *variables[2:]])
        # The nudged points ride along in the same arrays.
        start, inputs = np.tile(variables[:2], 2), np.hstack([inputs, _nudged(inputs)])
        tables = self._tables(self._refined(name, start, inputs))
        first, second = ({k: np.hsplit(table, 2)[i] for k, table in tables.items()} for i in (0, 1))
        return self._trusted(rows, first, _change(first, second)), {}

    def _located(self, rows: Any) -> tuple[Any, Array, dict[int, str]]:
        """Return the rows that doubles can place, with their coordinates and parameters."""
        model = self.model
        given = [self.parameters[symbol.name][rows] for symbol in model.parameters]
        values = Point(model.parameters, given)(model._values())
        parameters = [np.broadcast_to(np.asarray(value, float), rows.shape) for value in values]
        place = {name: [column[rows] for column in cs] for name, cs in self.place.items()}
        coordinates, reasons = model._locate_many(place, parameters)
        found = np.isfinite(coordinates).all(axis=0)
        variables = np.array([*coordinates, *parameters])[:, found]
        return rows[found], variables, {rows[index]: text for index, text in reasons.items()}

    def _refined(self, name: str, start: Array, inputs: Array) -> list[Wide]:
        """Take two coordinates to 32 digits by Newton's method; NaN where they do not settle."""
        targets, parameters = inputs[:2], [*map(Wide, inputs[2:])]
        x, y = map(Wide, start)
        formulas = self.formulas[name]
        slopes = tuple(differentiate(f, c) for f in formulas for c in self.model.coordinates)
        for _ in range(_NEWTON_STEPS):
            point = Point(self.model._derivation.variables, [x, y, *parameters], order=2)
            f, g = (value - target for value, target in zip(point(formulas), targets, strict=True))
            a, b, c, d = point(slopes)
            dx, dy = (d * f - b * g) / (a * d - b * c), (a * g - c * f) / (a * d - b * c)
            x, y = x - dx, y - dy
            moving = np.abs(rounded(dx / x)) + np.abs(rounded(dy / y)) > 1e-20
            if moving.mean() < 0.02:
                break
        return [x + np.where(moving, np.nan, 0), y, *parameters]

    def _tables(self, variables: list) -> Tables:
        point = Point(self.model._derivation.variables, variables)
        shape = rounded(variables[0]).shape
        return {
            name: np.array(
                [np.broadcast_to(rounded(value), shape) for value in point(entries)], float
            )
            for name, entries in self.formulas.items()
        }

    def _trusted(self, rows: Any, tables: Tables, moved: Array) -> Found:
        asked = {k: np.array([column[rows] for column in cs]) for k, cs in self.place.items()}
        placed = {name: tables[name] for name in asked.keys() & tables}
        trusted = np.maximum(moved, _change(placed, asked)) <= _TRUSTED
        for name in tables.keys() - _ENTRYWISE:
            sizes = np.abs(tables[name])
            tables[name][sizes <= _TRUSTED * sizes.max(axis=0)] = 0
        n = len(self.model.fields)
        flat = [(name, np.ravel_multi_index(i, (n,) * RANKS[name])) for name, i in self.entries]
        return rows[trusted], [tables[name][index, trusted] for name, index in flat]


def _change(first: Tables, second: Tables) -> Any:
    """Return the largest relative change of any quantity at each point; NaN stays NaN."""
    largest: Any = 0.0
    for name, table in first.items():
        size = np.abs(table) if name in _ENTRYWISE else np.abs(table).max(axis=0)
        largest = np.maximum(largest, (np.abs(table - second[name]) / (size + 1e-300)).max(axis=0))
    return largest


def _noisy(values: Array, seed: int) -> Array:
    """Return nudged values that also nudge one term of every sum that they enter.

    Only sums can cancel. A nudge of the inputs alone would leave 1 + x rounded as it was.
    """
    draw = random.Random(seed)

    def nudging(operation: Any) -> Any:
        def method(self: Array, other: Any) -> Array:
            return operation(
                self * (1 + draw.choice((-1, 1)) * draw.uniform(0.5, 1) * _NUDGE), other
            )

        return method

    names = ("__add__", "__radd__", "__sub__", "__rsub__")
    members = {name: nudging(getattr(np.ndarray, name)) for name in names}
    return _nudged(values).view(type("Noisy", (np.ndarray,), members))


def _nudged(values: Array) -> Array:
    return values * (1 + _NUDGE * (-1.5) ** (np.arange(len(values)) % 5)[:, None])
