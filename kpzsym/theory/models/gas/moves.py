"""Reads and checks a lattice gas's site states, charges and moves."""

import math
import re
from collections.abc import Collection, Mapping
from itertools import permutations, product

import numpy as np
import sympy

from ....common.checks import Number, is_sequence, shown, whole
from ....common.errors import InputError
from ....common.names import require_distinct
from ...algebra import exact, parameters
from ..lattice import ANY

MAX_STATES = 16
MAX_CHARGE = 100

MAX_SPAN = 4
WILDCARD = "*"

Pattern = tuple[int, ...]  # the states of some neighbouring sites, or ANY
Rates = dict[tuple[Pattern, Pattern], sympy.Expr]
Charges = tuple[tuple[int, ...], ...]

_ARROW = re.compile("->|→|⟶|–>|—>")
_AT_AN_END = "A move that changes the charges belongs at an end of a kz.Segment"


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
    require_distinct(rates)
    table: Rates = {}
    keys: dict[tuple[Pattern, Pattern], str] = {}
    for key, value in rates.items():
        where = f"rates[{shown(str(key))}]"
        move = read_move(str(key), states, where, range(2, MAX_SPAN + 1))
        if move in keys:
            raise InputError(f"{where}: this move is given twice, also as {shown(keys[move])}")
        totals = [np.sum([charges[s] for s in side if s != ANY], axis=0).tolist() for side in move]
        if totals[0] != totals[1]:
            raise InputError(
                f"{where}: this move does not conserve the charges: {totals[0]} become "
                f"{totals[1]}. {_AT_AN_END}"
            )
        keys[move], rate = str(key), read_rate(value, move, where)
        table[_trimmed(move)] = table.get(_trimmed(move), 0) + rate
    nonzero = {move: table[move] for move in sorted(table) if not exact.is_zero(table[move])}
    _check_complete(nonzero, states, charges)
    return parameters.unified(nonzero)


def read_rate(value: Number, move: tuple[Pattern, Pattern], where: str) -> sympy.Expr:
    if move[0] == move[1]:
        raise InputError(f"{where}: this move changes nothing")
    rate = exact.formula(value, where)
    if rate.is_negative:
        raise InputError(f"{where} = {exact.brief(rate)} is negative; a rate is >= 0")
    return rate


def move_text(move: tuple[Pattern, Pattern], states: tuple[str, ...]) -> str:
    """Return a move as users write it."""
    return " -> ".join(" ".join(WILDCARD if s == ANY else states[s] for s in side) for side in move)


def affine(charges: Charges) -> sympy.Matrix:
    """Return the matrix with a row (1, charges) for each site state."""
    return sympy.Matrix([[1, *values] for values in charges])


def changes(
    moves: Collection[tuple[Pattern, Pattern]], count: int, period: int = 1
) -> sympy.Matrix:
    """Return how each move changes the number of sites in each state.

    With a `period`, the sites of each residue count apart, and a move has a row for each place.
    """
    matrix = sympy.zeros(period * len(moves), period * count)
    for row, (move, place) in enumerate(product(moves, range(period))):
        for sign, side in zip((-1, 1), move, strict=True):
            for site, state in enumerate(side, place):
                if state != ANY:
                    matrix[row, site % period * count + state] += sign
    return matrix


def in_full(rates: Rates, count: int) -> Rates:
    """Return the same dynamics by moves that are all as long as the longest, with no wildcard."""
    span = max(len(before) for before, _ in rates)
    full: Rates = {}
    for move, rate in rates.items():
        before, after = (side + (ANY,) * (span - len(side)) for side in move)
        for old in product(*(range(count) if state == ANY else [state] for state in before)):
            new = tuple(
                kept if state == ANY else state for kept, state in zip(old, after, strict=True)
            )
            full[old, new] = full.get((old, new), 0) + rate
    return full


def shift_of(move: tuple[Pattern, Pattern], charges: Charges) -> list[int]:
    """Return how far a move carries each field's charge to the right."""
    steps = [
        site * np.subtract(charges[new], charges[old])
        for site, (old, new) in enumerate(zip(*move, strict=True))
    ]
    return np.sum(steps, axis=0).tolist()


def as_ahr(rates: Rates, count: int) -> str | None:
    """Return the call of `AHR` that has these moves, up to the unit of time, if there is one."""
    for plus, hole, minus in permutations(range(3)) if count == 3 else []:
        pairs = [(hole, minus), (plus, hole), (minus, plus), (plus, minus)]
        exchanges = [(pair, pair[::-1]) for pair in pairs]
        alpha, beta, q, unit = (rates.get(move, sympy.S.Zero) for move in exchanges)
        if (
            rates.keys() <= {*exchanges}
            and 0 not in (alpha, beta, unit)
            and not (q - unit).is_nonnegative
        ):
            given = parameters.as_arguments(
                {"alpha": alpha / unit, "beta": beta / unit, "q": q / unit}
            )
            faster = "" if unit == 1 else f", {exact.brief(unit)} times as fast"
            return f"kz.AHR({given}){faster}"
    return None


def _trimmed(move: tuple[Pattern, Pattern]) -> tuple[Pattern, Pattern]:
    """Drop wildcards at the ends, down to two sites."""
    before, after = move
    while len(before) > 2 and ANY in (before[0], before[-1]):
        kept = slice(None, -1) if before[-1] == ANY else slice(1, None)
        before, after = before[kept], after[kept]
    return before, after


def _plain(text: str) -> str:
    return text.replace("−", "-")


def read_move(
    text: str, states: tuple[str, ...], where: str, spans: range
) -> tuple[Pattern, Pattern]:
    """Return the sites before and after. `spans` are the numbers of sites that it may have."""
    numbers = {WILDCARD: ANY} | {name: number for number, name in enumerate(states)}
    sides = [side.split() for side in _ARROW.split(_plain(text))]
    is_one_site = all(len(side) == 1 and side[0] in numbers for side in sides)
    if not (is_one_site and 1 in spans):
        sides = [_sites(" ".join(side), list(numbers), where) for side in sides]
    if len(sides) != 2 or len(sides[0]) != len(sides[1]) or len(sides[0]) not in spans:
        fewest = "one site" if spans[0] == 1 else "two sites"
        example = move_text(((0, 1)[: spans[0]], (1, 0)[: spans[0]]), states)
        hint = f". {_AT_AN_END}" if is_one_site and len(sides) == 2 else ""
        raise InputError(
            f"{where}: write a move as {fewest} before and after, or up to {spans[-1]}, "
            f"as in {example!r}{hint}"
        )
    for name in (*sides[0], *sides[1]):
        if name not in numbers:
            raise InputError(f"{where}: unknown state {shown(name)}; charges has {list(states)}")
    before, after = (tuple(numbers[name] for name in side) for side in sides)
    if [state == ANY for state in before] != [state == ANY for state in after]:
        raise InputError(
            f"{where}: a site that is {WILDCARD} stays as it is, so it must be {WILDCARD} "
            "on both sides"
        )
    return before, after


def _sites(side: str, names: list[str], where: str) -> list[str]:
    """Split one side of a move at its spaces or, as in "+0", into the fewest names of states."""
    words = side.split()
    if len(words) != 1:
        return words
    starts: list[list[str]] = [[]]
    for count in range(1, MAX_SPAN + 1):
        starts = [
            [*start, n]
            for start in starts
            for n in names
            if words[0].startswith("".join(start) + n)
        ]
        readings = [start for start in starts if "".join(start) == words[0] and count > 1]
        if len(readings) > 1:
            choices = " or ".join(repr(" ".join(reading)) for reading in readings)
            raise InputError(f"{where}: {words[0]!r} may mean {choices}; write it with the space")
        if readings:
            return readings[0]
    return words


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
    count = len(states)
    for period in range(2, max(len(before) for before, _ in rates) + 1):
        for row in changes(rates, count, period).to_DM().nullspace().to_Matrix().tolist():
            uneven = [a - b for a, b in zip(row[:count], row[count:], strict=False)]
            others = [a - b for a, b in zip(row[:count], row[-count:], strict=True)]
            for difference in (uneven, others):
                if len(set(difference)) > 1:
                    where = (
                        "even sites, less the same on odd sites"
                        if period == 2
                        else f"some of every {period} sites"
                    )
                    raise InputError(
                        "charges leaves out a conserved quantity: "
                        f"{_counted(difference, states)} on {where}. No charge can hold it; "
                        "add a move that changes it"
                    )


def _counted(row: list, states: tuple[str, ...]) -> str:
    divisor = math.gcd(*row) * (1 if max(row) > 0 else -1)
    counts = [(entry // divisor, name) for entry, name in zip(row, states, strict=True) if entry]
    factors = {k: "" if k == 1 else f"{k} × " for k, _ in counts}
    terms = [f"{factors[k]}the number of {name!r}" for k, name in counts]
    return " + ".join(terms)
