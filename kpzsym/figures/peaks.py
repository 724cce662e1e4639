"""The figures of a run and of a solution."""

from matplotlib.figure import Figure

from ..common.checks import Number, Numbers
from ..common.errors import InputError
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..mct.solution import Solution
from ..theory.scaling.classes import classify
from ..theory.scaling.kpz_scaling import f_kpz
from .canvas import Panels, drawing
from .correlators import Observed, observed_in, plot_correlator
from .heights import heights_in, plot_heights


def draw_run(
    run: Run,
    *,
    time: Numbers | None = None,
    matrix: bool = False,
    ax: Panels = None,
    out: PathLike | None = None,
    heights: bool = False,
    mode: Number | None = None,
) -> Figure:
    with drawing(ax, out) as canvas:
        if not heights:
            return plot_correlator(canvas, observed_in(run), {}, time, matrix, mode)
        if matrix:
            raise InputError("draw either the heights or the matrix, and not both")
        classes = classify(run.subject, None, f_kpz, "sum rule")
        return plot_heights(canvas, heights_in(run, classes), time, mode)


def draw_solution(
    solution: Solution,
    *,
    time: Numbers | None = None,
    matrix: bool = False,
    ax: Panels = None,
    out: PathLike | None = None,
    mode: Number | None = None,
) -> Figure:
    with drawing(ax, out) as canvas:
        return plot_correlator(canvas, Observed(solution.S_modes), {}, time, matrix, mode)
