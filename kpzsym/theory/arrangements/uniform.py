"""A model that is the same everywhere. Unlike a `State`, it may be empty, full or moving."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np
import sympy

from ...common.checks import Array, Numbers, shown
from ...common.errors import ConvergenceError, InputError, Refusal, prefixed
from ..algebra import exact
from ..models.base import Model
from ..models.chain.model import Chain
from ..models.gas.measures.family import corners_text
from ..models.lattice_model import LatticeModel
from ..models.state import Controls, State, controls_text
from .sites import EDGE, gas_of

_NEWTON_STEPS, _HALVINGS = 60, 30
_JUST_INSIDE = 1e-8  # the accuracy of a wall's Euler solution


class Uniform:
    """One side of a wall, a reservoir, or what lies on a ray. It derives nothing until asked.

    Attributes
    ----------
    controls
        Exactly what it was given by: the densities, or a state's own controls.
    rho
        The densities.
    state
        The stationary state, or None: on the edge of what the charges allow, or for want of
        formulas. A chain's is the state at rest.
    velocity
        How fast a chain moves as a whole; 0 for any other model.
    """

    def __init__(self, model: Model, controls: Controls) -> None:
        self.model, self.controls = model, controls

    @cached_property
    def rho(self) -> Array:
        if "rho" in self.controls:
            return np.array(self.controls["rho"], float)
        return np.array(self.required_state().rho, float)

    @property
    def velocity(self) -> float:
        if not isinstance(self.model, Chain):
            return 0.0
        return self.rho[1] / mean_mass(self.model)

    @cached_property
    def state(self) -> State | None:
        if isinstance(self.model, Chain) and "rho" in self.controls:
            return _chain_at_rest(self.model, self.rho)
        try:
            return self.model.state_at(self.controls)
        except InputError:
            if "rho" not in self.controls:
                raise
            return None

    def required_state(self) -> State:
        """Return the state, or say why there is none."""
        return self.state or self.model.state_at(self.controls)

    def __str__(self) -> str:
        return controls_text(self.controls)


def read_uniform(model: Model, given: Numbers | State | Uniform, name: str) -> Uniform:
    """Check densities or a state that a user gave as the argument `name`."""
    if isinstance(given, State | Uniform):
        if given.model != model:
            raise InputError(
                f"{name} is a state of {given.model}, and not of {model}; both sides need the "
                "same model"
            )
        if isinstance(given, Uniform):
            return given
        uniform = Uniform(model, given.controls)
        if not given.is_measured and not given.digits:
            uniform.state = given
        return uniform
    if isinstance(model, Chain) and np.array(given, object).shape != (3,):
        raise InputError(
            f"{name} = {shown(given)} must be a state, as chain.at(pressure=…, beta=…) gives, or "
            "the three densities of stretch, momentum and energy"
        )
    values = exact.entries(given, name, len(model.fields))
    uniform = Uniform(model, {"rho": tuple(exact.number(value, name) for value in values)})
    if isinstance(model, LatticeModel):
        _require_in_the_hull(uniform, name)
    return uniform


def with_densities(model: Model, rho: Array) -> Uniform:
    """Take densities that were computed in doubles, and need no check."""
    return Uniform(model, {"rho": tuple(map(_as_rational, rho))})


def currents_and_modes(uniform: Uniform) -> tuple[Array, Array]:
    """Return J and R, which for a chain are those of the moving one."""
    state, u = uniform.required_state(), uniform.velocity
    J, R = np.array(state.J, float), np.array(state.R, float)
    if not u:
        return J, R
    pressure = J[1]
    to_rest = np.array([[1, 0, 0], [0, 1, 0], [0, -u, 1]])  # δe at rest is δe − u δp
    return np.array([-u, pressure, u * pressure]), R @ to_rest


def near(uniform: Uniform) -> tuple[Uniform, bool]:
    """Return it or, if it is all but on the edge, one just inside; and whether it was."""
    if not isinstance(uniform.model, LatticeModel):
        return uniform, False
    gas = gas_of(uniform.model, "an edge")
    if (gas.faces() @ [*uniform.rho, 1]).max() < -_JUST_INSIDE:
        return uniform, False
    inwards = np.mean(list(gas.charges.values()), axis=0) - uniform.rho
    return with_densities(uniform.model, uniform.rho + _JUST_INSIDE * inwards), True


def _require_in_the_hull(uniform: Uniform, name: str) -> None:
    gas = gas_of(uniform.model, name)
    if (gas.faces() @ [*uniform.rho, 1]).max() > EDGE:
        raise InputError(
            f"{name} has {uniform}, which no sites can have: densities must lie in the convex "
            f"hull of the charges {corners_text(gas.charges.values())}"
        )


def mean_mass(chain: Chain) -> float:
    return float(np.mean(np.array(chain.mass, float)))


def _chain_at_rest(chain: Chain, rho: Array) -> State:
    """Find P and β from the stretch and the energy at rest, by Newton's method in (βP, β)."""
    wanted = np.array([rho[0], rho[2] - rho[1] ** 2 / (2 * mean_mass(chain))])
    thermal = np.ix_([0, 2], [0, 2])
    with prefixed(f"no state of {chain} was found with the densities {shown(rho.tolist())}: "):
        state = _some_state(chain)
        for _ in range(_NEWTON_STEPS):
            miss = state.rho[[0, 2]] - wanted
            step = np.linalg.solve(state.C[thermal], miss)
            distance = np.sqrt(miss @ step)  # in standard deviations of one site
            if distance < 1e-11:
                return state
            if distance > 1e9:
                break
            state = _moved(state, step / (1 + distance))
        raise ConvergenceError("is the energy above the least that this stretch allows?")


def _some_state(chain: Chain) -> State:
    for pressure in (1, 0):
        with suppress(InputError):
            return _at(chain, pressure, 1)
    return _at(chain, -1, 1)


def _moved(state: State, step: Array) -> State:
    """Take a step in (βP, β), or as much of it as stays among the states."""
    (pressure,), (beta,) = state.controls["pressure"], state.controls["beta"]
    here = np.array([beta * pressure, beta], float)
    for halvings in range(_HALVINGS):
        tilt, new_beta = here + step / 2**halvings
        if new_beta > 0:
            with suppress(Refusal):
                return _at(state.model, tilt / new_beta, new_beta)
    raise ConvergenceError("the search ran into the edge of the states")


def _at(chain: Chain, pressure: float, beta: float) -> State:
    return chain.state_at({"pressure": (_as_rational(pressure),), "beta": (_as_rational(beta),)})


def _as_rational(value: float) -> sympy.Expr:
    return sympy.Rational(repr(float(value)))
