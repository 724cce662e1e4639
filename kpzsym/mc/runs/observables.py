"""What a run can hold. The sums, the files, `merge` and `Run` all go by this table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.checks import Array
from ..jit.cache import kernel
from .currents import HEIGHT_UNIT, cumulants_of, current_of

# The arrays that an engine measures in one batch, by the names of their observables.
Batch = dict[str, Array]
Coordinates = Mapping[str, np.ndarray]
ENERGY_UNIT = 1e-4


@dataclass(frozen=True)
class Observable:
    """An array that is averaged over batches. A run has it as NAME, and its errors as NAME_err.

    Attributes
    ----------
    meaning
        A few words for the file.
    dims
        Any of time, field, field0, mode, mode0 and x, and those in `labels`.
    labels
        The coordinates of its other dimensions, unless the engine chooses them.
    source, to_modes
        If no engine measures it, it is ``to_modes(batch[source], R)``.
    in_blocks
        Whether it is also summed in blocks of batches, which the errors of fits need.
    summary
        Gives a line for the description of a run, from the means and the errors.
    is_shown
        Whether it is meant for users, and not only for the sake of an `Estimate`.
    """

    meaning: str
    dims: tuple[str, ...]
    labels: Mapping[str, Sequence[float]] = field(default_factory=dict)
    source: str | None = None
    to_modes: Callable[[Array, Array], Array] | None = None
    in_blocks: bool = False
    summary: Callable[[Array, Array], str] | None = None
    is_shown: bool = True


@dataclass(frozen=True)
class Estimate:
    """An array that is worked out from the means of observables, as a cumulant is from moments.

    A run has it wherever it has the first of `sources`; the others may be missing. `of_means` takes
    their means and the run's coordinates. Errors come from the scatter of blocks of batches,
    unless it is a `multiple` of a lone source.
    """

    meaning: str
    dims: tuple[str, ...]
    sources: tuple[str, ...]
    of_means: Callable[[Mapping[str, Array], Coordinates], Array]
    multiple: bool = False


@kernel
def _rotate(S: Array, R: Array) -> Array:
    """Return R S Rᵀ, in a fixed order of operations: BLAS rounds differently on each processor."""
    times, n, _, width = S.shape
    half, modes = np.zeros((n, width)), np.zeros(S.shape)
    for t in range(times):
        for alpha in range(n):
            half.fill(0.0)
            for a in range(n):
                for b in range(n):
                    for x in range(width):
                        half[b, x] += R[alpha, a] * S[t, a, b, x]
            for beta in range(n):
                for b in range(n):
                    for x in range(width):
                        modes[t, alpha, beta, x] += R[beta, b] * half[b, x]
    return modes


def _last_drift(drift: Array, errors: Array) -> str:
    pairs = zip(drift[-1], errors[-1], strict=True)
    return "drift of ⟨φ²⟩ by the last time = " + ", ".join(f"{x:.2g} ± {dx:.2g}" for x, dx in pairs)


OBSERVABLES = {
    "S": Observable("correlator of the conserved fields", ("time", "field", "field0", "x")),
    "S_modes": Observable(
        "correlator of the normal modes",
        ("time", "mode", "mode0", "x"),
        source="S",
        to_modes=_rotate,
        in_blocks=True,
    ),
    "drift": Observable(
        "change of a mode's variance since time 0", ("time", "mode"), summary=_last_drift
    ),
    # The units of these keep them within the range of the integer sums.
    "current_squares": Observable(
        "<Q Q> / L, over 1 + t", ("time", "mode", "mode0"), in_blocks=True, is_shown=False
    ),
    "current_excess": Observable(
        "<Q> / L, where the mean current is not known exactly",
        ("time", "mode"),
        in_blocks=True,
        is_shown=False,
    ),
    "ring_rates": Observable(
        "J, the covariance of the jumps, and whether it stood still, for each ring of a stencil",
        ("size", "half", "point", "entry"),
        in_blocks=True,
        is_shown=False,
    ),
    "structure": Observable(
        "equal-time structure factor",
        ("size", "half", "wave", "field", "field0"),
        in_blocks=True,
        is_shown=False,
    ),
    "energy_squares": Observable(
        f"square of a ring's change of energy, in units of {ENERGY_UNIT:g} of its thermal spread",
        ("time",),
        in_blocks=True,
        summary=lambda squares, _: f"energy error = {ENERGY_UNIT * squares.max() ** 0.5:.2g}",
        is_shown=False,
    ),
    "height_moments": Observable(
        f"moments of the height, in units of {HEIGHT_UNIT} bins",
        ("time", "mode", "order"),
        {"order": (1, 2, 3, 4)},
        in_blocks=True,
        is_shown=False,
    ),
    "height_pdf": Observable(
        "density of the height; the end bins hold all beyond them", ("time", "mode", "h")
    ),
}
ESTIMATES = {
    "energy_error": Estimate(
        "rms change of a ring's energy, over its thermal spread",
        ("time",),
        ("energy_squares",),
        lambda means, _: ENERGY_UNIT * np.sqrt(means["energy_squares"].clip(0)),
    ),
    "current": Estimate(
        "covariance of the modes' integrated currents, over L",
        ("time", "mode", "mode0"),
        ("current_squares", "current_excess"),
        current_of,
        multiple=True,
    ),
    "height_cumulants": Estimate(
        "cumulants of the height",
        ("time", "mode", "order"),
        ("height_moments", "current_excess"),
        cumulants_of,
    ),
}


def with_derived(measured: Sequence[str]) -> tuple[str, ...]:
    """List the observables of a run whose engine measures these."""
    return tuple(
        name for name, each in OBSERVABLES.items() if name in measured or each.source in measured
    )


def in_modes(batch: Batch, R: Array) -> Batch:
    """Return a batch together with all that follows from it by the map R to normal modes."""
    derived = {
        name: each.to_modes(batch[each.source], R)
        for name, each in OBSERVABLES.items()
        if each.to_modes is not None and each.source in batch
    }
    return batch | derived
