"""Numbers and names as people and other programs write them."""

import re
import unicodedata

_SIGNS = str.maketrans({"−": "-", "–": "-", "⁄": "/", "×": "*", "·": "*", "⋅": "*"})
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
# The digits of a decimal, if they do not end a name such as p1.
_DIGITS = r"(?<![\w.])(\d+\.?\d*|\.\d+)"
_PRECISION_MARK = re.compile(_DIGITS + r"`+[\d.]*")  # Mathematica's 0.5`16.
_OTHER_EXPONENT = re.compile(_DIGITS + r"(?:[dD]|\*\^)([+-]?\d+)")  # Fortran's and Mathematica's


def plain_numbers(text: str) -> str:
    """Return text with ASCII signs, ^ for superscripts, and e for the exponents of decimals."""
    text = _SUPERSCRIPTS.sub(lambda found: "^" + unicodedata.normalize("NFKC", found[0]), text)
    text = _PRECISION_MARK.sub(r"\1", text.translate(_SIGNS))
    return _OTHER_EXPONENT.sub(r"\1e\2", text)


def plain_name(name: str) -> str:
    """Spell out Greek letters, so that α and alpha are one symbol."""
    words = [unicodedata.name(letter, "").split() for letter in name]
    return "".join(
        word[-1].lower() if word[:3] == ["GREEK", "SMALL", "LETTER"] else letter
        for letter, word in zip(name, words, strict=True)
    )
