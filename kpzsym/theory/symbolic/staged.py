"""The same derivation with a name for every entry of every stage, as a sheet lists it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy
from sympy import ImmutableMatrix as Matrix

from ..algebra.functions.named import Named
from ..algebra.functions.stage import Content, Stage
from ..algebra.rewriting import in_factors
from ..algebra.tidy import Naming
from ..hydro.derivation import Derivation
from ..hydro.hydrodynamics import Matrices, symmetric
from ..hydro.modes import AnyModes, CrossingModes, Linear, RationalModes
from ..hydro.quantities import CORRECTIONS, MODE_QUANTITIES
from .few_fields import OneMode, TwoModes
from .modes import StagedModes, named_entries
from .roots import ModesInRoots

_SHORT = 250  # operations in an entry; some five lines
_FEW_FIELDS = 3  # with more, finding out takes longer than the sheet


class Staged(Derivation):
    """A derivation whose modes are written in the entries of A, C and H, by name.

    Parameters
    ----------
    plain
        The derivation that `at` evaluates.
    positive
        Expressions that are positive at every state.
    short
        Quantities for which the model knows shorter stages.
    """

    def __init__(
        self, plain: Derivation, positive: Sequence[sympy.Expr], short: Mapping[str, sympy.Basic]
    ) -> None:
        self._plain, self._positive = plain, positive
        self._fields = plain.hydrodynamics.fields
        self._found = dict(short)
        super().__init__(plain.variables, plain.given, plain.hydrodynamics, self._modes_of)

    def __getitem__(self, name: str) -> sympy.Basic:
        if name not in self._found:
            self._found[name] = self._in_stages(name)
        return self._found[name]

    def _modes_of(self, linear: Linear) -> StagedModes:
        kind = {1: OneMode, 2: TwoModes}.get(len(self._fields), ModesInRoots)
        return kind(linear, Naming(self.variables), self._positive)

    @cached_property
    def _factored(self) -> AnyModes | None:
        """The modes, if their velocities are rational. Factored, they are shorter than stages."""
        modes = self._plain.modes if len(self._fields) <= 2 else None
        return modes if isinstance(modes, RationalModes | CrossingModes) else None

    def _in_stages(self, name: str) -> sympy.Basic:
        if name in ("rho", "J"):
            return self._before_the_modes(name)
        if name in ("A", "C", "H"):
            return self._named(name, self._before_the_modes(name))
        if name == "noise":
            naming, fields = Naming(self.variables), self._fields
            noise = self._before_the_modes(name)
            return symmetric(
                noise.rows, lambda i, j: naming("Gamma", "", (fields[i], fields[j]), noise[i, j])
            )
        if name in CORRECTIONS and (self._factored is None or len(self._fields) > 1):
            G = self["G"] if self._factored else self._named("G", self["G"])
            return self._named(name, self.corrections(G, plain=0)[name])
        if name not in (*MODE_QUANTITIES, *CORRECTIONS) or self._factored is None:
            return super().__getitem__(name)
        factored = self._plain[name]
        if name == "v" or not self._plain["R0"].has(*self._can_vanish):
            return self._named(name, factored)
        return self._named(name, factored, careful=super().__getitem__(name))

    def _before_the_modes(self, name: str) -> Matrix | Matrices:
        quantity = self._plain[name]
        if not self._is_short_without_stages:
            return quantity
        written = {entry: in_factors(entry, _SHORT) for entry in self._plain.entries(name)}
        return quantity.applyfunc(lambda entry: entry if written[entry] is None else written[entry])

    @cached_property
    def _is_short_without_stages(self) -> bool:
        """Whether all up to H are short fractions, which read better than pages of derivatives."""
        if len(self._fields) > _FEW_FIELDS or not self._plain["rho"].has(Stage):
            return False
        for name in ("rho", "J", "C", "A", "H"):
            for entry in self._plain.entries(name):
                written = in_factors(entry, _SHORT)
                if written is None or written.has(Named):
                    return False
        return True

    @cached_property
    def _can_vanish(self) -> set[sympy.Expr]:
        """The powers by which factored eigenvectors divide, so that they fail at some states."""
        v = self._plain["v"]
        powers = self._plain["R0"].atoms(sympy.Pow) if len(set(v)) > 1 else set()
        return {power for power in powers if power.exp.is_negative}

    def _named(
        self, name: str, quantity: Matrix | Matrices, careful: Matrix | Matrices | None = None
    ) -> Matrix | Matrices:
        def content(*index: int) -> Content:
            place = index if len(index) > 1 else index[0]
            return Content(quantity[place], None if careful is None else careful[place])

        return named_entries(name, self._fields, self.variables, content)
