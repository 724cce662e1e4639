"""A gas's state whose coefficients were measured by simulation, each with its error."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....common.checks import Array
from ....common.display import with_error
from ....common.labelled import Result
from ...hydro.corrections import sigma2_of
from ..lattice import Rules
from ..state import Controls, State, controls_text
from .model import LatticeGas

WITH_ERRORS = ("J", "A", "C", "H", "v", "R0", "R", "G", "lam", "D")


@dataclass(frozen=True, eq=False)
class RelaxingGas:
    """A gas with no known measure, as a simulation needs it."""

    rules: Rules
    rho: Array
    C: Array
    diffusivities: Array
    lam: Array
    least_burn_in: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasuredState(State[LatticeGas], Result):
    """A state as `measure` finds it. It has no `nu` or `xi`.

    Attributes
    ----------
    J_err, A_err, C_err, H_err, v_err, R0_err, R_err, G_err, lam_err, D_err
        Standard errors, which cover the noise, the size of the ring and that of the stencil.
    sigma2, sigma2_err
        From `G` and `v`. The rings do not give `kappa3` and `cubic`, which are NaN, with a warning.
    """

    kind: ClassVar[str] = "state"
    exact_zeros: bool = False
    J_err: Array
    A_err: Array
    C_err: Array
    H_err: Array
    v_err: Array
    R0_err: Array
    R_err: Array
    G_err: Array
    lam_err: Array
    D_err: Array
    length: float  # the correlation length
    slowness: float  # by how much more slowly than D and λ suggest the rings relaxed
    least_burn_in: float = 0  # what slow moves need, however short the ring
    # The run behind the numbers, if it is at hand, so that a saved state can be made more precise.
    run: object = None

    @property
    def correlation_length(self) -> float:
        """A rough estimate, from the curvature of the structure factor."""
        return self.length

    @cached_property
    def corrections(self) -> Mapping[str, Array]:
        sigma2 = np.array([sigma2_of(self.v, self.G, mode) for mode in range(self.v.size)], float)
        unknown = np.full(self.v.size, np.nan)
        return {"kappa3": unknown, "cubic": unknown, "sigma2": sigma2}

    @property
    def sigma2_err(self) -> Array:
        """The errors of G and v are added in full, since it is not kept how they are correlated."""
        G, G_err = (np.abs(np.einsum("aab->ab", each)) for each in (self.G, self.G_err))
        gaps = np.abs(self.v[:, None] - self.v) + np.diag(np.full(self.v.size, np.inf))
        from_G = (2 * G + G_err) * G_err / gaps
        from_v = G**2 * (self.v_err[:, None] + self.v_err) / gaps**2
        return 4 * (from_G + from_v).sum(axis=1)

    def why_undefined(self, name: str) -> str:
        if name == "kappa3":
            return "kappa3 needs the slope of C, and measure finds C only at the state's densities"
        return "cubic needs J's third derivative, whose error the fit of measure cannot estimate"

    def system(self) -> RelaxingGas:
        sure_lam = (self.lam - 3 * self.lam_err).clip(0)
        diffusivities, lam = self.D.diagonal() / self.slowness, sure_lam / self.slowness
        rules = self.model.rules()
        return RelaxingGas(rules, self.rho, self.C, diffusivities, lam, self.least_burn_in)

    def numbers(self) -> dict[str, Any]:
        """Return all that was measured, as JSON can hold it."""
        names = [*WITH_ERRORS, *(f"{name}_err" for name in WITH_ERRORS), "length", "slowness"]
        if self.least_burn_in:  # the runs that are stored without it must still resume
            names.append("least_burn_in")
        return {name: np.asarray(getattr(self, name)).tolist() for name in names}

    def __repr__(self) -> str:
        names = ("J", "v", "lam", "C", "R", "D")
        pairs = {name: (getattr(self, name), getattr(self, f"{name}_err")) for name in names}
        pairs |= {f"G[{a}]": pair for a, pair in enumerate(zip(self.G, self.G_err, strict=True))}
        lines = [f"  {name:<4} = {_text(*pair)}" for name, pair in pairs.items()]
        return "\n".join([f"{self.model}, measured at {controls_text(self.controls)}", *lines])


def measured_state(
    gas: LatticeGas, controls: Controls, numbers: Mapping[str, Any], run: object = None
) -> MeasuredState:
    arrays: dict[str, Any] = {
        k: np.array(v, float) if np.ndim(v) else float(v) for k, v in numbers.items()
    }
    rho = np.array(controls["rho"], float)
    return MeasuredState(
        model=gas,
        controls=controls,
        coordinates=rho,
        rho=rho,
        digits=None,
        precise_coordinates=(),
        run=run,
        **arrays,
    )


def _text(values: Array, errors: Array) -> str:
    """Return a vector with its errors, or a matrix with one row on each line."""
    if np.ndim(values) == 1:
        return "[" + ", ".join(map(with_error, values, errors)) + "]"
    return "[" + f",\n{'':10}".join(map(_text, values, errors)) + "]"
