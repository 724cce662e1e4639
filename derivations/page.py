"""Prints the steps of a derivation, and stops at the first claim that fails."""

import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from kpzsym.theory.algebra.factoring import factor, square_root

# The pages are full of Greek, which a pipe on Windows does not take by default.
sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]


def say(text: str) -> None:
    """Print a paragraph."""
    print(f"\n{textwrap.dedent(text).strip()}\n")


def show(name: str, value: Any) -> None:
    """Print an equation."""
    print(f"    {name} = {value}")


def exact(claim: str, *differences: Any) -> None:
    """Reduce every entry of the differences to exactly zero."""
    left = [rest for entry in _entries(differences) if (rest := factor(entry)) != 0]
    _conclude("exact", claim, not left, left)


def differs(claim: str, *differences: Any) -> None:
    """Show that some entry is not identically zero. The entries must be rational functions."""
    entries = list(_entries(differences))
    # With roots or functions in it, an entry might vanish by a relation that `factor` cannot see.
    rational = all(entry.is_rational_function() for entry in entries)
    _conclude("exact", claim, rational and any(factor(entry) != 0 for entry in entries), entries)


def holds(claim: str, condition: Any) -> None:
    """Record a fact that exact arithmetic has decided."""
    _conclude("exact", claim, bool(condition), condition)


def numerical(claim: str, difference: Any, tolerance: float) -> None:
    """Check that every entry of a difference of numbers is small."""
    sizes = [abs(complex(entry)) for entry in _entries([difference])]
    true = all(size <= tolerance for size in sizes)
    _conclude("numerical", f"{claim} (off by {max(sizes):.0e})", true, sizes)


def without_roots(expression: Any, inside: Mapping) -> Any:
    """Take the roots of perfect squares, each with the sign that it has at the point `inside`.

    That is its sign on all of a connected domain on which the square has no zero.
    """

    def taken(power: sympy.Pow) -> sympy.Expr:
        root = square_root(factor(power.base))
        if root is None:
            return power
        return (root * sympy.sign(root.xreplace(inside))) ** (2 * power.exp)

    return expression.replace(lambda e: e.is_Pow and e.exp.is_Rational and e.exp.q == 2, taken)


def _entries(values: Any) -> Iterator[sympy.Expr]:
    for value in values:
        if sympy.utilities.iterables.iterable(value) or getattr(value, "is_Matrix", False):
            yield from _entries(value)
        else:
            yield sympy.sympify(value)


def _conclude(kind: str, claim: str, true: bool, evidence: Any) -> None:
    if not true:
        raise AssertionError(f"{claim}: {str(evidence)[:1000]}")
    print(f"  {f'[{kind}]':12}{claim}")
