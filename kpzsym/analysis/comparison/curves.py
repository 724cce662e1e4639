"""Which predictions a comparison's figure shows, and under what names."""

import numpy as np

from ...common.checks import Array
from ...common.labelled import diagonal
from .findings import Findings


def curves_of(findings: Findings, matrix: bool) -> dict[str, tuple[str, Array]]:
    """Return the predictions that exist, by their labels, with their dashes."""
    all_kpz = all(mode.kind == "kpz" for mode in findings.fits.classes)
    name, S = _one_loop(findings)
    curves = {
        r"$f_{\rm KPZ}$" if all_kpz else "scaling form": ("-", findings.peaks("f_kpz")),
        name: ("--", S if matrix else diagonal(S)),
    }
    return {label: curve for label, curve in curves.items() if np.isfinite(curve[1]).any()}


def _one_loop(findings: Findings) -> tuple[str, Array]:
    """Return the label and S♯ of the chosen closure or, if the default one fails, the nearest."""
    one_loop, is_default = findings.solver.chosen, findings.closure is None
    if is_default and findings.is_far_from_cyclic and findings.shows_one_loop:
        one_loop = findings.solver.solved(findings.nearest_closure())
    elif is_default and one_loop.closure == "full":
        return "one-loop", one_loop.S
    return f"one-loop, {one_loop.closure}", one_loop.S
