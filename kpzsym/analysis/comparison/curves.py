"""The predictions in a comparison's figure, and their names. Importing this loads Matplotlib."""

from ...common.checks import Array
from ...figures.peaks import Theory
from ...figures.peaks.correlators import Curve
from .findings import Findings

_FORMS = {"kpz": r"$f_{\rm KPZ}$", "coupled kpz": "one-loop fixed point"}
_ANY_FORM = "scaling form"


def theory_of(findings: Findings) -> Theory:
    return Theory(
        classes=lambda: findings.fits.classes,
        curves=lambda: _curves(findings),
        corrected=lambda: findings.corrected,
    )


def _curves(findings: Findings) -> list[Curve]:
    kinds = {mode.kind for mode in findings.fits.classes}
    form = _FORMS.get(kinds.pop(), _ANY_FORM) if len(kinds) == 1 else _ANY_FORM
    name, S = _one_loop(findings)
    return [
        Curve(form, "-", findings.peaks("f_kpz")),
        Curve("corrected", "--", findings.peaks("corrected")),
        Curve(name, ":", S),
    ]


def _one_loop(findings: Findings) -> tuple[str, Array]:
    """Return the label and S♯ of the chosen closure or, if the default one fails, the nearest."""
    one_loop, is_default = findings.solver.chosen, findings.closure is None
    if is_default and findings.is_far_from_cyclic and findings.shows_one_loop:
        one_loop = findings.solver.solved(findings.nearest_closure())
    elif is_default and one_loop.closure == "full":
        return "one-loop", one_loop.S
    return f"one-loop, {one_loop.closure}", one_loop.S
