"""`kpzsym scaling`."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from ...common.errors import InputError
from ...theory.scaling.peaks import ModeClass
from ..options import (
    NO_OPTIONS,
    Force,
    Format,
    ModelName,
    ModelOptions,
    Number,
    Numbers,
    read_state,
)
from ..outputs import check_figure

_KEYS = ("mode", "kind", "v", "z", "lam", "skewness", "note")


def command(
    model: ModelName | None = None,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    x: Numbers | None = None,
    threshold: Number | None = None,
    format: Format = "text",
    figure: Path | None = None,
    force: Force = False,
) -> None:
    """Tabulate f_KPZ and f_mc, or give the universality class of each mode of a model.

    Example:

    ```
    kpzsym scaling --x 0 0.5 1 2 --figure scaling.pdf
    kpzsym scaling ahr --alpha 2 --beta 2 --q 0.3 --xi 0.2 0.2
    ```

    Parameters
    ----------
    x
        Where to evaluate the scaling functions; by default from 0 to 4 in steps of 0.1. With a
        model, this gives each mode's scaling function in place of the classes.
    threshold
        Couplings up to this part of the largest count as zero for the classes.
    format
        CSV and JSON give every number at full precision.
    figure
        Also draw the scaling functions, to this .png, .pdf or .svg file.
    """
    import numpy as np
    from pandas import DataFrame

    from ...common.checks import reals
    from ...tables.formats import format_table

    check_figure(figure, force)
    points = np.arange(41) / 10 if x is None else reals(x, "x")
    if model is None:
        from ...mct.scaling_function import f_mc
        from ...theory.scaling.kpz_scaling import f_kpz

        if options != NO_OPTIONS:
            raise InputError("a model's options need the model, as in `kpzsym scaling ahr …`")
        functions, modes = {"f_kpz": f_kpz, "f_mc": f_mc}, None
    else:
        from ...theory.scaling.classes import universality

        classes = universality(read_state(model, options), threshold=threshold)
        modes = _with_functions(classes) if x is not None or figure is not None else []
        functions = {f"f_{mode.mode}": mode.f for mode in modes}

    if model is None or x is not None:
        columns = {name: function(points) for name, function in functions.items()}
        digits = None if format in ("csv", "json") else 10
        print(format_table(DataFrame({"x": points} | columns), format, digits=digits))
    else:
        frame = DataFrame([{key: getattr(mode, key) for key in _KEYS} for mode in classes])
        print(classes if format == "text" else format_table(frame, format))
    if figure is not None:
        from ...figures.canvas import save_figure
        from ...figures.scaling import plot_scaling

        save_figure(plot_scaling(modes), figure)


def _with_functions(classes: Sequence[ModeClass]) -> list[ModeClass]:
    """Return the modes whose scaling function is known, and warn of the others."""
    reasons = [
        f"mode {mode.mode} has no known scaling function: {mode.note}"
        for mode in classes
        if mode.skewness is None
    ]
    if len(reasons) == len(classes):
        raise InputError("; ".join(reasons))
    for reason in reasons:
        warnings.warn(reason, stacklevel=2)
    return [mode for mode in classes if mode.skewness is not None]
