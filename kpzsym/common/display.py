"""How objects describe themselves in a terminal and in Jupyter."""

import html
from typing import Any

import numpy as np


class Displayed:
    """Shows an object's ``repr`` in Jupyter with its alignment kept."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def arrays_text(**arrays: Any) -> str:
    """Return one line for each named number or array, to six digits."""
    width = max(map(len, arrays))
    return "\n".join(f"  {name:<{width}} = {_text(value)}" for name, value in arrays.items())


def _text(value: Any) -> str:
    if np.ndim(value):
        return "[" + ", ".join(_text(entry) for entry in value) + "]"
    if hasattr(value, "_mpf_"):
        return str(value.context.nstr(value, 6))
    return f"{value:.6g}"
