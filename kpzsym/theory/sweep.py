"""Evaluates a model at many points at once."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .callables import Point
from .checks import Array
from .model import Model
from .state import RANKS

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
    place: Mapping[str, Array],
    names: Sequence[str],
    advance: Callable[[int], object] = lambda count: None,
) -> tuple[dict[str, Array], dict[int, str]]:
    """Return quantities at N points, and the reason for each point that has no state.

    Each quantity is right to 1e-10 of its largest entry at that point. Points are worked out in
    doubles, and those where doubles fail by ``model.at``.

    Parameters
    ----------
    parameters
        N values for each of the model's free parameters.
    place
        The arguments of ``model.at``, each with N rows.
    names
        Attributes of a state. Each comes back with N rows, which hold NaN if there is a reason.
    advance
        Is told of the points that are done.
    """
    columns = {
        name: np.asarray(values, float).reshape(len(values), -1) for name, values in place.items()
    }
    count, n = len(next(iter(columns.values()))), len(model.fields)
    sizes = {name: len(model.coordinates) if name == "coordinates" else n for name in names}
    results = {
        name: np.full((count, *[sizes[name]] * RANKS.get(name, 0)), np.nan) for name in names
    }
    reasons: dict[int, str] = {}
    fixed = lru_cache(maxsize=64)(
        lambda *values: model.subs(dict(zip(parameters, values, strict=True)))
    )
    for start in range(0, count, _CHUNK):
        rows = slice(start, start + _CHUNK)
        chunk = {name: list(values[rows].T.copy()) for name, values in columns.items()}
        given = [np.asarray(parameters[symbol.name][rows], float) for symbol in model.parameters]
        with np.errstate(all="ignore"):
            done, found = _in_doubles(model, given, chunk, {k: v[rows] for k, v in results.items()})
        reasons |= {start + index: reason for index, reason in found.items()}
        left = [start + int(index) for index in np.flatnonzero(~done) if index not in found]
        advance(done.size - len(left))
        for index in left:
            try:
                at = {name: values[index].squeeze()[()] for name, values in columns.items()}
                state = fixed(*(values[index] for values in parameters.values())).at(**at)
                for name, value in [(name, getattr(state, name)) for name in names]:
                    results[name][index] = value
            except ValueError as error:
                reasons[index] = str(error)
            advance(1)
    return results, dict(sorted(reasons.items()))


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
