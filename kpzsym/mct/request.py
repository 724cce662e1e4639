"""Checks on what the solver is asked for."""

from ..common.checks import Number, real, shown
from ..common.errors import InputError, LimitError
from ..theory.hydro.equation import CoupledKPZ, Couplings
from .memory import CLOSURES

LEAST_TOL, LARGEST_TOL = 1e-7, 1e-2
_MODES = {"full": 6, "other": 10}
_VALUES = 5 * 10**7


def read_request(equation: Couplings, closure: str, tol: Number) -> tuple[CoupledKPZ, float]:
    """Return the equations as numbers, and the tolerance."""
    require_couplings(equation)
    equation, tol = equation.equation(), real(tol, "tol")
    if not LEAST_TOL <= tol <= LARGEST_TOL:
        raise InputError(f"tol = {tol:g} must be from {LEAST_TOL:g} to {LARGEST_TOL:g}")
    if not isinstance(closure, str) or closure not in CLOSURES:
        names = ", ".join(map(repr, CLOSURES))
        raise InputError(f"closure = {shown(closure)} must be one of {names}")
    require_few_modes(equation.v.size, closure)
    return equation, tol


def require_couplings(equation: object) -> None:
    if not isinstance(equation, Couplings):
        raise InputError(
            f"equation is of type {type(equation).__name__}; it must be a CoupledKPZ(v, G, D), "
            "or a state such as model.at(rho=…)"
        )


def require_few_modes(n: int, closure: str) -> None:
    if n > _MODES.get(closure, _MODES["other"]):
        raise LimitError(
            f"the equation has {n} modes; the solver takes at most {_MODES['full']} with the full "
            f"closure, and {_MODES['other']} with the others"
        )


def require_room(values: int, what: str, advice: str) -> None:
    if values > _VALUES:
        raise LimitError(
            f"{what} would hold {values:.3g} values; at most {_VALUES:.0e} are allowed, so give "
            f"{advice}"
        )
