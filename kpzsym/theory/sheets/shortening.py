"""Names what repeats in a sheet, and the parts of any line that is too long to read or to print."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import sympy

from ..algebra.factoring import factor
from .lines import Lines, operations
from .special import Special
from .typeset import WIDTH, width

MAX_OPERATIONS = 40
_WORTH_A_NAME = 5  # operations in a sum that repeats
_MANY_TERMS = 8
_ROOTS, _DENOMINATORS, _SUMS = ("r", "s", "w"), ("Z", "Delta", "Omega"), tuple("XYBELMS")


def shorten(lines: Lines) -> None:
    """Rewrite the lines in place. Code has no page to fit, so its lines may stay long."""
    for left, right in lines.right.items():
        if any(map(_is_root_of_a_square, right.atoms(sympy.Pow))):
            lines.right[left] = right.replace(_is_root_of_a_square, lambda r: abs(r.base.base))
    if lines.purpose != "code":
        for left, right in lines.right.items():
            lines.right[left] = _collected(right, lines.inputs)
    _name_repeats(lines)
    if lines.purpose != "code":
        for left in list(lines.right):
            lines.right[left] = _fitted(lines.right[left], lines, left)


def _is_root_of_a_square(part: sympy.Basic) -> bool:
    is_root = part.is_Pow and part.exp == sympy.S.Half
    return is_root and part.base.is_Pow and part.base.exp == 2


def _is_root(part: sympy.Basic) -> bool:
    return part.is_Pow and part.exp.is_Rational and part.exp.q == 2 and not part.base.is_Atom


def _stays_whole(part: sympy.Basic) -> bool:
    return not part.args or isinstance(part, sympy.Integral | Special)


def _collected(part: sympy.Expr, inputs: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Gather a long polynomial by the inputs in which it is linear, as most are in the rates."""
    if part.is_Mul:
        return sympy.Mul(*(_collected(each, inputs) for each in part.args))
    if not part.is_Add or len(part.args) <= _MANY_TERMS:
        return part
    nonlinear = {s for each in part.atoms(sympy.Pow, sympy.Function) for s in each.free_symbols}
    linear = [symbol for symbol in inputs if symbol not in nonlinear]
    groups = defaultdict(list)
    for term in part.args:
        rest, rates = term.as_independent(*linear, as_Add=False) if linear else (term, 1)
        groups[rates].append(rest)
    if len(groups) in (1, len(part.args)):
        return part
    gathered = sympy.Add(*(k * factor(sympy.Add(*rest), _MANY_TERMS) for k, rest in groups.items()))
    return min(part, gathered, key=operations)


def _name_repeats(lines: Lines) -> None:
    counts: Counter[sympy.Basic] = Counter()
    divisors, new_parts = set(), {}

    def stays_whole(part: sympy.Basic) -> bool:
        # A line of its own would run also where its branch is not taken, and might fail there.
        return _stays_whole(part) or (lines.purpose == "code" and part.is_Piecewise)

    def count(part: sympy.Basic) -> None:
        key = sympy.sqrt(part.base) if _is_root(part) else part
        counts[key] += 1
        if part.is_Pow and part.exp.is_negative:
            divisors.add(part.base)
        if counts[key] == 1 and not stays_whole(part):
            for argument in part.args:
                count(argument)

    def renamed(part: sympy.Basic, user: sympy.Symbol) -> sympy.Basic:
        if stays_whole(part):
            return part
        if _is_root(part) and counts[root := sympy.sqrt(part.base)] > 1:
            if root not in new_parts:
                inner = sympy.sqrt(renamed(part.base, user))
                new_parts[root] = lines.abbreviation(_ROOTS, inner, user)
            return new_parts[root] ** part.exp.p
        if part not in new_parts:
            arguments = tuple(renamed(argument, user) for argument in part.args)
            new = part if arguments == part.args else part.func(*arguments)
            if part.is_Add and counts[part] > 1 and operations(new) >= _WORTH_A_NAME:
                letters = (*_DENOMINATORS, *_SUMS) if part in divisors else _SUMS
                new = lines.abbreviation(letters, new, user)
            new_parts[part] = new
        return new_parts[part]

    old = dict(lines.right)
    for right in old.values():
        count(right)
    # A whole right side has its name already.
    for left, right in old.items():
        is_long_sum = right.is_Add and operations(right) >= _WORTH_A_NAME
        if is_long_sum or (_is_root(right) and right.exp.p == 1):
            new_parts.setdefault(right, left)
    for left, right in old.items():
        if new_parts.get(right) != left:
            lines.right[left] = renamed(right, left)
        elif not stays_whole(right):
            lines.right[left] = right.func(*(renamed(argument, left) for argument in right.args))


def _is_short(part: sympy.Basic, lines: Lines) -> bool:
    """A sum may be broken between its terms, so only those must fit the page."""
    terms = part.args if part.is_Add else [part]
    if len(part.args) > MAX_OPERATIONS or any(width(term, lines.tex) > WIDTH for term in terms):
        return False
    return not isinstance(part, sympy.Expr) or operations(part) <= MAX_OPERATIONS


def _fitted(part: sympy.Basic, lines: Lines, whole: sympy.Symbol) -> sympy.Basic:
    """Name pieces of a part of the line `whole`, until it is short or no name would help."""
    if _stays_whole(part) or part.has(sympy.Integral) or _is_short(part, lines):
        return part
    arguments = [_fitted(argument, lines, whole) for argument in part.args]
    if not part.is_Add:
        for index in sorted(range(len(arguments)), key=lambda i: -width(arguments[i], lines.tex)):
            if _is_short(part.func(*arguments), lines):
                break
            arguments[index] = _behind_a_name(arguments[index], lines, whole)
    new = part.func(*arguments)
    if _is_short(new, lines) or not (new.is_Add or new.is_Mul):
        return new
    groups = [arguments[0]]
    for argument in arguments[1:]:
        if _is_short(joined := new.func(groups[-1], argument), lines):
            groups[-1] = joined
        else:
            groups.append(argument)
    named = new.func(*(lines.part(whole, group) for group in groups))
    return _fitted(named, lines, whole) if len(groups) < len(arguments) else named


def _behind_a_name(part: sympy.Basic, lines: Lines, whole: sympy.Symbol) -> sympy.Basic:
    if part.is_Pow and not part.base.is_Atom:
        return lines.part(whole, part.base) ** part.exp
    if isinstance(part, sympy.Expr):
        return part if part.is_Pow else lines.part(whole, part)
    # A branch of a Piecewise, or a condition.
    if not part.args:
        return part
    return part.func(*(_behind_a_name(each, lines, whole) for each in part.args))
