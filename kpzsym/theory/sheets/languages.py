"""Writes a program as one function in Python, C or Mathematica. SymPy prints the expressions."""

import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from sympy.printing.codeprinter import PrintMethodNotImplementedError

from ...common.errors import LimitError
from ...common.names import code_names
from . import library, printers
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
    name: ClassVar[str]
    printer: ClassVar[type[printers.Renaming]]
    functions: ClassVar[Mapping[str, str]] = {}

    def __init__(self, program: Program) -> None:
        self.program, self.variables = program, assigned(program.statements)
        symbols = [*program.inputs, *self.variables]
        own = [symbol.name for symbol in self.variables] + [f"{k}_out" for k in program.outputs]
        inputs = [symbol.name for symbol in program.inputs]
        spelled = code_names(inputs, own, self.name, taken=["evaluate", *self.functions])
        self.names = dict(zip(symbols, spelled, strict=False))
        self._printer = self.printer(self.names)
        self.inputs, self.arrays = spelled[: len(inputs)], spelled[len(symbols) :]

    def text(self) -> str:
        raise NotImplementedError

    def expression(self, value: sympy.Basic | float) -> str:
        try:
            return " ".join(self._printer.printed(sympy.sympify(value, strict=True)).split())
        except PrintMethodNotImplementedError as error:
            raise LimitError(f"{value} cannot be exported: {str(error).splitlines()[0]}") from None

    def nested(self, array: np.ndarray, brackets: str) -> str:
        if array.ndim == 0:
            return self.names[array.item()]
        parts = [self.nested(np.asarray(part, object), brackets) for part in array]
        return brackets[0] + ", ".join(parts) + brackets[1]

    def header(self, usage: str) -> list[str]:
        paragraphs = [*self.program.comments, usage]
        pairs = zip(self.program.inputs, self.inputs, strict=True)
        if renamed := [f"{name} stands for {s}" for s, name in pairs if name != s.name]:
            paragraphs.append(f"Here {', '.join(renamed)}.")
        lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 92)]
        return [self.comment.format(line) for line in lines]

    def called_in(self, body: list[str]) -> list[str]:
        """Return the definitions of those `functions` that the body calls."""
        called = set(re.findall(r"(?<![\w.])(\w+)\(", "\n".join(body)))
        return [text for name, text in self.functions.items() if name in called]

    def sum_of_results(self) -> str:
        """Return what is finite only if every result is."""
        arrays = self.program.outputs.values()
        return " + ".join(dict.fromkeys(self.names[s] for array in arrays for s in array.flat))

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
    name, printer, functions = "python", printers.Python, library.PYTHON

    def text(self) -> str:
        results = [
            f"{2 * _INDENT}{key!r}: {self.nested(array, '[]')},"
            for key, array in self.program.outputs.items()
        ]
        body = self.body(self.program.statements) or [_INDENT + "pass"]
        refusal = f"{2 * _INDENT}raise ValueError('there is no finite result here')"
        lines = self.header(
            "evaluate returns a dict of numbers and nested lists, indexed from 0. It raises "
            "ValueError where there is no finite real result."
        )
        lines += ["import math", "", *self.called_in(body), ""]
        lines += [f"def evaluate({', '.join(self.inputs)}):", _INDENT + "try:"]
        lines += [_INDENT + line for line in body]
        lines += [_INDENT + "except ArithmeticError:", refusal + " from None"]
        lines += [*_wrapped(f"if not math.isfinite({self.sum_of_results()}):"), refusal]
        return "\n".join([*lines, _INDENT + "return {", *results, _INDENT + "}", ""])


class _C(_Language):
    assign = "{} = {};"
    opening = {"if": "if ({}) {{", "while": "while ({}) {{"}
    closing = ["}"]
    require = ["if (!({})) return 1;  // {}"]
    comment = "// {}"
    name, printer, functions = "c", printers.C, library.C

    def text(self) -> str:
        arguments, copies = [f"double {name}" for name in self.inputs], []
        for name, array in zip(self.arrays, self.program.outputs.values(), strict=True):
            sizes = "".join(f"[{size}]" for size in array.shape)
            arguments.append(f"double {name}{sizes}" if sizes else f"double *{name}")
            for index, symbol in np.ndenumerate(array):
                place = "".join(f"[{i}]" for i in index) or "[0]"
                copies.append(f"{_INDENT}{name}{place} = {self.names[symbol]};")
        body = self.body(self.program.statements)
        declared = [f"{self.names[symbol]} = 0" for symbol in self.variables]
        lines = self.header(
            "evaluate fills its arrays and returns 0, or 1 where there is no finite result. "
            "Compile as C99 or later, and link with -lm."
        )
        lines += ["#include <math.h>", *(self.called_in(body) or [""])]
        lines += [f"int evaluate({', '.join(arguments)})", "{"]
        if declared:
            lines += _wrapped(f"double {', '.join(declared)};")
        lines += [*body, *copies, *_wrapped(f"return !isfinite({self.sum_of_results()});")]
        return "\n".join([*lines, "}", ""])


class _Mathematica(_Language):
    assign = "{} = {};"
    opening = {"if": "If[{},", "while": "While[{},"}
    closing = ["];"]
    require = ['If[{}, Null, Throw["NoResult"]];  (* {} *)']
    comment = "(* {} *)"
    name, printer = "mathematica", printers.Mathematica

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
