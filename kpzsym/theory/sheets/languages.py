"""Writes a program as one function in Python, C or Mathematica. SymPy prints the expressions."""

import keyword
import math
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from sympy.printing.c import C99CodePrinter
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.pycode import PythonCodePrinter

from ...common.errors import LimitError
from ...common.names import plain_name
from .program import Assign, Block, Require, Statement, assigned

_INDENT = "    "


@dataclass(frozen=True)
class Program:
    """`outputs` maps the name of each result to an array of the variables that hold it."""

    comments: list[str]
    inputs: tuple[sympy.Symbol, ...]
    statements: list[Statement]
    outputs: Mapping[str, np.ndarray]


class _Language:
    """A language's forms of the three statements, and of the function around them."""

    assign: ClassVar[str]
    opening: ClassVar[dict[str, str]]
    closing: ClassVar[list[str]]
    require: ClassVar[list[str]]
    comment: ClassVar[str]
    reserved: ClassVar[set[str]]
    not_in_a_name: ClassVar[str] = r"\W"

    def __init__(self, program: Program) -> None:
        self.program, self._taken = program, {"evaluate", *self.reserved}
        self.variables = assigned(program.statements)
        self.names = {s: self.new_name(s.name) for s in (*program.inputs, *self.variables)}
        self.inputs = [self.names[symbol] for symbol in program.inputs]

    def text(self) -> str:
        raise NotImplementedError

    def printed(self, expression: sympy.Basic) -> str:
        raise NotImplementedError

    def new_name(self, name: str) -> str:
        name = re.sub(self.not_in_a_name, "", plain_name(name), flags=re.ASCII)
        name = name if name[:1].isalpha() else f"x{name}"
        while name in self._taken:
            name += "0"
        self._taken.add(name)
        return name

    def expression(self, value: sympy.Basic | float) -> str:
        value = sympy.sympify(value, strict=True)
        renamed = {symbol: sympy.Symbol(self.names[symbol]) for symbol in value.free_symbols}
        try:
            return " ".join(self.printed(value.xreplace(renamed)).split())
        except PrintMethodNotImplementedError as error:
            raise LimitError(f"{value} cannot be exported: {str(error).splitlines()[0]}") from None

    def nested(self, array: np.ndarray, brackets: str) -> str:
        if array.ndim == 0:
            return self.names[array.item()]
        parts = [self.nested(np.asarray(part, object), brackets) for part in array]
        return brackets[0] + ", ".join(parts) + brackets[1]

    def header(self, usage: str) -> list[str]:
        paragraphs = [*self.program.comments, usage]
        lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 92)]
        return [self.comment.format(line) for line in lines]

    def body(self, statements: list[Statement]) -> list[str]:
        lines = []
        for statement in statements:
            match statement:
                case Assign(symbol, value):
                    lines.append(self.assign.format(self.names[symbol], self.expression(value)))
                case Require(condition, message):
                    lines += [
                        line.format(self.expression(condition), message) for line in self.require
                    ]
                case Block(word, condition, body, comment):
                    if comment:
                        lines.append(self.comment.format(comment))
                    lines.append(self.opening[word].format(self.expression(condition)))
                    lines += [*self.body(body), *self.closing]
        return [_INDENT + line for line in lines]


class _Python(_Language):
    assign = "{} = {}"
    opening = {"if": "if {}:", "while": "while {}:"}
    closing = []
    require = ["if not ({0}):", _INDENT + "raise ValueError({1!r})"]
    comment = "# {}"
    reserved = {*keyword.kwlist, "math", "abs", "min", "max"}

    def printed(self, expression: sympy.Basic) -> str:
        return PythonCodePrinter({"strict": True}).doprint(expression)

    def text(self) -> str:
        results = [
            f"{2 * _INDENT}{key!r}: {self.nested(array, '[]')},"
            for key, array in self.program.outputs.items()
        ]
        lines = self.header("evaluate returns a dict of numbers and nested lists, indexed from 0.")
        lines += ["import math", "", "", f"def evaluate({', '.join(self.inputs)}):"]
        lines += [
            *self.body(self.program.statements),
            _INDENT + "return {",
            *results,
            _INDENT + "}",
        ]
        return "\n".join([*lines, ""])


class _CPrinter(C99CodePrinter):
    def _print_Integer(self, number: sympy.Integer) -> str:
        return str(number) if abs(number) < 2**31 else f"{number}.0"


class _C(_Language):
    assign = "{} = {};"
    opening = {"if": "if ({}) {{", "while": "while ({}) {{"}
    closing = ["}"]
    require = ["if (!({})) return 1;  // {}"]
    comment = "// {}"
    reserved = {*C99CodePrinter.reserved_words, *dir(math), "fmin", "fmax"} - {"gamma"}

    def printed(self, expression: sympy.Basic) -> str:
        # Strict C has no M_PI or M_SQRT2.
        numbers = {
            constant: constant.evalf(17) for constant in expression.atoms(sympy.NumberSymbol)
        }
        return _CPrinter({"math_macros": {}}).doprint(expression.xreplace(numbers))

    def text(self) -> str:
        arguments, copies = [f"double {name}" for name in self.inputs], []
        for key, array in self.program.outputs.items():
            name = self.new_name(f"{key}_out")
            sizes = "".join(f"[{size}]" for size in array.shape)
            arguments.append(f"double {name}{sizes}" if sizes else f"double *{name}")
            for index, symbol in np.ndenumerate(array):
                place = "".join(f"[{i}]" for i in index) or "[0]"
                copies.append(f"{_INDENT}{name}{place} = {self.names[symbol]};")
        finite = " + ".join(
            self.names[s] for a in self.program.outputs.values() for s in dict.fromkeys(a.flat)
        )
        declared = [f"{self.names[symbol]} = 0" for symbol in self.variables]
        lines = self.header(
            "evaluate fills its arrays and returns 0, or 1 where there is no finite result. "
            "Compile as C99 or later, and link with -lm."
        )
        lines += ["#include <math.h>", "", f"int evaluate({', '.join(arguments)})", "{"]
        if declared:
            lines += _wrapped(f"double {', '.join(declared)};")
        lines += [*self.body(self.program.statements), *copies]
        return "\n".join([*lines, *_wrapped(f"return !isfinite({finite});"), "}", ""])


class _MathematicaPrinter(MCodePrinter):
    def _print_Piecewise(self, piecewise: sympy.Piecewise) -> str:
        *cases, (text, _) = [(self._print(value), test) for value, test in piecewise.args]
        for value, test in reversed(cases):
            text = f"If[{self._print(test)}, {value}, {text}]"
        return text

    def _print_Float(self, number: sympy.Float) -> str:
        return (
            repr(float(number))
            if 1e-4 < abs(number) < 1e15 or number.is_zero
            else f"({number:.16e})".replace("e", "*10^")
        )


class _Mathematica(_Language):
    assign = "{} = {};"
    opening = {"if": "If[{},", "while": "While[{},"}
    closing = ["];"]
    require = ['If[{}, Null, Throw["NoResult"]];  (* {} *)']
    comment = "(* {} *)"
    reserved = {*"CDEIKNO", "Gamma", "Beta", "Pi"}
    not_in_a_name = r"[\W_]"

    def printed(self, expression: sympy.Basic) -> str:
        known = {"Abs": "Abs", "ceiling": "Ceiling", "sign": "Sign"}
        return _MathematicaPrinter({"user_functions": known}).doprint(expression)

    def new_name(self, name: str) -> str:
        return super().new_name(re.sub("_$", "b", name))

    def header(self, usage: str) -> list[str]:
        # (* and *) would open and close a comment.
        return [
            f"(* {line[3:-3].replace('(*', '( *').replace('*)', '* )')} *)"
            for line in super().header(usage)
        ]

    def text(self) -> str:
        results = [f'"{k}" -> {self.nested(a, "{}")}' for k, a in self.program.outputs.items()]
        patterns = ", ".join(f"{name}_" for name in self.inputs)
        local = ", ".join(self.names[symbol] for symbol in self.variables)
        lines = self.header("evaluate returns a rule from the name of each result to its value.")
        lines += [f"evaluate[{patterns}] := Module[", *_wrapped(f"{{{local}}},")]
        lines += [*self.body(self.program.statements), *_wrapped(f"{{{', '.join(results)}}}"), "]"]
        return "\n".join([*lines, ""])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        100,
        initial_indent=_INDENT,
        subsequent_indent=2 * _INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )


LANGUAGES: dict[str, Callable[[Program], _Language]] = {
    "python": _Python,
    "c": _C,
    "mathematica": _Mathematica,
}
