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
