"""One end of a segment: moves of its own, or those that a reservoir of given densities makes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from ...common.checks import Numbers, shown
from ...common.errors import InputError
from ..algebra import exact
from ..models.base import Model
from ..models.description import Description, describe_controls
from ..models.gas.model import LatticeGas
from ..models.gas.moves import Pattern, Rates, move_text, read_move, read_rate
from ..models.lattice import ANY
from ..models.state import State
from .sites import gas_of, independent_sites
from .uniform import Uniform, read_uniform

MOST_SITES = 3  # in a move; with the site that marks the ends, that is the longest move of a ring

GivenEnd = Mapping | Numbers | State | Uniform  # its moves, or its reservoir


@dataclass(frozen=True, eq=False)
class End:
    """`rates` are its own moves, by their text. An end with a `reservoir` has none."""

    side: str
    rates: Mapping[str, sympy.Expr]
    reservoir: Uniform | None = None

    def moves(self, gas: LatticeGas) -> dict[tuple[Pattern, Pattern], float]:
        """Return the rate of each move of the sites next to this end, from left to right."""
        states = tuple(gas.charges)
        if self.reservoir is None:
            return {_move(text, states, text): float(rate) for text, rate in self.rates.items()}
        chances = independent_sites(gas, self.reservoir.rho)
        outside, inside = (0, 1) if self.side == "left" else (1, 0)
        moves: dict[tuple[Pattern, Pattern], float] = {}
        for move in gas.rules().moves:
            needed, change = move.before[outside], ((move.before[inside],), (move.after[inside],))
            rate = move.rate * (1 if needed == ANY else chances[needed])
            if rate and change[0] != change[1]:
                moves[change] = moves.get(change, 0) + rate
        return moves

    def description(self) -> Description:
        if self.reservoir is not None:
            return {"reservoir": describe_controls(self.reservoir.controls)}
        return {"rates": {text: exact.text(rate) for text, rate in self.rates.items()}}

    def __str__(self) -> str:
        if self.reservoir is not None:
            return f"a reservoir with {self.reservoir}"
        listed = [f"{text} at rate {exact.brief(rate)}" for text, rate in self.rates.items()]
        return ", ".join(listed) or "closed"


def read_end(model: Model, given: GivenEnd, side: str) -> End:
    gas = gas_of(model, "a segment")
    if isinstance(given, Mapping):
        states = tuple(gas.charges)
        rates = _read_rates(given, states, side)
        return End(side, {move_text(move, states): rates[move] for move in sorted(rates)})
    if given is None:
        raise InputError(f"{side} is missing; give its moves, {{}} if it is closed, or densities")
    reservoir = read_uniform(model, given, side)
    if not model.parameters:
        _require_reservoirs(gas, side)
    return End(side, {}, reservoir)


def _read_rates(given: Mapping, states: tuple[str, ...], side: str) -> Rates:
    rates: Rates = {}
    for key, value in given.items():
        where = f"{side}[{shown(str(key))}]"
        move = _move(str(key), states, where)
        if move in rates:
            raise InputError(f"{where}: this move is given twice")
        rates[move] = read_rate(value, move, where)
    return {move: rate for move, rate in rates.items() if not exact.is_zero(rate)}


def _move(text: str, states: tuple[str, ...], where: str) -> tuple[Pattern, Pattern]:
    return read_move(text, states, where, range(1, MOST_SITES + 1))


def _require_reservoirs(gas: LatticeGas, side: str) -> None:
    if any(len(move.before) > 2 for move in gas.rules().moves):
        cause = "this model has moves on more than two sites"
    elif gas.conditions:
        cause = "no product measure is stationary for this model"
    else:
        return
    first, second, *_ = gas.charges
    raise InputError(
        f"densities do not define a reservoir, since {cause}; give the end's own moves, as in "
        f'{side}={{"{first} -> {second}": 0.3}}'
    )
