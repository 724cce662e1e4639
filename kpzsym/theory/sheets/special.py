"""What a sheet must know of a function that has no formula, such as F or a cumulant."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from ...common.errors import LimitError
from ..algebra.functions.named import Named
from .program import Statement


@dataclass(frozen=True)
class Remark:
    """A paragraph of a sheet, as plain text and as LaTeX, and any formula that it leads up to."""

    text: str
    tex: str
    formula: sympy.Expr | None = None
    # The left side of the formula.
    name: str = ""
    # The letters that the paragraph uses, in LaTeX. A parameter is set apart from them.
    symbols: tuple[str, ...] = ()


class Special(Named):
    """A named function that a sheet defines in words, and that exported code must work out."""

    def definition(self) -> list[Remark]:
        raise NotImplementedError

    def family(self) -> object:
        """Return what is the same for all functions that one routine works out together."""
        return self.recipe

    def as_integral(self) -> sympy.Expr | None:
        """Return the same in SymPy's integrals and in simpler functions of its kind, or None."""
        return None

    def routine(self, wanted: Mapping[sympy.Symbol, "Special"]) -> list[Statement]:
        """Return code that sets each symbol to its function, all at this one's arguments."""
        raise LimitError(f"{self.label} cannot be exported: {self.definition()[0].text}")
