"""v, R, G and λ for any q, as functions that know both their derived and their short form.

Their numbers come from the derived form. Their sheets, derivatives on sheets and series come from
the short one, and at q = 0 they turn into the rational forms.
"""

from functools import cache
from typing import ClassVar

import sympy
from sympy.printing.printer import Printer

from ....algebra.calculus import differentiate
from ....algebra.functions.named import Named, new_function, rebuilt
from ....algebra.functions.stage import Content, Stage, definition
from ....hydro.quantities import entries_of
from ....symbolic.modes import from_entries
from .. import formulas
from .first_order import first_order
from .general import general_forms
from .rational import rational_forms
from .stages import VARIABLES

WITH_TWINS = ("v", "R", "G", "lam")


class _Twin(Stage):
    quantity: ClassVar[str]
    index: ClassVar[tuple[int, ...]]

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        if arguments[-1] != 0:
            return None
        root, (*orders, order_in_q) = rebuilt(cls.recipe, ()), cls.orders or (0,) * 5
        if order_in_q == 0:
            value = _entry(rational_forms("q = 0")[root.quantity], root.index)
        elif order_in_q == 1 and root.index in [(0, 1, 1), (1, 0, 0)]:
            value = first_order(root.index[0])
        else:
            return None
        for variable, order in zip(VARIABLES, orders, strict=False):
            for _ in range(order):
                value = differentiate(value, variable)
        return value.xreplace(dict(zip(VARIABLES, arguments, strict=True)))

    def positive_arguments(self) -> tuple[sympy.Expr, ...]:
        return *self.args[:-1], 1 - self.args[-1]

    # A coupling shows how it is made of R and H, which says more than its name.

    def _is_spelled_out(self) -> bool:
        return not any(self.orders) and self.quantity in ("G", "lam")

    def _sympystr(self, printer: Printer) -> str:
        if self._is_spelled_out():
            return f"({printer._print(self.unfolded())})"
        return super()._sympystr(printer)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        if self._is_spelled_out():
            power = f"^{{{exp}}}" if exp else ""
            return rf"\left({printer._print(self.unfolded())}\right){power}"
        return super()._latex(printer, exp)


def with_twins(quantity: str) -> sympy.Basic:
    """Return one of the quantities `WITH_TWINS`."""
    indices = [entry.index for entry in entries_of(quantity, formulas.FIELDS).values()]
    entries = {index: _twin(quantity, index)(*VARIABLES) for index in indices}
    return from_entries(quantity, len(formulas.FIELDS), entries)


@cache
def _twin(quantity: str, index: tuple[int, ...]) -> type[Named]:
    derived = _entry(formulas.derivation()[quantity], index)
    short = _entry(general_forms()[quantity], index)
    entries = entries_of(quantity, formulas.FIELDS).items()
    name, tex = next((key, entry.tex) for key, entry in entries if entry.index == index)
    if isinstance(derived, Stage):
        name, tex, derived = derived.label, derived.tex, definition(derived.func)
    members = {"content": Content(derived, short=short), "quantity": quantity, "index": index}
    return new_function(
        _Twin, name, VARIABLES, tex=tex, recipe=(_twin, (quantity, index)), **members
    )


def _entry(quantity: sympy.Basic, index: tuple[int, ...]) -> sympy.Expr:
    return quantity[index if len(index) > 1 else index[0]]
