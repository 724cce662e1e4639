"""`Segment`: a lattice model between two ends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...common.checks import Numbers, shown
from ...common.display import Displayed
from ...common.errors import InputError, LimitError
from ..algebra import parameters
from ..algebra.parameters import Bound
from ..models.base import Model
from ..models.description import Description, describe_model
from ..models.gas.moves import MAX_STATES, Pattern
from ..models.lattice import ANY, ANY_BUT_THE_LAST, Move, Rules
from ..models.parametrised import Parametrised, require_numbers
from ..models.state import State
from .ends import GivenEnd, read_end
from .sites import gas_of, rules_of
from .uniform import Uniform
from .wall import Wall


class Segment(Parametrised, Displayed):
    """The sites 1 … L of a lattice model, with an end on each side. `steady` simulates it.

    Parameters
    ----------
    model : Model
        AHR or a lattice gas with up to 15 site states. It need not have a known measure.
    left, right
        The end's own moves and their rates, such as ``{"0 -> 1": 0.3}``. They act on the one to
        three sites next to the end, written from left to right, and need conserve nothing. Or the
        densities of a reservoir: a site beyond the end that is drawn afresh for every move. That
        needs a product measure and moves on two sites.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.Segment(kz.TASEP(), left={"0 -> 1": 0.3}, right=0.4)
    Segment of TASEP()
      left   0 -> 1 at rate 0.3
      right  a reservoir with rho=0.4
    """

    def __init__(
        self,
        model: Model,
        left: Mapping | Numbers | State | Uniform,
        right: Mapping | Numbers | State | Uniform,
    ) -> None:
        self._define(model, left, right)

    def _define(self, model: Model, left: GivenEnd, right: GivenEnd) -> None:
        if not isinstance(model, Model):
            raise InputError(f"a segment takes a model and its two ends, and not {shown(model)}")
        if (count := len(gas_of(model, "a segment").charges)) >= MAX_STATES:
            raise LimitError(
                f"this model has {count} site states, and a segment takes up to {MAX_STATES - 1}"
            )
        self.model = model
        self.left, self.right = read_end(model, left, "left"), read_end(model, right, "right")
        rates = [*self.left.rates.values(), *self.right.rates.values()]
        free = {s.name: s for rate in rates for s in rate.free_symbols}
        free |= {symbol.name: symbol for symbol in model.parameters}
        self.parameters = tuple(free[name] for name in sorted(free))

    def rebind(self, values: Bound) -> None:
        values = parameters.resolved(values)
        model = self.model.subs({k: v for k, v in values.items() if k in self.model.settable()})
        ends = [
            Uniform(model, end.reservoir.controls)
            if end.reservoir
            else parameters.substituted(dict(end.rates), values, end.side + "[{!r}]")
            for end in (self.left, self.right)
        ]
        self._define(model, *ends)

    def wall(self) -> Wall | None:
        """Return the wall between the two reservoirs, or None if an end has moves of its own."""
        if self.left.reservoir is None or self.right.reservoir is None:
            return None
        return Wall(self.model, self.left.reservoir, self.right.reservoir)

    def rules(self) -> Rules:
        """Return a ring that holds the segment: one more site, which never moves, marks the ends.

        It is in a state of its own, the last. The moves of the ends are moves beside it.
        """
        require_numbers(self)
        bulk, gas = rules_of(self.model), gas_of(self.model, "a segment")
        mark = (len(bulk.charges),)
        moves = [Move(_inside(m.before), _inside(m.after), m.rate) for m in bulk.moves]
        left, right = self.left.moves(gas), self.right.moves(gas)
        for (before, after), rate in left.items():
            moves.append(Move(mark + _inside(before), mark + _inside(after), rate))
        for (before, after), rate in right.items():
            moves.append(Move(_inside(before) + mark, _inside(after) + mark, rate))
        _require_open(np.array(bulk.charges), [*left, *right])
        no_charge = tuple(np.min(bulk.charges, axis=0).tolist())
        labels, charges = bulk.labels + mark, (*bulk.charges, no_charge)
        return replace(bulk, labels=labels, charges=charges, moves=tuple(moves))

    def description(self) -> Description:
        ends = {"left": self.left.description(), "right": self.right.description()}
        return describe_model(self.model) | {"start": "segment", **ends}

    def __str__(self) -> str:
        return f"{self.model} with the left end {self.left}, and the right end {self.right}"

    def __repr__(self) -> str:
        return f"Segment of {self.model}\n  left   {self.left}\n  right  {self.right}"


def _inside(pattern: Pattern) -> Pattern:
    """A site that may hold any state must still be one of the segment's."""
    return tuple(ANY_BUT_THE_LAST if state == ANY else state for state in pattern)


def _require_open(charges: np.ndarray, end_moves: list[tuple[Pattern, Pattern]]) -> None:
    changes = [charges[[*after]].sum(0) - charges[[*before]].sum(0) for before, after in end_moves]
    fields = charges.shape[1]
    if np.linalg.matrix_rank(np.array([*changes, [0] * fields])) < fields:
        what = "the charge" if fields == 1 else "some sum of the charges"
        raise InputError(
            f"neither end changes {what}, so the steady state depends on how much of it there is "
            "at the start; add a move that brings it in or takes it out"
        )
