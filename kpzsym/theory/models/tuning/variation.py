"""The states of a model in which some inputs vary, and the others are fixed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from ....common.checks import Array, Number, shown
from ....common.errors import InputError, Refusal
from ...algebra import exact
from ..base import Model
from ..inputs import control_sets_of, inputs_of
from ..parametrised import as_spelt_in
from ..state import State
from ..sweep import sweep


@dataclass(frozen=True)
class Coefficients:
    """What a search looks at in a state. All is NaN where there is no state."""

    v: Array
    C: Array
    R: Array
    G: Array

    @classmethod
    def of(cls, state: State) -> Coefficients:
        return cls(state.v, state.C, state.R, state.G)

    def splitting(self, modes: Sequence[int]) -> Array:
        """Return the part of A that keeps these modes' velocities apart, in units of a velocity.

        The gap itself has a kink where it closes, and this matrix is smooth there.
        """
        v, R = self.v[list(modes)], self.R[list(modes)] * np.sqrt(self.C.diagonal())
        return R.T @ np.diag(v - v.mean()) @ R


_RANKS = {"v": 1, "C": 2, "R": 2, "G": 3}


class Variation:
    """A model's parameters and the arguments of its `at`, of which some vary.

    Attributes
    ----------
    varied, guess
        The names of the inputs that vary, and their values at the start.
    """

    def __init__(self, model: Model, vary: Mapping[str, Number] | None, fixed: Mapping) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('vary must give a starting guess, as in vary={"gamma": 1.3}')
        control_sets = control_sets_of(model)
        groups = {key: names for each in control_sets for key, names in each.items()}
        known = [*model.settable(), *(name for names in groups.values() for name in names)]
        spellings = [*known, *map(str, model.coordinates)]
        aliases = model.aliases([as_spelt_in(spellings, key) for key in (*vary, *fixed)])
        aliases |= {key: names[0] for key, names in groups.items() if len(names) == 1}

        def proper(key: object) -> str:
            name = as_spelt_in(spellings, key)
            if aliases.get(name, name) not in known:
                raise InputError(
                    f"{model} has no free {shown(str(key))}; it has {', '.join(known)}"
                )
            return aliases.get(name, name)

        self.varied = [str(key) for key in vary]
        self._names = [proper(key) for key in vary]
        if len({*self._names}) < len(vary):
            raise InputError(f"vary names one input twice, among {', '.join(self.varied)}")
        self.guess = np.array([float(exact.number(x, f"vary[{k!r}]")) for k, x in vary.items()])
        self._given: dict[str, Number] = {}
        for key, value in fixed.items():
            is_whole = key in groups and key not in (*aliases, *known)
            names = groups[key] if is_whole else [proper(key)]
            self._given |= zip(names, exact.entries(value, key, len(names)), strict=True)
        settings = self._given | {name: sympy.Symbol(name) for name in self._names}
        self._model = model.subs({k: v for k, v in settings.items() if k in model.settable()})
        used = [each for each in control_sets if settings.keys() & inputs_of(each)]
        if len(used) != 1 or not settings.keys() >= {*inputs_of(used[0])}:
            choices = (" and ".join(inputs_of(each)) for each in control_sets)
            raise InputError(f"tune needs {' or else '.join(choices)}, each either given or varied")
        (self._controls,) = used

    def state(self, values: Sequence[Number] | Array) -> State:
        """Return the state with these values of the inputs that vary, as `at` gives it."""
        settings = self._given | dict(zip(self._names, values, strict=True))
        model = self._model.subs(
            {name: settings[name] for name in self._model.settable() if name in self._names}
        )
        given = {key: [settings[name] for name in names] for key, names in self._controls.items()}
        return model.state_at(model.read_controls(given))

    def state_or_none(self, values: Sequence[Number] | Array) -> State | None:
        try:
            return self.state(values)
        except Refusal:
            return None

    def coefficients(self, values: Array, precisely: bool) -> Coefficients:
        """Work them out as a table does or, `precisely` and more slowly, as `at` does."""
        n = len(self._model.fields)
        arrays = {name: np.full((n,) * rank, np.nan) for name, rank in _RANKS.items()}
        if precisely:
            state = self.state_or_none(values)
            return Coefficients(**arrays) if state is None else Coefficients.of(state)
        settings = dict(zip(self._names, values, strict=True))

        def column(name: str) -> Array:
            value = settings[name] if name in settings else exact.number(self._given[name], name)
            return np.array([float(value)])

        parameters = {symbol.name: column(symbol.name) for symbol in self._model.parameters}
        controls = {key: [*map(column, names)] for key, names in self._controls.items()}
        entries = [(name, index) for name in arrays for index in np.ndindex(arrays[name].shape)]
        for found in sweep(self._model, parameters, controls, entries):
            if found.rows.size:
                for (name, index), value in zip(entries, found.values, strict=True):
                    arrays[name][index] = np.asarray(value).item()
        return Coefficients(**arrays)
