"""Checks the private parts of SymPy through which `series` and `limit` reach named functions.

Without them SymPy would expand such a function by its own rules, which give wrong terms where a
stage is singular or a sum of stages vanishes.
"""

import sympy

from .coefficient import Coefficient

_METHODS = ("_eval_nseries", "_eval_as_leading_term", "_eval_power")


def require_hooks(function: sympy.Expr) -> None:
    """Raise, as a series of this named function is begun, if SymPy has changed those parts."""
    missing = [name for name in _METHODS if not hasattr(sympy.Expr, name)]
    if not isinstance(3 * Coefficient(function), Coefficient):
        missing.append("_constructor_postprocessor_mapping")
    if missing:
        raise NotImplementedError(
            f"series and limits of kpzsym's functions need SymPy's {' and '.join(missing)}, which "
            f"SymPy {sympy.__version__} no longer has; install sympy==1.14, or use diff and subs"
        )
