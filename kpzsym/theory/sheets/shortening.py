"""Names what repeats in a sheet, and the parts of any line that is too long to read or to print."""

from collections import Counter
from functools import cache, lru_cache

import sympy

from .lines import Lines
from .special import Special
from .typeset import WIDTH, width

MAX_OPERATIONS = 40
_WORTH_A_NAME = 5  # operations in a sum that repeats

_operations = lru_cache(maxsize=20_000)(sympy.count_ops)


def shorten(lines: Lines) -> None:
    """Rewrite the lines in place. Roots are named r_1, r_2, …, and other parts u_1, u_2, …."""
    for left, right in lines.right.items():
        lines.right[left] = right.replace(_is_root_of_a_square, lambda root: abs(root.base.base))
    _name_repeats(lines)
    for left in list(lines.right):
        lines.right[left] = _fitted(lines.right[left], lines)


def _is_root_of_a_square(part: sympy.Basic) -> bool:
    is_root = part.is_Pow and part.exp == sympy.S.Half
    return is_root and part.base.is_Pow and part.base.exp == 2


def _is_root(part: sympy.Basic) -> bool:
    return part.is_Pow and part.exp.is_Rational and part.exp.q == 2 and not part.base.is_Atom


def _stays_whole(part: sympy.Basic) -> bool:
    return not part.args or isinstance(part, sympy.Integral | Special)


def _name_repeats(lines: Lines) -> None:
    counts: Counter[sympy.Basic] = Counter()

    def count(part: sympy.Basic) -> None:
        key = sympy.sqrt(part.base) if _is_root(part) else part
        counts[key] += 1
        if counts[key] == 1 and not _stays_whole(part):
            for argument in part.args:
                count(argument)

    @cache
    def renamed(part: sympy.Basic) -> sympy.Basic:
        if _stays_whole(part):
            return part
        if _is_root(part) and counts[sympy.sqrt(part.base)] > 1:
            return lines.numbered("r", sympy.sqrt(renamed(part.base))) ** part.exp.p
        new = part.func(*map(renamed, part.args))
        if part.is_Add and counts[part] > 1 and _operations(new) >= _WORTH_A_NAME:
            return lines.numbered("u", new)
        return new

    old = dict(lines.right)
    for right in old.values():
        count(right)
    for left, right in old.items():
        new = renamed(right)
        # A whole right side has its name already.
        lines.right[left] = right if new == left else new


def _is_short(part: sympy.Basic, lines: Lines) -> bool:
    """A sum may be broken between its terms, so only those must fit the page."""
    terms = part.args if part.is_Add else [part]
    if len(part.args) > MAX_OPERATIONS or any(width(term, lines.tex) > WIDTH for term in terms):
        return False
    return not isinstance(part, sympy.Expr) or _operations(part) <= MAX_OPERATIONS


def _fitted(part: sympy.Basic, lines: Lines) -> sympy.Basic:
    if _stays_whole(part) or part.has(sympy.Integral) or _is_short(part, lines):
        return part
    arguments = [_fitted(argument, lines) for argument in part.args]
    if not part.is_Add:
        for index in sorted(range(len(arguments)), key=lambda i: -width(arguments[i], lines.tex)):
            if _is_short(part.func(*arguments), lines):
                break
            arguments[index] = _behind_a_name(arguments[index], lines)
    new = part.func(*arguments)
    if _is_short(new, lines) or not (new.is_Add or new.is_Mul):
        return new
    groups = [arguments[0]]
    for argument in arguments[1:]:
        if _is_short(joined := new.func(groups[-1], argument), lines):
            groups[-1] = joined
        else:
            groups.append(argument)
    return _fitted(new.func(*(lines.numbered("u", group) for group in groups)), lines)


def _behind_a_name(part: sympy.Basic, lines: Lines) -> sympy.Basic:
    if part.is_Pow and not part.base.is_Atom:
        return lines.numbered("u", part.base) ** part.exp
    if isinstance(part, sympy.Expr):
        return part if part.is_Pow else lines.numbered("u", part)
    # A branch of a Piecewise, or a condition.
    return part.func(*(_behind_a_name(each, lines) for each in part.args)) if part.args else part
