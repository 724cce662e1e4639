"""SymPy's printers of expressions, mended where their code would not do as `at` does."""

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

import sympy
from sympy.printing.c import C99CodePrinter
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.pycode import PythonCodePrinter

from . import library

_GROWING = (sympy.exp, sympy.cosh, sympy.sinh)
_SAFE_POWER = 4  # a higher one overflows at numbers that a steep potential does reach
_EXACT_IN_A_DOUBLE = 2**53


# Sorting takes half of a printer's time, and comes out the same in every language.
_ordered_terms = lru_cache(maxsize=20_000)(sympy.Expr.as_ordered_terms)


class Renaming(CodePrinter):
    """Writes each symbol by its name in `names`."""

    options: ClassVar[dict[str, object]]

    def __init__(self, names: Mapping[sympy.Symbol, str]) -> None:
        super().__init__(dict(self.options))
        self._names = names

    def printed(self, expression: sympy.Basic) -> str:
        return self.doprint(expression)

    def _as_ordered_terms(self, total: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        return _ordered_terms(total)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self._names[symbol]

    _print_Dummy = _print_Symbol


def _squares_taken_out(power: sympy.Pow) -> sympy.Expr | None:
    """Write √(a² b), as in λ, as |a| √b, since a very slow rate's square would underflow to 0."""
    factors = sympy.Mul.make_args(power.base)
    squares = [factor for factor in factors if factor.is_Pow and factor.exp == 2]
    if power.exp != sympy.S.Half or not squares:
        return None
    rest = sympy.Mul(*(factor for factor in factors if factor not in squares))
    sizes = [sympy.Abs(square.base, evaluate=False) for square in squares]
    return sympy.Mul(*sizes, sympy.sqrt(rest))


class Python(Renaming, PythonCodePrinter):
    options = {"strict": True, "user_functions": {name: name for name in library.PYTHON}}

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        """Python's ** gives complex roots of negative numbers, and raises on overflow."""
        if (product := _squares_taken_out(power)) is not None:
            return f"({self._print(product)})"
        base, exponent = power.args
        is_safe = exponent.is_Integer and abs(exponent) <= _SAFE_POWER and not base.has(*_GROWING)
        if is_safe or abs(exponent) == sympy.S.Half:
            return super()._print_Pow(power, rational)
        return f"power({self._print(base)}, {self._print(exponent)})"


class C(Renaming, C99CodePrinter):
    options = {"math_macros": {}, "user_functions": {name: name for name in library.C}}

    def printed(self, expression: sympy.Basic) -> str:
        """Strict C has no M_PI or M_SQRT2, and no whole numbers of any length."""
        numbers = {
            number: number.evalf(17)
            for number in expression.atoms(sympy.NumberSymbol, sympy.Rational)
            if not number.is_Rational or max(abs(number.p), number.q) > _EXACT_IN_A_DOUBLE
        }
        return self.doprint(expression.xreplace(numbers))

    def _print_Integer(self, number: sympy.Integer) -> str:
        return str(number) if abs(number) < 2**31 else f"{number}.0"

    def _print_Pow(self, power: sympy.Pow) -> str:
        """C's cbrt takes negative numbers, where the model has no state."""
        if (product := _squares_taken_out(power)) is not None:
            return f"({self._print(product)})"
        if power.exp == sympy.Rational(1, 3):
            return f"pow({self._print(power.base)}, 1.0/3.0)"
        return super()._print_Pow(power)


class Mathematica(Renaming, MCodePrinter):
    options = {"user_functions": {"Abs": "Abs", "ceiling": "Ceiling", "sign": "Sign"}}

    def _print_Piecewise(self, piecewise: sympy.Piecewise) -> str:
        *cases, (text, _) = [(self._print(value), test) for value, test in piecewise.args]
        for value, test in reversed(cases):
            text = f"If[{self._print(test)}, {value}, {text}]"
        return text

    def _print_Float(self, number: sympy.Float) -> str:
        if 1e-4 < abs(number) < 1e15 or number.is_zero:
            return repr(float(number))
        return f"({number:.16e})".replace("e", "*10^")
