"""The figures of a stationary run and of a solution: which one the options ask for.

Read `correlators.py` next.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from ...common.checks import Number, Numbers
from ...common.errors import InputError
from ...files.paths import PathLike
from ...mc.runs.run import Run
from ...mct.scaling_forms import scaling_forms
from ...mct.scaling_function import f_mc
from ...mct.solution import Solution
from ...theory.scaling.classes import Classes
from ...theory.scaling.corrected import CorrectedPeak
from ...theory.scaling.kpz_scaling import f_kpz
from ..canvas import Panels, drawing
from ..choices import chosen_modes
from ..heights import plot_heights, stationary_heights
from ..series import Observed
from .collapse import plot_collapse
from .correlators import Curve, plot_matrix, plot_peaks


@dataclass(frozen=True)
class Theory:
    """What a result is drawn with. Each part may be dear, so it is asked for only if needed."""

    classes: Callable[[], Classes]
    curves: Callable[[], Sequence[Curve]] = list
    corrected: Callable[[], Mapping[int, CorrectedPeak]] = dict


def draw_run(
    run: Run,
    *,
    time: Numbers | None = None,
    matrix: bool = False,
    ax: Panels = None,
    out: PathLike | None = None,
    heights: bool = False,
    mode: Number | None = None,
    collapse: bool = False,
    log: bool = False,
) -> Figure:
    run.setup.require_correlator()
    theory = Theory(lambda: scaling_forms(run.subject, None, f_kpz))
    kind = kind_of_figure(matrix=matrix, heights=heights, collapse=collapse)
    return draw_with(theory, run, kind, time, mode, log, ax, out)


def draw_solution(
    solution: Solution,
    *,
    time: Numbers | None = None,
    matrix: bool = False,
    ax: Panels = None,
    out: PathLike | None = None,
    mode: Number | None = None,
    collapse: bool = False,
    log: bool = False,
) -> Figure:
    """A solution collapses onto its own limit, in which KPZ modes follow f_mc."""
    theory = Theory(lambda: scaling_forms(solution.equation, None, f_mc))
    kind = kind_of_figure(matrix=matrix, collapse=collapse)
    return draw_with(theory, solution, kind, time, mode, log, ax, out)


def kind_of_figure(**flags: bool) -> str:
    """Return the one flag that is set, or "peaks"."""
    kinds = [name for name, is_set in flags.items() if is_set]
    if len(kinds) > 1:
        raise InputError(f"draw either the {kinds[0]} or the {kinds[1]}, and not both")
    return kinds[0] if kinds else "peaks"


def draw_with(
    theory: Theory,
    result: Run | Solution,
    kind: str,
    time: Numbers | None,
    mode: Number | None,
    log: bool,
    ax: Panels,
    out: PathLike | None,
) -> Figure:
    with drawing(ax, out) as canvas:
        if kind == "heights":
            assert isinstance(result, Run)  # a solution has no such option
            heights = stationary_heights(result, theory.classes())
            chosen = [heights[a] for a in chosen_modes(len(heights), mode)]
            return plot_heights(canvas, chosen, time)
        source = Observed(result)
        modes = chosen_modes(source.modes, mode)
        if kind == "peaks":
            return plot_peaks(canvas, source, theory.curves(), time, modes, log)
        if kind == "collapse":
            classes = [each for a, each in enumerate(theory.classes()) if a in modes]
            return plot_collapse(canvas, source, classes, theory.corrected(), time, log)
        if mode is not None:
            raise InputError("draw either one mode or the matrix, and not both")
        return plot_matrix(canvas, source, theory.curves(), time, log)
