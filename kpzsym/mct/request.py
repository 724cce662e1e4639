"""Checks on what the solver is asked for."""

from ..common.checks import Number, real, shown
from ..common.errors import InputError, LimitError
from ..theory.hydro.equation import CoupledKPZ, Couplings
from .memory import CLOSURES

LEAST_TOL, LARGEST_TOL = 1e-7, 1e-2
_MOST_MODES_IF_FULL, _MOST_MODES = 6, 10
_VALUES = 5 * 10**7  # in one result: 400 MB of doubles


def read_request(equation: Couplings, closure: str, tol: Number) -> tuple[CoupledKPZ, float]:
    """Return the equations as numbers, and the tolerance."""
    require_couplings(equation)
    equation, tol = equation.equation(), real(tol, "tol")
    if not LEAST_TOL <= tol <= LARGEST_TOL:
        raise InputError(f"tol = {tol:g} must be from {LEAST_TOL:g} to {LARGEST_TOL:g}")
    require_closure(closure)
    require_few_modes(equation.v.size, closure)
    return equation, tol


def require_couplings(equation: object) -> None:
    if not isinstance(equation, Couplings):
        raise InputError(
            f"equation is of type {type(equation).__name__}; it must be a CoupledKPZ(v, G, D), "
            "or a state such as model.at(rho=…)"
        )


def require_closure(closure: object) -> None:
    if not isinstance(closure, str) or closure not in CLOSURES:
        names = ", ".join(map(repr, CLOSURES))
        raise InputError(f"closure = {shown(closure)} must be one of {names}")


def require_few_modes(n: int, closure: str) -> None:
    if n > (_MOST_MODES_IF_FULL if closure == "full" else _MOST_MODES):
        raise LimitError(
            f"the equation has {n} modes; the solver takes at most {_MOST_MODES_IF_FULL} with the "
            f"full closure, and {_MOST_MODES} with the others"
        )


def require_room(values: int, what: str, advice: str) -> None:
    if values > _VALUES:
        raise LimitError(
            f"{what} would hold {values:.3g} values; at most {_VALUES:.0e} are allowed, so give "
            f"{advice}"
        )
