"""Checks what a measurement assumes. It asks for other rings, or says why there is no answer."""

from dataclasses import replace

import numpy as np

from ..common.checks import Array
from ..common.errors import ConvergenceError
from ..mc.runs.sums import Sums
from ..theory.models.gas.measured import burn_in_for
from .design import Design, Stage
from .estimates import Estimates

_SURE = 5  # errors; with 16 blocks, chance goes past this once in 6000 times
_ORDERED = 1 / 20  # of L: a wave with this much power is as large as the ring
_CLUMPED = 3  # times the power of independent sites
_MOST_SWEEPS = 2e6
_SMALLEST_REACH = 0.1


def G_scale(found: Estimates) -> float:
    """Return what `tol` is a part of: the largest entry of G, unless all are tiny beside D."""
    natural = np.abs(found.values["noise"]).max() / np.abs(found.values["C"]).max() ** 1.5
    return float(np.fmax(np.abs(found.values["G"]).max(), natural / 20))


def slowness(design: Design, found: Estimates, rate: float) -> float:
    """Return how many times as long as D and λ suggest the burn-in is, if it had to be raised."""
    usual = Stage().longer(design.stage.L / Stage().L).sweeps
    return max(1, design.stage.sweeps / max(usual, 1.5 * rate * _burn_in(design, found)))


def next_stage(
    design: Design, sums: Sums, found: Estimates, rate: float, tol: float, tries: int
) -> Stage | None:
    """Return other rings if these will not do, or None. `tries` counts those that were given up."""
    stage, values = design.stage, found.values
    still = sums.mean("ring_rates")[:, -1, :, -1].max(axis=0)
    power = _power(design, sums.mean("structure")[:, -1])
    drift = max(
        found.beyond_noise("moves_drift", _SURE) / 0.01,
        found.beyond_noise("waves_drift", _SURE).max(),
    ) / (tol / 3)
    domains = f"density waves have {power.max():.3g} times the power that independent sites give"
    if still[design.radii == 0].any():
        seen = f"; {domains}, as in phase separation" if power.max() > _CLUMPED else ""
        raise ConvergenceError(
            f"the gas is frozen at these densities: {still[design.radii == 0].mean():.0%} of the rings have "
            f"reached an absorbing state, or move too seldom to be seen{seen}"
        )
    is_ordered = (power.max(axis=1) > _ORDERED * np.array(design.sizes)).all()
    is_coarsening = power.max() > _CLUMPED and values["moves_drift"] < -0.01 and drift > 1
    unstable = ""
    if found.beyond_noise("imaginary_v", _SURE) > 0.01 * np.abs(values["A"]).max():
        unstable = f"the velocities are complex, with the imaginary part {values['imaginary_v']:.2g}, so a uniform gas is unstable"
    if is_ordered or is_coarsening:
        raise ConvergenceError(
            _separation(found, domains, is_coarsening) + (f"; {unstable}" if unstable else "")
        )

    wanted, why = None, ""
    limit = tol * G_scale(found) / 2
    if still.any() or _stencil_is_too_wide(found, limit):
        wanted, why = (
            replace(stage, reach=0.65 * stage.reach),
            "the currents are not smooth near these densities",
        )
        why += ", since rings nearby are frozen" if still.any() else ", as at a transition"
    elif unstable:
        raise ConvergenceError(unstable)
    elif drift > 1 or stage.sweeps < 0.6 * rate * _burn_in(design, found):
        sweeps = max(3 * stage.sweeps, rate * _burn_in(design, found))
        wanted, why = (
            replace(stage, sweeps=float(f"{sweeps:.2g}")),
            f"the rings have not relaxed after {stage.sweeps / rate:.2g} units of time",
        )
    elif fault := _size_fault(design, found, limit, tol):
        wanted, why = stage.longer(2), fault
    if wanted is None or (
        tries < 4 and wanted.sweeps < _MOST_SWEEPS and wanted.reach > _SMALLEST_REACH
    ):
        return wanted
    seen = (
        f"; {domains}, as near condensation or phase separation" if power.max() > _CLUMPED else ""
    )
    raise ConvergenceError(f"{why}, even with L = {stage.L}{seen}")


def require_distinct_velocities(found: Estimates, tol: float) -> None:
    """Modes of one velocity have no couplings of their own, however long the run."""
    is_tied = not found.beyond_noise("gaps", 3).all() or np.isnan(found.values["G"]).any()
    speed = np.abs(found.values["noise"]).max() / np.abs(found.values["C"]).max()
    if is_tied and found.noise["A"].max() < tol * speed / 30:
        raise ConvergenceError(
            f"two velocities are equal within their errors of {found.noise['A'].max():.1g}, so the "
            "normal modes are not defined; choose other densities"
        )


def _power(design: Design, structure: Array) -> Array:
    """Return the strongest combination of the fields, [size, wave], over that for independent sites."""
    whiten = np.linalg.inv(np.linalg.cholesky(design.site_covariance))
    return np.linalg.eigvalsh(whiten @ structure @ whiten.T)[..., -1]


def _separation(found: Estimates, domains: str, is_coarsening: bool) -> str:
    if is_coarsening:
        return f"there is phase separation: domains keep growing, moves get rarer, and {domains}"
    flows = np.abs(found.values["J"]).max() > 0.05 * np.abs(found.values["noise"]).max()
    name = (
        "condensation, a phase separation into a condensate and a fluid"
        if flows
        else "phase separation"
    )
    return f"there is {name}: on both sizes of ring, {domains}, which grows with the ring"


def _burn_in(design: Design, found: Estimates) -> float:
    if np.isnan(found.values["lam"]).any():
        return 0
    return burn_in_for(design.stage.L, found.values["D"].diagonal(), found.values["lam"])


def _stencil_is_too_wide(found: Estimates, limit: float) -> bool:
    return bool(
        found.from_stencil["G"].max() > limit and found.beyond_noise("H_last_term", _SURE).any()
    )


def _size_fault(design: Design, found: Estimates, limit: float, tol: float) -> str | None:
    values = found.values
    shift = np.abs(values["J_shift"]).max()
    speed = np.abs(values["noise"]).max()
    if found.beyond_noise("J_mismatch", _SURE).max() > max(0.3 * shift, 1e-3 * tol * speed):
        return (
            f"the currents on rings of {design.sizes[1]} and {design.sizes[0]} sites do not agree"
        )
    if found.from_size["G"].max() > limit and found.beyond_noise("C_slow", _SURE).any():
        return "the structure factor has not reached its limit at the longest waves"
    allowed = _SURE * found.error("asymmetry") + tol / 3 * np.abs(values["A"] @ values["C"]).max()
    if (np.abs(values["asymmetry"]) > allowed).any():
        return "the measured A and C break AC = CAᵀ"
    return None
