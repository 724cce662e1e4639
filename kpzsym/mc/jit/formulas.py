"""From SymPy formulas to instructions on vectors of floats, for kernels that are generated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul
from typing import TypeAlias

import sympy
from llvmlite import ir
from numba.core import cgutils

from .cache import CodeContext
from .lanes import llvm_call
from .vectors import KernelType

Operand: TypeAlias = "Values | float"


@dataclass(frozen=True)
class Values:
    """A vector of floats in LLVM, whose operators emit instructions."""

    builder: ir.IRBuilder
    value: ir.Value

    @property
    def is_single(self) -> bool:
        return isinstance(self.value.type.element, ir.FloatType)

    def like(self, other: Operand) -> "Values":
        if isinstance(other, Values):
            return other
        kind = self.value.type
        return Values(self.builder, ir.Constant(kind, [float(other)] * kind.count))

    def _with(self, instruction: str, other: Operand) -> "Values":
        emit = getattr(self.builder, instruction)
        return Values(self.builder, emit(self.value, self.like(other).value))

    def __add__(self, other: Operand) -> "Values":
        return self._with("fadd", other)

    def __sub__(self, other: Operand) -> "Values":
        return self._with("fsub", other)

    def __mul__(self, other: Operand) -> "Values":
        return self._with("fmul", other)

    def __truediv__(self, other: Operand) -> "Values":
        return self._with("fdiv", other)

    def call(self, name: str, *others: Operand) -> "Values":
        """Call one of LLVM's functions, such as sqrt, with this as its first argument."""
        values = [self.value, *(self.like(other).value for other in others)]
        return Values(self.builder, llvm_call(self.builder, name, *values))

    def times_plus(self, factor: Operand, term: Operand) -> "Values":
        """Return self × factor + term, rounded once."""
        return self.call("fma", factor, term)

    def if_above(self, bound: Operand, then: Operand, otherwise: Operand) -> "Values":
        is_above = self.builder.fcmp_ordered(">", self.value, self.like(bound).value)
        chosen = self.builder.select(is_above, self.like(then).value, self.like(otherwise).value)
        return Values(self.builder, chosen)


@dataclass(frozen=True)
class Place:
    """Where a vector is kept: an entry of an array, or a variable."""

    builder: ir.IRBuilder
    pointer: ir.Value

    def get(self) -> Values:
        return Values(self.builder, self.builder.load(self.pointer, align=1))

    def set(self, values: Values) -> None:
        self.builder.store(values.value, self.pointer, align=1)

    def swap(self, values: Values) -> Values:
        """Keep new values, and return the old ones."""
        old = self.get()
        self.set(values)
        return old


@dataclass(frozen=True)
class Rows:
    """An array [row, entry, lane] of which one `vector` of lanes is used, from `first` on."""

    builder: ir.IRBuilder
    first: ir.Value
    vector: ir.VectorType
    entries: int
    lanes: int

    @classmethod
    def of(
        cls,
        context: CodeContext,
        builder: ir.IRBuilder,
        kind: KernelType,
        array: ir.Value,
        lanes: int,
        entries: int,
    ) -> "Rows":
        """Read a kernel's array as rows of so many entries, each of them one vector."""
        first = context.make_array(kind)(context, builder, array).data
        return cls(
            builder, first, ir.VectorType(context.get_value_type(kind.dtype), lanes), entries, lanes
        )

    def within(self, lanes: int, first_lane: ir.Value) -> "Rows":
        """Read it as having more lanes than one vector, and use those from `first_lane` on."""
        return replace(self, first=self.builder.gep(self.first, [first_lane]), lanes=lanes)

    def at(self, row: ir.Value, entry: int) -> Place:
        builder, word = self.builder, row.type
        before = builder.mul(row, word(self.entries * self.lanes))
        pointer = builder.gep(self.first, [builder.add(before, word(entry * self.lanes))])
        return Place(builder, builder.bitcast(pointer, self.vector.as_pointer()))

    def variable(self) -> Place:
        """Return a new vector of zeros, which stays in a register if there is room."""
        return Place(self.builder, cgutils.alloca_once_value(self.builder, self.vector(None)))


class Evaluation:
    """Emits formulas in some symbols. No part is worked out twice, and sums of products are fused.

    The order of the operations depends on the formula alone, so every processor rounds alike.
    """

    def __init__(
        self,
        symbols: Mapping[sympy.Expr, Values],
        functions: Mapping[type, Callable[[Values], Values]] | None = None,
    ) -> None:
        self._known, self._functions = dict(symbols), functions or {}
        self._constant = next(iter(symbols.values())).like

    def __call__(self, formula: sympy.Expr) -> Values:
        if formula not in self._known:
            self._known[formula] = self._emitted(formula)
        return self._known[formula]

    def _emitted(self, formula: sympy.Expr) -> Values:
        if formula.is_number:
            return self._constant(float(formula))
        if formula.is_Add:
            return self._sum(formula)
        if formula.is_Mul:
            return reduce(mul, map(self, _factors(formula)))
        if formula.is_Pow:
            return self._power(*formula.args)
        return self._functions[formula.func](self(formula.args[0]))

    def _sum(self, formula: sympy.Expr) -> Values:
        # A product can be fused with the sum so far, so the first term should be none.
        first, *others = sorted(formula.args, key=lambda t: (t.is_Mul, sympy.default_sort_key(t)))
        total = self(first)
        for term in others:
            factor, *rest = _factors(term)
            if not rest:
                total = total + self(term)
            elif factor == -1:
                total = total - self(-term)
            else:
                total = self(factor).times_plus(self(sympy.Mul(*rest)), total)
        return total

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Values:
        """Build a power from lower ones, which other terms may share. One division serves all."""
        if not (2 * exponent).is_Integer:
            logarithm = self(sympy.log(base, evaluate=base.is_number))
            return self._functions[sympy.exp](logarithm * self(exponent))
        if exponent == sympy.S.Half:
            return self(base).call("sqrt")
        if exponent in (-1, -sympy.S.Half):
            return self._constant(1) / self(_raised(base, -exponent))
        # The steps are whole powers, or else halves.
        unit = sympy.sign(exponent) * (1 if exponent.is_Integer else sympy.S.Half)
        lower = exponent / 2 if (exponent / unit).is_even else exponent - unit
        return self(_raised(base, lower)) * self(_raised(base, exponent - lower))


def _raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


def _factors(term: sympy.Expr) -> list[sympy.Expr]:
    """List a product's factors, with all its numbers as the first. A square is a product too."""
    if term.is_Pow and term.exp == 2:
        return [term.base, term.base]
    numbers, others = sympy.sift(sympy.Mul.make_args(term), lambda f: f.is_number, binary=True)
    return [sympy.Mul(*numbers)] * bool(numbers) + sorted(others, key=sympy.default_sort_key)
