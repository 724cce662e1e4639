"""Tables for booktabs, which compile with pdflatex whatever text they hold."""

import math
import re
import unicodedata
from collections.abc import Mapping

from ..common.names import plain_name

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
_LONG_TEXT = 40  # letters on a line
_PAGE = 50  # lines


def escaped(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    accented = letter < "ƀ" and _ACCENTED.fullmatch(unicodedata.normalize("NFD", letter))
    if letter.isascii() or letter in _PLAIN or accented:
        return letter
    if "α" <= letter.lower() <= "ω" and letter != "ς":
        import sympy

        name = plain_name(letter.lower()).replace("lamda", "lambda")
        return f"${sympy.latex(sympy.Symbol(name if letter.islower() else name.title()))}$"
    return rf"\texttt{{U+{ord(letter):04X}}}"


def tabular(
    names: list[str],
    columns: list[list[str]],
    numeric: list[bool],
    symbols: Mapping[str, str],
    standalone: bool,
) -> str:
    """Lay out cells that are numbers or escaped text."""
    widths = [max(4, *map(len, cells)) if cells else 4 for cells in columns]
    layout = "".join(map(_alignment, numeric, widths))
    header = [f"${symbols[name]}$" if name in symbols else escaped(name) for name in names]
    cells = [map(_math, c) if number else c for c, number in zip(columns, numeric, strict=True)]
    top, *rows = (" & ".join(row) + r" \\" for row in [header, *zip(*cells, strict=True)])

    def block(part: list[str]) -> list[str]:
        head = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", top, r"\midrule"]
        return [*head, *part, r"\bottomrule", r"\end{tabular}"]

    if not standalone:
        return "\n".join([r"% needs \usepackage{booktabs}", *block(rows)])
    paper = max(21, 2 + sum(0.2 * min(width, _LONG_TEXT) + 1 for width in widths))
    lines = [r"\documentclass{article}", r"\usepackage{booktabs}"]
    lines += [rf"\usepackage[paperwidth={min(paper, 500):.0f}cm,margin=2cm]{{geometry}}"]
    lines += [r"\begin{document}", r"\centering"]
    # A tabular cannot break across pages, and a longtable needs a second pass of LaTeX.
    size = _PAGE // math.ceil(max(widths) / _LONG_TEXT) or 1
    for start in range(0, len(rows) or 1, size):
        lines += [*block(rows[start : start + size]), ""]
    return "\n".join([*lines, r"\end{document}"])


def _alignment(is_number: bool, width: int) -> str:
    if is_number:
        return "r"
    return "l" if width <= _LONG_TEXT else "p{8cm}"


def _math(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    power = rf" \times 10^{{{int(exponent)}}}" if exponent else ""
    return f"${mantissa}{power}$" if number else "--"
