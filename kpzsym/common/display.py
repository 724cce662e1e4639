"""How objects describe themselves in a terminal and in Jupyter."""

import html
import math
import sys
import unicodedata
from collections.abc import Sequence
from typing import SupportsFloat, TextIO

import numpy as np

from .checks import is_mpmath_real

MISSING = "n/a"
_MOST_ZEROS = 6  # more are hard to count
_MOST_LISTED = 12  # about half a line
_IN_ASCII = {"−": "-", "±": "+-", "×": "x", "≤": "<=", "≥": ">=", "⟨": "<", "⟩": ">", "♯": "#"}
_IN_ASCII |= {"√": "sqrt", "→": "->", "∫": "int ", "∂": "d", "λ": "lambda", "█": "#", "–": "-"}


class Displayed:
    """Shows an object's ``repr`` in Jupyter with its alignment kept, and in any encoding."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __str__(self) -> str:
        return printable(repr(self))


def printable(text: str, stream: TextIO | None = None) -> str:
    """Spell out the characters that a stream, by default standard output, cannot encode."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    missing = {letter for letter in set(text) if not letter.encode(encoding, "ignore")}
    return text.translate({ord(letter): _spelled(letter) for letter in missing})


def _spelled(letter: str) -> str:
    if letter in _IN_ASCII:
        return _IN_ASCII[letter]
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].title() if letter.isupper() else words[-1].lower()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or " "


def counted(count: int, noun: str) -> str:
    """Return "1 mode" or "2 modes"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(times: Sequence[float] | np.ndarray) -> str:
    """Return "30, 150", or the ends of a long list."""
    texts = [f"{time:g}" for time in times]
    if len(texts) > _MOST_LISTED:
        texts = [*texts[:5], "…", f"{texts[-1]} ({len(texts)} in all)"]
    return ", ".join(texts)


def arrays_text(**arrays: SupportsFloat | np.ndarray) -> str:
    """Return one line for each named number or array, to six digits."""
    width = max(map(len, arrays))
    return "\n".join(f"  {name:<{width}} = {_text(value)}" for name, value in arrays.items())


def _text(value: SupportsFloat | np.ndarray) -> str:
    if isinstance(value, np.ndarray):
        return "[" + ", ".join(_text(entry) for entry in value) + "]"
    if is_mpmath_real(value):
        import mpmath

        return str(mpmath.nstr(value, 6))
    return f"{value:.6g}"


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e6 else f"{value:z.{digits}g}"


def with_error(value: float, error: float) -> str:
    """Return 1.054 ± 0.003 or (1.054 ± 0.003)e-15, with the digits that the error supports."""
    if not (math.isfinite(value) and 1e-9 * abs(value) < error < math.inf):
        return number(value, 5)
    power = math.floor(math.log10(max(abs(value), error)))
    if abs(power) > _MOST_ZEROS:
        return f"({with_error(value / 10**power, error / 10**power)})e{power:+03}"
    decimals = max(0, -math.floor(math.log10(error / 2)))
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"
