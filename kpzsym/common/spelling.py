"""Numbers as people and other programs write them."""

import re
import unicodedata

_SIGNS = str.maketrans({"−": "-", "–": "-", "⁄": "/", "×": "*", "·": "*", "⋅": "*"})
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
# The digits of a decimal, if they do not end a name such as p1.
_DIGITS = r"(?<![\w.])(\d+\.?\d*|\.\d+)"
_PRECISION_MARK = re.compile(_DIGITS + r"`+[\d.]*")  # Mathematica's 0.5`16.
_OTHER_EXPONENT = re.compile(_DIGITS + r"(?:[dD]|\*\^)([+-]?\d+)")  # Fortran's and Mathematica's
# Python would read 0.5_8 as 0.58, and Fortran as 0.5.
FORTRAN_KIND = re.compile(
    r"(?<![\w.])[\d.]+(?:[eEdD][+-]?\d+)?_(?:[1248]|1[06]|[a-zA-Z]\w*)(?![\d_])"
)


def plain_numbers(text: str) -> str:
    """Return text with ASCII signs, ^ for superscripts, and e for the exponents of decimals."""
    text = _SUPERSCRIPTS.sub(lambda found: "^" + unicodedata.normalize("NFKC", found[0]), text)
    text = _PRECISION_MARK.sub(r"\1", text.translate(_SIGNS))
    return _OTHER_EXPONENT.sub(r"\1e\2", text)
