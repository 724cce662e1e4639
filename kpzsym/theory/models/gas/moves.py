"""Reads and checks a lattice gas's site states, charges and moves."""

import math
import re
from collections.abc import Collection, Mapping

import numpy as np
import sympy

from ....common.checks import is_sequence, shown, whole
from ....common.errors import InputError
from ...algebra import exact, parameters

MAX_STATES = 16
MAX_CHARGE = 100

Pair = tuple[int, int]
Rates = dict[tuple[Pair, Pair], sympy.Expr]
Charges = tuple[tuple[int, ...], ...]

_ARROW = re.compile("->|→|⟶|–>|—>")


def read_charges(charges: object) -> tuple[tuple[str, ...], Charges]:
    """Return the names of the site states, and the charges of each."""
    if not isinstance(charges, Mapping):
        raise InputError('charges must map site states to charges, as in {"1": 1, "0": 0}')
    if not 2 <= len(charges) <= MAX_STATES:
        raise InputError(f"charges has {len(charges)} site states; it needs 2 to {MAX_STATES}")
    table: dict[str, tuple[int, ...]] = {}
    for key, values in charges.items():
        name, where = _plain(str(key)).strip(), f"charges[{shown(str(key))}]"
        if len(name.split()) != 1 or _ARROW.search(name) or name in table:
            raise InputError(f"{where}: each site state needs its own name, with no space or arrow")
        listed = values if is_sequence(values) else [values]
        table[name] = tuple(whole(value, where, -MAX_CHARGE, MAX_CHARGE) for value in listed)
        first = next(iter(table))
        if len(table[name]) != len(table[first]) or not table[name]:
            raise InputError(
                f"{where} has {len(table[name])} charge(s), and charges[{first!r}] has "
                f"{len(table[first])}; every site state needs the same number, at least one"
            )
    for relation in affine(tuple(table.values())).nullspace():
        field = max(index for index, entry in enumerate(relation) if entry)
        raise InputError(
            f"charges: charge {field} is constant, or follows from the ones before it; leave it out"
        )
    return tuple(table), tuple(table.values())


def read_rates(rates: object, states: tuple[str, ...], charges: Charges) -> Rates:
    """Return the rate of each move (before, after), without the moves whose rate is 0."""
    if not isinstance(rates, Mapping):
        raise InputError('rates must map moves to rates, as in {"1 0 -> 0 1": 1}')
    table: Rates = {}
    keys: dict[tuple[Pair, Pair], str] = {}
    for key, value in rates.items():
        where = f"rates[{shown(str(key))}]"
        move = before, after = _move(str(key), states, where)
        if move in keys:
            raise InputError(f"{where}: this move is given twice, also as {shown(keys[move])}")
        totals = [np.add(charges[left], charges[right]).tolist() for left, right in move]
        if totals[0] != totals[1]:
            raise InputError(
                f"{where}: this move does not conserve the charges: {totals[0]} become {totals[1]}"
            )
        if before == after:
            raise InputError(f"{where}: this move changes nothing")
        keys[move], table[move] = str(key), exact.formula(value, where)
        if table[move].is_negative:
            raise InputError(f"{where} = {exact.brief(table[move])} is negative; a rate is >= 0")
    nonzero = {move: table[move] for move in sorted(table) if not exact.is_zero(table[move])}
    _check_complete(nonzero, states, charges)
    return parameters.unified(nonzero)


def move_text(move: tuple[Pair, Pair], states: tuple[str, ...]) -> str:
    """Return a move as users write it."""
    return " -> ".join(" ".join(states[site] for site in pair) for pair in move)


def affine(charges: Charges) -> sympy.Matrix:
    """Return the matrix with a row (1, charges) for each site state."""
    return sympy.Matrix([[1, *values] for values in charges])


def changes(moves: Collection[tuple[Pair, Pair]], count: int, right_sign: int = 1) -> sympy.Matrix:
    """Return how each move, a row, changes the number of sites in each state."""
    matrix = sympy.zeros(len(moves), count)
    for row, move in enumerate(moves):
        for sign, (left, right) in zip((-1, 1), move, strict=True):
            matrix[row, left] += sign
            matrix[row, right] += sign * right_sign
    return matrix


def _plain(text: str) -> str:
    return text.replace("−", "-")


def _move(text: str, states: tuple[str, ...], where: str) -> tuple[Pair, Pair]:
    sides = [_sites(side, states, where) for side in _ARROW.split(_plain(text))]
    if [len(side) for side in sides] != [2, 2]:
        example = move_text(((0, 1), (1, 0)), states)
        raise InputError(f"{where}: write a move as two sites before and after, as in {example!r}")
    for name in (*sides[0], *sides[1]):
        if name not in states:
            raise InputError(f"{where}: unknown state {shown(name)}; charges has {list(states)}")
    a, b, c, d = map(states.index, (*sides[0], *sides[1]))
    return (a, b), (c, d)


def _sites(side: str, states: tuple[str, ...], where: str) -> list[str]:
    """Split one side of a move at its spaces or, as in "+0", into the names of two states."""
    words = side.split()
    if len(words) != 1:
        return words
    readings = [[left, right] for left in states for right in states if left + right == words[0]]
    if len(readings) > 1:
        choices = " or ".join(repr(" ".join(reading)) for reading in readings)
        raise InputError(f"{where}: {words[0]!r} may mean {choices}; write it with the space")
    return readings[0] if readings else words


def _check_complete(rates: Rates, states: tuple[str, ...], charges: Charges) -> None:
    """Raise if the moves conserve a sum over sites that the charges do not span."""
    if not rates:
        raise InputError("rates has no move with a rate above 0")
    known = affine(charges)
    kept = changes(rates, len(states)).to_DM().nullspace().to_Matrix()
    for row in sorted(kept.tolist(), key=np.count_nonzero):
        if known.row_join(sympy.Matrix(row)).rank() > known.cols:
            raise InputError(
                f"charges leaves out a conserved quantity: {_counted(row, states)}. "
                "Add it as a charge, or add a move that changes it"
            )
    for row in changes(rates, len(states), -1).to_DM().nullspace().to_Matrix().tolist():
        if len(set(row)) > 1:
            raise InputError(
                f"charges leaves out a conserved quantity: {_counted(row, states)} on even sites, "
                "less the same on odd sites. No charge can hold it; add a move that changes it"
            )


def _counted(row: list, states: tuple[str, ...]) -> str:
    divisor = math.gcd(*row) * (1 if max(row) > 0 else -1)
    counts = [(entry // divisor, name) for entry, name in zip(row, states, strict=True) if entry]
    factors = {k: "" if k == 1 else f"{k} × " for k, _ in counts}
    terms = [f"{factors[k]}the number of {name!r}" for k, name in counts]
    return " + ".join(terms)
