"""Evaluates a model at many points at once."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .callables import Point
from .checks import Array
from .model import Model
from .state import RANKS

Entry = tuple[str, tuple[int, ...]]

_CHUNK = 4096
# Doubles are trusted where inputs that are off by _NUDGE move no result by more than _TRUSTED.
# Rounding errors are smaller than the nudge, and change with it, which leaves a wide margin
# to the 1e-10 that is promised.
_NUDGE, _TRUSTED = 1e-15, 3e-12
# These are checked entry by entry, the others against their largest entry.
_ENTRYWISE = ("xi", "rho", "coordinates")


def sweep(
    model: Model,
    parameters: Mapping[str, Array],
    place: Mapping[str, list[Array]],
    entries: Sequence[Entry],
) -> Iterator[tuple[Any, list, dict[int, str]]]:
    """Yield some points' numbers, each entry's values there, and why any of them has no state.

    Each quantity is right to 1e-10 of its largest entry at that point, and NaN if there is a
    reason. Points are worked out in doubles, and those where doubles fail by ``model.at``.

    Parameters
    ----------
    parameters
        The values of each of the model's free parameters.
    place
        The arguments of ``model.at``, each as a column for each field.
    entries
        Attributes of a state, each with an index.
    """
    names, n = {name for name, _ in entries}, len(model.fields)
    sizes = {name: len(model.coordinates) if name == "coordinates" else n for name in names}
    shapes = {name: (size,) * RANKS.get(name, 0) for name, size in sizes.items()}
    fixed = lru_cache(maxsize=64)(
        lambda *values: model.subs(dict(zip(parameters, values, strict=True)))
    )
    count = len(next(iter(place.values()))[0])
    for start in range(0, count, _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, count))
        chunk = {name: [column[rows] for column in columns] for name, columns in place.items()}
        given = [parameters[symbol.name][rows] for symbol in model.parameters]
        results = {name: np.full((rows.size, *shape), np.nan) for name, shape in shapes.items()}
        with np.errstate(all="ignore"):
            done, reasons = _in_doubles(model, given, chunk, results)
        done[list(reasons)] = True
        values = [results[name][done, *index] for name, index in entries]
        yield rows[done], values, {start + index: reason for index, reason in reasons.items()}
        for row in rows[~done]:
            at = {
                name: np.squeeze([c[row] for c in columns])[()] for name, columns in place.items()
            }
            try:
                state = fixed(*(column[row] for column in parameters.values())).at(**at)
                values = [np.asarray(getattr(state, name))[index] for name, index in entries]
                yield [row], values, {}
            except ValueError as error:
                yield [row], [np.nan] * len(entries), {row: str(error)}


def _in_doubles(
    model: Model, given: list[Array], place: Mapping[str, list[Array]], results: dict[str, Array]
) -> tuple[Any, dict[int, str]]:
    """Fill in the rows that doubles get right. Return which they are, and any reasons."""
    done = np.zeros(len(next(iter(place.values()))[0]), bool)
    try:
        derivation = model._derivation
        formulas = {
            name: model.coordinates if name == "coordinates" else derivation.entries(name)
            for name in {*results, *place} & {*model._quantities, "coordinates"}
        }
        values = Point(model.parameters, given)(model._values())
        parameters = [np.broadcast_to(np.asarray(value, float), done.shape) for value in values]
        coordinates, reasons = model._locate_many(place, parameters)
        rows = np.flatnonzero(np.isfinite(coordinates).all(axis=0))
        if not rows.size or not formulas.keys() >= results.keys():
            return done, reasons
        variables = np.array([*coordinates, *parameters])[:, rows]
        nudges = 1 + _NUDGE * (-1.5) ** np.arange(len(variables))[:, None]
        first, second = (_tables(derivation, formulas, v) for v in (variables, variables * nudges))
    except ValueError:
        return done, {}  # no formula covers these points; `at` deals with each

    trusted = np.ones(rows.size, bool)
    for name, table in first.items():
        size = np.abs(table) if name in _ENTRYWISE else np.abs(table).max(axis=0)
        trusted &= (np.abs(table - second[name]) <= _TRUSTED * size).all(axis=0)
        if name in place:
            asked = np.array(place[name])[:, rows]
            trusted &= (np.abs(table - asked) <= _TRUSTED * size).all(axis=0)
            first[name] = asked
        elif name not in _ENTRYWISE:
            table[np.abs(table) <= _TRUSTED * size] = 0
    for name, result in results.items():
        result[rows[trusted]] = first[name].T[trusted].reshape(-1, *result.shape[1:])
    done[rows[trusted]] = True
    return done, reasons


def _tables(derivation: Any, formulas: Mapping[str, tuple], variables: Array) -> dict[str, Array]:
    """Return each quantity as an array [entry, point]."""
    point, shape = Point(derivation.variables, list(variables)), variables.shape[1:]
    return {
        name: np.array([np.broadcast_to(value, shape) for value in point(entries)], float)
        for name, entries in formulas.items()
    }
