"""Rewrites a formula from the notation of a paper, or of Mathematica, into Python's."""

import keyword
import re
import unicodedata
import warnings

from ...common.checks import shown
from ...common.errors import InputError
from ...common.names import with_underscores
from ...common.spelling import FORTRAN_KIND, plain_numbers

_SYMBOLS = str.maketrans({"^": "**", "≤": "<=", "≥": ">=", "∞": "oo", "π": " pi ", "√": " √ "})
_FRACTION = re.compile("(?<![0-9])[¼-¾⅐-⅞]")
_NUMBER = r"(?:\d[\d_]*\.?[\d_]*|\.\d+)(?:[eE][+-]?\d+)?"
_NAME = r"[^\W\d]\w*"
_PYTHONS_OWN = rf"0[xob][0-9a-fA-F]+\b|{_NUMBER}j\b"  # 0x10 and 2j are no products
_TOKEN = re.compile(rf"(\s*)({_PYTHONS_OWN}|{_NUMBER}|{_NAME}|\*\*|[<>=!]=|\S)")
_EXPONENT_OR_SYMBOL = re.compile(r"(?<![\w.])\d+([dD])[-+−–]\d+")  # as in 1+2d-3p
_MATHEMATICA_CALL = re.compile(r"\b([A-Z][A-Za-z]+)\[([^][]*)\]")


def in_python(text: str, functions: set[str]) -> str:
    """Return `text` with Python's operators, and with a * wherever a product is implied.

    `functions` are the names, in lower case, that take arguments. An error's message goes on from
    the formula.
    """
    if kind := FORTRAN_KIND.search(text):
        raise InputError(
            f"has the number {kind[0]}, which may end in digits or in a Fortran kind; write it "
            "with no underscore and no kind"
        )
    if (unclear := _EXPONENT_OR_SYMBOL.search(text)) and unclear[0] != text.strip().lstrip("+-−"):
        warnings.warn(
            f"in {shown(text)}, {unclear[0]} is read as Fortran's number "
            f"{plain_numbers(unclear[0])}; if {unclear[1]} is a symbol, write a * before it",
            stacklevel=2,
        )
    text = with_underscores(text)
    text = _FRACTION.sub(lambda found: f"({unicodedata.normalize('NFKC', found[0])})", text)
    text = plain_numbers(text).translate(_SYMBOLS)
    text = re.sub(rf"√\s*({_NUMBER}|{_NAME})", r"sqrt(\1)", text).replace("√", "sqrt")
    while _MATHEMATICA_CALL.search(text):
        text = _MATHEMATICA_CALL.sub(r"\1(\2)", text)

    tokens: list[str] = []
    for space, token in _TOKEN.findall(text):
        if token in "'\"#":
            raise InputError(f"holds {token}, which is no part of a formula. Code is never run")
        if tokens and _implies_product(tokens[-1], token, functions):
            _require_one_reading(tokens, token, bool(space))
            tokens.append("*")
        tokens.append(token)
    return " ".join(tokens)


def _is_name(token: str) -> bool:
    return token.isidentifier() and not keyword.iskeyword(token)


def _implies_product(left: str, right: str, functions: set[str]) -> bool:
    """As in 2x, a x, 2(1 − p) and (x − 1)(x + 1). A name before a bracket is a function."""
    if not (_is_name(right) or right == "("):
        return False
    if _is_name(left):
        return right != "(" and left.lower() not in functions
    return left == ")" or bool(re.fullmatch(_NUMBER, left))


def _require_one_reading(tokens: list[str], factor: str, spaced: bool) -> None:
    """Refuse 1/2 x and e^2x, where the last factor may or may not belong to what is before it."""
    operators = _operators_of_last_factor(tokens)
    if "/" in operators:
        raise InputError(
            f"is ambiguous: {factor} follows a divisor with no sign between them. Write a*b/c, as "
            "in x^2/2, or put the whole divisor in brackets"
        )
    if "**" in operators and not spaced:
        raise InputError(
            f"is ambiguous: {factor} follows an exponent with no sign between them. Write a * "
            "before it, or put the whole exponent in brackets"
        )


def _operators_of_last_factor(tokens: list[str]) -> set[str]:
    """Return which of / and ** stand, outside brackets, since the last product or sum."""
    found, depth = set(), 0
    for before, token in reversed(list(zip(["(", *tokens], tokens, strict=False))):
        depth += token.count(")") - token.count("(")
        is_sum = token in ("+", "-") and before not in ("/", "**")
        if depth < 0 or (depth == 0 and (is_sum or token in ("*", ",", "if", "else"))):
            break
        if depth == 0 and token in ("/", "**"):
            found.add(token)
    return found
