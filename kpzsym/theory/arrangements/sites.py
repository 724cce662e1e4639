"""Any lattice model as named site states and moves, and independent sites of given densities."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from ...common.checks import Array, shown
from ...common.errors import ConvergenceError, InputError
from ..models.ahr.model import AHR
from ..models.base import Model
from ..models.gas.model import LatticeGas
from ..models.lattice import Rules
from ..models.parametrised import require_numbers

EDGE = 1e-12  # densities this near a face of the hull of the charges are on it
_NEWTON_STEPS = 200


def gas_of(model: Model, needed_by: str) -> LatticeGas:
    """Return a lattice model as plain rates, with its site states in the same order."""
    if isinstance(model, LatticeGas):
        return model
    if not isinstance(model, AHR):
        raise InputError(f"{needed_by} needs a lattice model, and not {shown(model)}")
    return _ahr_as_a_gas(*model.parameter_values())


@lru_cache(maxsize=64)
def _ahr_as_a_gas(alpha: sympy.Expr, beta: sympy.Expr, q: sympy.Expr) -> LatticeGas:
    rates = {"+ 0 -> 0 +": beta, "0 - -> - 0": alpha, "+ - -> - +": 1, "- + -> + -": q}
    return LatticeGas({"+": (1, 0), "0": (0, 0), "-": (0, 1)}, rates)


def rules_of(model: Model) -> Rules:
    require_numbers(model)
    return replace(gas_of(model, "a simulation").rules(), fields=model.fields)


def independent_sites(gas: LatticeGas, rho: Array) -> Array:
    """Return the chance of each site state at densities inside the hull of the charges, or on it.

    That is the stationary product measure if there is one, and otherwise the most even one.
    """
    charges, faces = np.array(list(gas.charges.values()), float), gas.faces()
    touched = faces[faces[:, :-1] @ rho + faces[:, -1] > -EDGE]
    on_them = (np.abs(charges @ touched[:, :-1].T + touched[:, -1]) < EDGE).all(axis=1)
    weights = np.ones(len(charges)) if gas.conditions else np.array([*gas.weights.values()], float)
    chances = np.zeros(len(charges))
    chances[on_them] = _tilted(np.log(weights[on_them]), charges[on_them] - rho)
    return chances


def _tilted(logs: Array, offsets: Array) -> Array:
    """Multiply weights by exp(μ · offset), with the μ that gives the offsets the mean zero."""
    for _ in range(_NEWTON_STEPS):
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
        mean = chances @ offsets
        # Newton's step for μ, as a fit. It serves on a face too, where the covariance is singular.
        roots = np.sqrt(chances)
        centred = roots[:, None] * (offsets - mean)
        inverse = np.linalg.pinv(centred, rcond=1e-10)
        change = -offsets @ (inverse @ inverse.T @ mean)
        if np.abs(roots * change).max() < 1e-13:
            return chances
        logs = logs + change / max(1, np.ptp(change) / 2)
    raise ConvergenceError("no independent sites were found that have these densities")
