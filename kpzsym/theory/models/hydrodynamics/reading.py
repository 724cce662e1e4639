"""Reads the names and the formulas that define typed hydrodynamics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ....common.checks import is_sequence, shown
from ....common.errors import InputError, LimitError
from ...algebra import exact
from ...algebra.factoring import factor
from ...algebra.parameters import Bound
from ...hydro.hydrodynamics import adjugate, determinant
from .seams import in_branches

MAX_FIELDS = 6


def read_names(densities: Any) -> list[str]:
    given: Any = densities.replace(",", " ").split() if isinstance(densities, str) else densities
    symbols = [
        exact.expression(name, "densities") for name in (given if is_sequence(given) else [given])
    ]
    if (
        not symbols
        or not all(s.is_Symbol for s in symbols)
        or len({*map(str, symbols)}) < len(symbols)
    ):
        raise InputError(
            f'densities = {shown(densities)} must be different names, as in ("u", "w")'
        )
    if len(symbols) > MAX_FIELDS:
        raise LimitError(f"there are {len(symbols)} densities; the limit is {MAX_FIELDS}")
    return [symbol.name for symbol in symbols]


def read_formulas(name: str, given: Any, shape: tuple[int, ...]) -> Bound:
    """Return each entry under a name such as C[0][1]."""
    array = np.array(given.tolist() if isinstance(given, sympy.MatrixBase) else given, object)
    if array.squeeze().shape != np.empty(shape).squeeze().shape:
        wanted = " × ".join(map(str, shape)) or "1"
        raise InputError(f"{name} = {shown(given)} must hold {wanted} formula(s)")
    formulas = {}
    for index, entry in np.ndenumerate(array.reshape(shape)):
        label = name + "".join(f"[{i}]" for i in index)
        formula = exact.formula(entry, label)
        if formula.atoms(sympy.core.function.AppliedUndef):
            raise InputError(f"{label} = {shown(entry)} holds a function that is not defined")
        if steps := formula.atoms(sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod):
            raise InputError(
                f"{label} = {shown(entry)} holds {min(map(str, steps))}, which has no derivative; "
                "write its branches with if and else"
            )
        formulas[label] = in_branches(formula)
    return formulas


def from_entropy(entropy: sympy.Expr, densities: Sequence[sympy.Symbol]) -> Matrix:
    stiffness = Matrix(-sympy.hessian(entropy, densities)).applyfunc(factor)
    if (det := factor(determinant(stiffness))) == 0:
        raise InputError(f"entropy = {shown(entropy)} must be strictly concave, or there is no C")
    return (adjugate(stiffness) / det).applyfunc(factor)
