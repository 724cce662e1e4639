"""The three statements of which exported code is made, in no language yet."""

from dataclasses import dataclass
from typing import Literal

import sympy


@dataclass(frozen=True)
class Assign:
    symbol: sympy.Symbol
    value: sympy.Expr | float


@dataclass(frozen=True)
class Block:
    """Statements that run if, or while, a condition holds."""

    keyword: Literal["if", "while"]
    condition: sympy.Basic
    body: list["Statement"]
    comment: str = ""


@dataclass(frozen=True)
class Require:
    """Stops the program with a message, unless a condition holds."""

    condition: sympy.Basic
    message: str


Statement = Assign | Block | Require


def assigned(statements: list[Statement]) -> list[sympy.Symbol]:
    """List the variables that a program sets."""
    found = []
    for statement in statements:
        if isinstance(statement, Assign):
            found.append(statement.symbol)
        elif isinstance(statement, Block):
            found += assigned(statement.body)
    return list(dict.fromkeys(found))


def without_unused(statements: list[Statement], results: set[sympy.Symbol]) -> list[Statement]:
    """Drop each assignment, outside the blocks, to a variable that nothing reads."""
    read = results | _read_in(statements)
    kept = [each for each in statements if not isinstance(each, Assign) or each.symbol in read]
    return kept if len(kept) == len(statements) else without_unused(kept, results)


def _read_in(statements: list[Statement]) -> set[sympy.Symbol]:
    found: set[sympy.Symbol] = set()
    for statement in statements:
        expression = statement.value if isinstance(statement, Assign) else statement.condition
        found |= sympy.sympify(expression, strict=True).free_symbols
        if isinstance(statement, Block):
            found |= _read_in(statement.body)
    return found
