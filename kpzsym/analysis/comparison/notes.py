"""What in a comparison does not apply, or holds only approximately, and why."""

import numpy as np

from ...common.display import listed, printable
from ...common.settings import with_numpy_defaults
from ...theory.scaling.corrected import TOO_LARGE
from ..fits import caveats
from .findings import FEWEST_BATCHES, Findings

_LONG = 10  # correlation lengths in a ring whose statics are those of the line


@with_numpy_defaults
def notes_of(findings: Findings, doubts: tuple[str, ...]) -> tuple[str, ...]:
    """Return the notes, which begin with the `doubts` that `compare` has warned of."""
    fits, run = findings.fits, findings.run
    notes = [*doubts, *fits.gaps, *caveats(fits), *findings.sum_rules.notes]
    if run.state is not None and _LONG * run.state.correlation_length > run.L:
        notes.append(
            f"L = {run.L} is only {run.L / run.state.correlation_length:.2g} correlation lengths, "
            "but the predictions and the sum rules are those of a long ring"
        )
    if run.subject.is_measured:
        notes.append(
            f"the state is measured, with errors of G up to {run.subject.G_err.max():.1g}. The "
            "errors here leave those out, and those of C and R; the weight is 1 by construction"
        )
    if any(mode.kind != "kpz" for mode in fits.classes):
        notes.append("for a mode that is not KPZ, f_kpz and f_mc name the peak of its class")
    if run.subject.is_chain:
        notes.append("a chain has no bare D, so both one-loop predictions have the fitted one")
    if 1 < run.batches < FEWEST_BATCHES:
        notes.append(f"χ² needs the errors of {FEWEST_BATCHES} batches; ask for more runs")
    if findings.shows_one_loop:
        notes += [*findings.solver.chosen.notes, *findings.solver.fitted.notes]
    else:
        notes.append(
            f"the one-loop solutions are left out, since for {len(fits.classes)} modes they "
            "take minutes; L1, D_fit or to_dataframe(), and --format csv, work them out"
        )
    notes += [*findings.why_not_corrected, *_limits_of_the_correction(findings)]
    return tuple(map(printable, dict.fromkeys(notes)))


def _limits_of_the_correction(findings: Findings) -> list[str]:
    """Say at which times a corrected peak is too far from f_KPZ, or is seen not to help."""
    measured, notes = findings.fits.measured, []
    plain, corrected = (findings.distance(findings.peaks(name)) for name in ("f_kpz", "corrected"))
    # Noise moves a distance by less than its own L¹, and by far less where it dominates.
    is_worse = corrected > plain + np.nan_to_num(measured.L1_noise) / 2
    for a, peak in findings.corrected.items():
        sizes = np.array([peak.size(time) if time else 0 for time in measured.times])
        if (large := sizes > TOO_LARGE).any():
            notes.append(
                f"the correction to mode {a + 1} is too large to trust at t = "
                f"{listed(measured.times[large])}: it changes the peak by "
                f"{sizes[large].min():.2g} or more in L¹, and is only the start of a series in "
                "1/(|G|t)^(1/3)"
            )
        if (worse := is_worse[:, a] & ~large).any():
            notes.append(
                f"the corrected peak of mode {a + 1} is further from the run than f_KPZ at t = "
                f"{listed(measured.times[worse])}, so the terms that it leaves out still matter"
            )
    return notes
