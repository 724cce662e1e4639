"""Checks what a measurement assumes. It asks for other rings, or says why there is no answer."""

from dataclasses import replace

import numpy as np

from ...common.checks import Array
from ...common.errors import ConvergenceError
from ...mc.runs.sums import Sums
from ...mc.starts.relaxed import burn_in_for
from .design import Design, Sizing
from .estimates import Estimates

_SURE = 5  # errors; with 16 blocks, chance goes past this once in 6000 times
_ORDERED = 1 / 20  # of L: a wave with this much power is as large as the ring
_CLUMPED = 3  # times the power of independent sites
_MOST_SWEEPS = 2e6
_MOST_TRIES = 4
_NARROWER = 0.65  # a stencil that is too wide shrinks by this
_SMALLEST_REACH = 0.04
# Past this part of the allowed error, longer rings are cheaper than making up for it by less noise.
_MOST_BIAS = 0.9
_PATIENCE = 256  # batches, after which modes that cannot be worked out are given up


def G_scale(found: Estimates) -> float:
    """Return what `tol` is a part of: the largest entry of G, unless all are tiny beside D."""
    return float(np.fmax(np.abs(found.values["G"]).max(), _diffusivity(found) / 5))


def _diffusivity(found: Estimates) -> float:
    """Return about the largest bare D, also where the modes are not defined."""
    values = found.values
    return float(np.abs(values["white_noise"]).max() / np.abs(values["white_C"]).max() / 2)


def slowness(design: Design, found: Estimates, rate: float) -> float:
    """Return how many times as long as D and λ suggest the burn-in is, if it had to be raised."""
    usual = Sizing().longer(design.sizing.L / Sizing().L).sweeps
    return max(1, design.sizing.sweeps / max(usual, 1.5 * rate * _burn_in(design, found)))


def next_sizing(
    design: Design, sums: Sums, found: Estimates, rate: float, tol: float, tries: int
) -> Sizing | None:
    """Return other rings if these will not do, or None. `tries` counts those that were given up."""
    is_frozen = sums.mean("ring_rates")[:, -1, :, -1].max(axis=0)  # for each point of the stencil
    power = _power(design, sums.mean("structure")[:, -1])
    is_drifting = _is_drifting(found, tol)
    _require_motion(is_frozen[design.radii == 0], power)
    _require_one_phase(design, found, power, is_drifting)

    sizing, limit = design.sizing, tol * G_scale(found) / 2
    burn_in = rate * _burn_in(design, found)
    if is_frozen.any():
        nearest = design.radii[is_frozen > 0].min()
        wanted = replace(sizing, reach=_NARROWER * nearest * sizing.reach)
        why = "the currents are not smooth near these densities, since rings nearby are frozen"
    elif _stencil_is_too_wide(found, limit):
        wanted = replace(sizing, reach=_NARROWER * sizing.reach)
        why = "the currents are not smooth near these densities, as at a transition"
    elif instability := _instability(found):
        raise ConvergenceError(instability)
    elif is_drifting or sizing.sweeps < 0.6 * burn_in:
        wanted = replace(sizing, sweeps=float(f"{max(3 * sizing.sweeps, burn_in):.2g}"))
        why = f"the rings have not relaxed after {sizing.sweeps / rate:.2g} units of time"
    elif fault := _size_fault(design, found, limit, tol):
        wanted, why = sizing.longer(2), fault
    else:
        return None

    if tries < _MOST_TRIES and wanted.sweeps < _MOST_SWEEPS and wanted.reach > _SMALLEST_REACH:
        return wanted
    message = f"{why}, even with L = {sizing.L}"
    if power.max() > _CLUMPED:
        message += f"; {_waves(power)}, as near condensation or phase separation"
    raise ConvergenceError(message)


def has_modes(found: Estimates, tol: float, batches: int) -> bool:
    """Tell whether the modes are told apart yet, and raise if no longer run will do that."""
    is_number = np.isfinite(found.error("G")).all()
    if is_number and (found.values["gaps"] > 3 * found.noise["gaps"]).all():
        return True
    noise = found.noise["white_A"].max()
    variances = np.linalg.eigvalsh(found.values["white_C"])
    if variances[0] < 0.01 * variances[-1] and not is_number:
        raise ConvergenceError(
            "some mix of the fields hardly fluctuates at long wavelengths, so C is singular and "
            "the normal modes are not defined"
        )
    if noise < tol * _diffusivity(found) / 15 or (batches >= _PATIENCE and not is_number):
        raise ConvergenceError(
            f"two velocities are equal within their errors of {noise:.1g}, or a thousandth of "
            "their size, so the normal modes are not defined; choose other densities"
        )
    return False


def _power(design: Design, structure: Array) -> Array:
    """Return the strongest mix of the fields, [size, wave], over that for independent sites."""
    whiten = design.whiten
    return np.asarray(np.linalg.eigvalsh(whiten @ structure @ whiten.T)[..., -1], float)


def _waves(power: Array) -> str:
    return f"density waves have {power.max():.3g} times the power that independent sites give"


def _is_drifting(found: Estimates, tol: float) -> bool:
    """Tell whether the two halves of the measuring differ by more than `tol` allows."""
    # A change of the current or of the rate of moves is amplified in H, about a hundredfold.
    moves = 100 * max(found.beyond_noise(name, _SURE).max() for name in ("moves_drift", "J_drift"))
    waves = found.beyond_noise("waves_drift", _SURE).max()
    return bool(max(moves, waves) > tol / 3)


def _require_motion(is_frozen: Array, power: Array) -> None:
    if not is_frozen.any():
        return
    message = (
        f"the gas is frozen at these densities: {is_frozen.mean():.0%} of the rings have reached "
        "an absorbing state, or move too seldom to be seen"
    )
    if power.max() > _CLUMPED:
        message += f"; {_waves(power)}, as in phase separation"
    raise ConvergenceError(message)


def _require_one_phase(design: Design, found: Estimates, power: Array, is_drifting: bool) -> None:
    values = found.values
    is_slowing = is_drifting and values["moves_drift"] < -0.01
    if is_slowing and power.max() > _CLUMPED:
        message = (
            f"there is phase separation: domains keep growing, moves get rarer, and {_waves(power)}"
        )
    elif (power.max(axis=1) > _ORDERED * np.array(design.sizes)).all():
        name = "phase separation"
        if np.abs(values["white_J"]).max() > np.abs(values["white_noise"]).max() / 40:  # it flows
            name = "condensation, a phase separation into a condensate and a fluid"
        message = f"there is {name}: {_waves(power)}, and more on a long ring than on a short one"
    else:
        return
    raise ConvergenceError("; ".join(filter(None, [message, _instability(found)])))


def _instability(found: Estimates) -> str | None:
    if found.beyond_noise("imaginary_v", _SURE) <= 0.01 * np.abs(found.values["white_A"]).max():
        return None
    return (
        f"the velocities are complex, with the imaginary part {found.values['imaginary_v']:.2g}, "
        "so a uniform gas is unstable to phase separation"
    )


def _burn_in(design: Design, found: Estimates) -> float:
    if np.isnan(found.values["lam"]).any():
        return 0
    return burn_in_for(design.sizing.L, found.values["D"].diagonal(), found.values["lam"])


def _stencil_is_too_wide(found: Estimates, limit: float) -> bool:
    return bool(
        found.from_stencil["G"].max() > limit and found.beyond_noise("H_last_term", _SURE).any()
    )


def _size_fault(design: Design, found: Estimates, limit: float, tol: float) -> str | None:
    values = found.values
    shift = np.abs(values["J_shift"]).max()
    speed = _diffusivity(found)
    if found.beyond_noise("J_mismatch", _SURE).max() > max(0.3 * shift, 1e-3 * tol * speed):
        return (
            f"the currents on rings of {design.sizes[1]} and {design.sizes[0]} sites do not agree"
        )
    bias = np.hypot(found.from_size["G"], found.from_stencil["G"]).max()
    if bias > _MOST_BIAS * tol * G_scale(found) and found.beyond_noise("H_shift", 4).any():
        return (
            f"G still changes with the ring's size, which leaves it unsure by {bias:.1g}, as where "
            "correlations are long"
        )
    if found.from_waves["G"].max() > limit and found.beyond_noise("C_slow", _SURE).any():
        return "the structure factor has not reached its limit at the longest waves"
    AC = values["white_A"] @ values["white_C"]
    allowed = _SURE * found.error("asymmetry") + tol / 3 * np.abs(AC).max()
    if (np.abs(values["asymmetry"]) > allowed).any():
        return "the measured A and C break AC = CAᵀ"
    return None
