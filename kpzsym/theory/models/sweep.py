"""Evaluates a model at many points at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import sympy

from ...common.checks import Array, Indices
from ...common.errors import InputError, Refusal
from ..algebra.calculus import differentiate
from ..algebra.callables import Point, Value
from ..algebra.double_double import Wide, rounded
from ..algebra.noisy import noisy, nudged
from ..hydro.corrections import ORDER, corrections_of, slopes_of
from ..hydro.diagonalise import modes_of_many
from ..hydro.hydrodynamics import adjugate, determinant
from ..hydro.quantities import CORRECTIONS, MODE_QUANTITIES, QUANTITIES, kpz_scale
from .base import Model
from .state import State
from .trust import TRUSTED, Tables, change, drop_tiny_entries, has_a_tiny_entry, ties_in

Key = tuple[str, tuple[int, ...]]  # an attribute of a state, and an index into it

IN_A_BASIS = ("R0", "R", "G", "lam", "D", *CORRECTIONS)  # these turn with the modes of one velocity

_WIDE_CHUNK = 5000  # points, which take about 100 MB
_SMALL = 3e-3  # coordinates below this make large terms cancel
_FOR_CORRECTIONS = ("C", "v", "R", "G")
_NEWTON_STEPS = 6
# A nudge of a smaller coordinate x would not change how 1 + x is rounded, even in 32 digits.
_SMALLEST_WIDE = 1e-13


@dataclass(frozen=True)
class Found:
    """The rows that are done, ``values[entry][row]`` for them, and why others have no state."""

    rows: Indices = field(default_factory=lambda: np.arange(0))
    values: Sequence[Array] = ()
    reasons: Mapping[int, str] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """How many rows this deals with. A lone row may have values, and a reason for a gap."""
        has_both = self.rows.size == 1 and int(self.rows[0]) in self.reasons
        return self.rows.size + len(self.reasons) - has_both


def sweep(
    model: Model,
    parameters: Mapping[str, Array],
    controls: Mapping[str, list[Array]],
    entries: Sequence[Key],
) -> Iterator[Found]:
    """Yield the entries' values at some points after others, until each point is dealt with.

    Each quantity is right to 1e-10 of its largest entry at that point. Points are worked out in
    doubles; those where doubles fail in 32 digits, if the model allows; and the rest one by one.

    Parameters
    ----------
    parameters
        The values of each of the model's free parameters.
    controls
        The arguments of ``model.at``, each as a column for each field.
    """
    arrays = _Arrays(model, parameters, controls, entries)
    left = np.ones(len(next(iter(controls.values()))[0]), bool)
    methods = [(arrays.in_doubles, model.points_at_once)]
    if model.takes_double_doubles:
        methods.append((arrays.in_wide_numbers, _WIDE_CHUNK))
    for method, size in methods if arrays.has_formulas else []:
        for rows in np.array_split(np.flatnonzero(left), 1 + left.sum() // size):
            for found in _around_bad_points(method, rows):
                left[found.rows] = left[list(found.reasons)] = False
                yield found
    for row in np.flatnonzero(left):
        yield arrays.at_one_point(int(row))


def parameter_columns(model: Model, parameters: Mapping[str, Array], count: int) -> list[Array]:
    """Return the model's `parameter_values` in each row, from those of its free parameters."""
    given = [parameters[symbol.name] for symbol in model.parameters]
    values = Point(model.parameters, given)(model.parameter_values())
    return [np.broadcast_to(np.asarray(value, float), count) for value in values]


class StatesOfRows:
    """Looks up a row's state as `at` gives it, for inputs as `sweep` takes them."""

    def __init__(self, model: Model, parameters: Mapping, controls: Mapping) -> None:
        self._parameters, self._controls = parameters, controls
        self._model_with = lru_cache(maxsize=64)(
            lambda *values: model.subs(dict(zip(parameters, values, strict=True)))
        )

    def __getitem__(self, row: int) -> State:
        model = self._model_with(*(column[row] for column in self._parameters.values()))
        given = {name: [c[row] for c in columns] for name, columns in self._controls.items()}
        return model.state_at(model.read_controls(given))


def _around_bad_points(method: Callable[[Indices], Found], rows: Indices) -> Iterator[Found]:
    """One point can make a formula refuse all its arguments; then each half is tried by itself."""
    try:
        with np.errstate(all="ignore"):
            found = method(rows) if rows.size else Found()
    except Refusal:
        if rows.size > 1:
            for half in np.array_split(rows, 2):
                yield from _around_bad_points(method, half)
    else:
        yield found


class _Arrays:
    """The inputs of all rows, and the three ways to work some of them out."""

    def __init__(
        self, model: Model, parameters: Mapping, controls: Mapping, entries: Sequence[Key]
    ) -> None:
        self.model, self.parameters, self.controls = model, parameters, controls
        self.entries, self.count = entries, len(model.coordinates)
        self._states = StatesOfRows(model, parameters, controls)
        names = {*controls, *(name for name, _ in entries)}
        self.formulas = dict.fromkeys(names & {"coordinates"}, model.coordinates)
        self._corrections = [name for name in CORRECTIONS if name in names]
        names |= {*_FOR_CORRECTIONS} if self._corrections else set()
        # Where velocities tie, `at` chooses the basis of the modes, so such points are left to it.
        self._avoids_ties = model.velocities_can_tie and bool(names & {*IN_A_BASIS})
        names |= {"v"} if self._avoids_ties else set()
        # A chain's velocities are 0 and ±c. Those of other models with three fields are roots.
        in_roots = {*MODE_QUANTITIES} if len(model.fields) > 2 and model.kind != "chain" else set()
        self._diagonalises = bool(names & in_roots)
        for name in names & {*model.quantities} - in_roots:
            self.formulas[name] = _formulas_of(model, name)
        self.has_formulas = bool(
            names <= {*model.quantities, *CORRECTIONS, *controls, "coordinates"}
        )
        if self._diagonalises:
            for name in ["A", "C", "H", *(["noise"] if "D" in names else [])]:
                self.formulas[name] = model.derivation.entries(name)

    def in_doubles(self, rows: Indices) -> Found:
        rows, variables, reasons = self._located(rows)
        if not rows.size:
            return Found(reasons=reasons)
        tables, shaken = self._tables([*variables]), self._tables([*noisy(variables, 0)])
        moved = change(tables, shaken)
        if not self.model.takes_double_doubles:  # those would take a tiny entry for zero as well
            moved = np.where(has_a_tiny_entry(tables, shaken), np.inf, moved)
        # Noise can cancel by chance, so a point that is not clearly benign gets two more trials.
        unclear = (moved > TRUSTED / 10) | (np.abs(variables[: self.count]).min(axis=0) < _SMALL)
        if (again := np.flatnonzero(unclear & (moved <= TRUSTED))).size:
            part = {name: table[:, again] for name, table in tables.items()}
            trials = (self._tables([*noisy(variables[:, again], seed)]) for seed in (1, 2))
            moved[again] = np.max([change(part, trial) for trial in trials], axis=0)
        return Found(*self._trusted(rows, tables, moved), reasons)

    def in_wide_numbers(self, rows: Indices) -> Found:
        rows, variables, _ = self._located(rows)
        large = variables[: self.count].min(axis=0, initial=1) > _SMALLEST_WIDE
        rows, variables = rows[large], variables[:, large]
        if not rows.size:
            return Found()
        targets = [column[rows] for columns in self.controls.values() for column in columns]
        inputs = np.array([*targets, *variables[self.count :]])
        # The nudged points ride along in the same arrays.
        start, inputs = np.tile(variables[: self.count], 2), np.hstack([inputs, nudged(inputs)])
        tables = self._tables(self._refined(start, inputs))
        first, second = ({k: np.hsplit(table, 2)[i] for k, table in tables.items()} for i in (0, 1))
        return Found(*self._trusted(rows, first, change(first, second)))

    def at_one_point(self, row: int) -> Found:
        try:
            state = self._states[row]
            values = [
                self._coordinate(row, state, *index)
                if name == "coordinates"
                else _entry(state, name, index)
                for name, index in self.entries
            ]
        except Refusal as error:
            return Found(reasons={row: str(error)})
        pairs = zip(self.entries, values, strict=True)
        gaps = [name for (name, _), value in pairs if name in CORRECTIONS and np.isnan(value)]
        return Found(np.array([row]), values, {row: state.why_undefined(gaps[0])} if gaps else {})

    def _coordinate(self, row: int, state: State, index: int) -> Array:
        """With special values of its parameters, a gas may change to simpler coordinates."""
        if state.model.coordinates == self.model.coordinates:
            return _entry(state, "coordinates", (index,))
        rows, variables, _ = self._located(np.array([row]))
        if not rows.size:
            raise InputError(f"this state has no coordinate {self.model.coordinates[index]}")
        return variables[index].squeeze()

    def _located(self, rows: Indices) -> tuple[Indices, Array, dict[int, str]]:
        """Return the rows that doubles can place, with their coordinates and parameters."""
        model = self.model
        given = {name: column[rows] for name, column in self.parameters.items()}
        parameters = parameter_columns(model, given, rows.size)
        controls = {name: [column[rows] for column in cs] for name, cs in self.controls.items()}
        coordinates, reasons = model.locate_many(controls, parameters)
        found = np.isfinite(coordinates).all(axis=0)
        variables = np.array([*coordinates, *parameters])[:, found]
        return rows[found], variables, {int(rows[index]): text for index, text in reasons.items()}

    def _refined(self, start: Array, inputs: Array) -> list[Wide]:
        """Take the coordinates to 32 digits by Newton's method; NaN where they do not settle."""
        targets, parameters = inputs[: self.count], [*map(Wide, inputs[self.count :])]
        coordinates = [*map(Wide, start)]
        formulas = tuple(entry for name in self.controls for entry in self.formulas[name])
        slopes = tuple(differentiate(f, c) for f in formulas for c in self.model.coordinates)
        for _ in range(_NEWTON_STEPS):
            point = Point(self.model.derivation.variables, [*coordinates, *parameters], order=2)
            misses = [
                value - target for value, target in zip(point(formulas), targets, strict=True)
            ]
            symbols, solution = self._cramers_rule
            steps = Point(symbols, [*point(slopes), *misses])(solution)
            pairs = list(zip(coordinates, steps, strict=True))
            coordinates = [value - step for value, step in pairs]
            moving = (
                np.sum([np.abs(rounded(step / value)) for value, step in pairs], axis=0) > 1e-20
            )
            if moving.mean() < 0.02:
                break
        return [*(value + np.where(moving, np.nan, 0) for value in coordinates), *parameters]

    @cached_property
    def _cramers_rule(self) -> tuple[list[sympy.Symbol], tuple[sympy.Expr, ...]]:
        """Return symbols for a matrix and a right side, and the solution in those."""
        matrix = sympy.ImmutableMatrix(sympy.symarray("m", (self.count, self.count)))
        right = sympy.ImmutableMatrix(sympy.symarray("r", self.count))
        return [*matrix, *right], tuple(e / determinant(matrix) for e in adjugate(matrix) * right)

    def _tables(self, variables: list) -> Tables:
        derivation, shape = self.model.derivation, rounded(variables[0]).shape
        point = Point(derivation.variables, variables, order=ORDER if self._corrections else 3)

        def table_of(values: Sequence[Value]) -> Array:
            return np.array([np.broadcast_to(rounded(value), shape) for value in values])

        values = {name: point(entries) for name, entries in self.formulas.items()}
        tables = {name: table_of(entries) for name, entries in values.items()}
        if "lam" in tables:
            tables["lam"] = kpz_scale(tables["lam"])
        if self._diagonalises:
            modes = modes_of_many(tables)
            tables |= modes
            values |= {name: [*table] for name, table in modes.items()}
        if self._corrections:
            slopes, n = slopes_of(derivation.hydrodynamics).at(point), len(self.model.fields)
            quantities = {name: _shaped(name, values[name], n) for name in _FOR_CORRECTIONS}
            of_modes = [corrections_of(mode, slopes, quantities) for mode in range(n)]
            tables |= {
                name: table_of([each[name] for each in of_modes]) for name in self._corrections
            }
        return tables

    def _trusted(self, rows: Indices, tables: Tables, moved: Array) -> tuple[Indices, list[Array]]:
        asked = {k: np.array([column[rows] for column in cs]) for k, cs in self.controls.items()}
        placed = {name: tables[name] for name in asked.keys() & tables}
        trusted = np.maximum(moved, change(placed, asked)) <= TRUSTED
        if self._avoids_ties:
            trusted &= ~ties_in(tables["v"])
        drop_tiny_entries(tables)
        n = len(self.model.fields)
        flat = [(name, np.ravel_multi_index(i, (n,) * len(i))) for name, i in self.entries]
        return rows[trusted], [tables[name][index][trusted] for name, index in flat]


def _formulas_of(model: Model, name: str) -> tuple[sympy.Expr, ...]:
    """For λ, give the G^α_αα: SymPy may take seconds over the root of their squares."""
    if name != "lam":
        return model.derivation.entries(name)
    return tuple(G[mode, mode] for mode, G in enumerate(model.derivation["G"]))


def _entry(state: State, name: str, index: tuple[int, ...]) -> Array:
    quantity = state.corrections[name] if name in CORRECTIONS else getattr(state, name)
    return np.asarray(quantity, float)[index]


def _shaped(name: str, entries: list[Value], n: int) -> np.ndarray:
    """Return a quantity's entries, which may be arrays themselves, under their indices."""
    return np.fromiter(entries, object).reshape((n,) * len(QUANTITIES[name].indices))
