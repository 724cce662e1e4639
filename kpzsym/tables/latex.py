"""Tables for booktabs, which compile with pdflatex whatever text they hold."""

import math
import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ..common.names import tex_name
from ..theory.scaling.peaks import kind_text

_SPECIAL = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ it would open an argument, as would *
    "*": "{*}",
    "−": "$-$",
    "₊": "$_+$",
    "₋": "$_-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
}
_PLAIN = set("ßøØæÆœŒłŁ–—‘’“”…±×·°µ²³¹½€£§→")
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")
# Every exponent of a class that is a fraction is a ratio of Fibonacci numbers.
_EXPONENTS = {p / q: str(Fraction(p, q)) for q, p in pairwise([1, 2, 3, 5, 8, 13, 21, 34, 55, 89])}
_LONG_TEXT = 40  # letters on a line
_PAGE = 44  # lines, which leave room for a caption


def escaped(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    accented = letter < "ƀ" and _ACCENTED.fullmatch(unicodedata.normalize("NFD", letter))
    if letter.isascii() or letter in _PLAIN or accented:
        return letter
    if "α" <= letter.lower() <= "ω":
        return f"${tex_name(letter)}$"
    return rf"\texttt{{U+{ord(letter):04X}}}"


def tabular(
    names: list[str],
    columns: list[list[str]],
    numeric: list[bool],
    attributes: Mapping[str, Any],
    standalone: bool,
) -> str:
    """Lay out cells that are numbers or escaped text. `attributes` are the DataFrame's."""
    symbols, caption = attributes.get("symbols", {}), attributes.get("caption", "")
    widths = [max(4, *map(len, cells)) if cells else 4 for cells in columns]
    layout = "".join(map(_alignment, numeric, widths))
    header = [f"${symbols[name]}$" if name in symbols else escaped(name) for name in names]
    cells = [map(_math, c) if number else c for c, number in zip(columns, numeric, strict=True)]
    top, *rows = (" & ".join(row) + r" \\" for row in [header, *zip(*cells, strict=True)])

    def block(part: list[str], is_first: bool = True) -> list[str]:
        head = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", top, r"\midrule"]
        lines = [*head, *part, r"\bottomrule", r"\end{tabular}"]
        return _captioned(lines, caption) if caption and is_first else lines

    if not standalone:
        return "\n".join([r"% needs \usepackage{booktabs}", *block(rows)])
    paper = max(21, 2 + sum(0.2 * min(width, _LONG_TEXT) + 1 for width in widths))
    lines = [r"\documentclass{article}", r"\usepackage{booktabs}"]
    lines += [rf"\usepackage[paperwidth={min(paper, 500):.0f}cm,margin=2cm]{{geometry}}"]
    lines += [r"\begin{document}", r"\centering"]
    # A tabular cannot break across pages, and a longtable needs a second pass of LaTeX.
    size = _PAGE // math.ceil(max(widths) / _LONG_TEXT) or 1
    for start in range(0, len(rows) or 1, size):
        lines += [*block(rows[start : start + size], start == 0), ""]
    return "\n".join([*lines, r"\end{document}"])


def _captioned(lines: list[str], caption: str) -> list[str]:
    """Use no float, so that the file can be input within the user's own, or anywhere else."""
    return [
        r"\noindent\begin{minipage}{\linewidth}\centering",
        r"\expandafter\def\csname @captype\endcsname{table} % allows a caption outside a float",
        rf"\caption{{{caption}}}\smallskip",
        *lines,
        r"\end{minipage}",
    ]


def of_classes(quantity: str, values: list, cells: list[str]) -> list[str]:
    """Write a column of kinds as Lévy and KPZ, or one of exponents as 5/3 where that is exact."""
    if quantity == "kind":
        return [kind_text(cell) for cell in cells]
    return [_EXPONENTS.get(z, cell) for z, cell in zip(values, cells, strict=True)]


def _alignment(is_number: bool, width: int) -> str:
    if is_number:
        return "r"
    return "l" if width <= _LONG_TEXT else "p{8cm}"


def _math(number: str) -> str:
    return f"${in_math(number)}$" if number else "--"


def in_math(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
