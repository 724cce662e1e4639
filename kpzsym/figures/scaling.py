"""Scaling functions, on a linear and on a logarithmic axis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..mct.scaling_function import f_mc
from ..theory.scaling.kpz_scaling import f_kpz
from ..theory.scaling.peaks import ModeClass, kind_text
from .canvas import DASHES, Canvas, colour


def plot_scaling(modes: Sequence[ModeClass] | None = None) -> Figure:
    """Draw the modes' scaling functions, or f_KPZ and f_mc."""
    if modes is None:
        functions, reach = {r"$f_{\rm KPZ}$": f_kpz, r"$f_{\rm mc}$": f_mc}, 3.5
    else:
        functions = {rf"$f_{{{mode.mode}}}$, {kind_text(mode.kind)}": mode.f for mode in modes}
        reach = 3.5 if all(mode.kind == "kpz" for mode in modes) else 9
    canvas, x = Canvas(), np.linspace(-reach, reach, 1401)
    figure, (linear, logarithmic) = canvas.panels(2)
    for k, (label, function) in enumerate(functions.items()):
        values = function(x)
        linear.plot(x, values, color=colour(k), linestyle=DASHES[k % 4], label=label)
        logarithmic.plot(x, values, color=colour(k), linestyle=DASHES[k % 4])
    linear.set(xlabel="$x$", ylabel="$f(x)$", xlim=(-reach, reach))
    logarithmic.set(xlabel="$x$", ylabel="$|f(x)|$", xlim=(-reach, reach))
    logarithmic.set(yscale="log", ylim=(1e-7, 1))
    canvas.legend([linear], linear.get_legend_handles_labels()[0])
    return figure
