"""Figures in the paper's notation. They read in grey, and change no Matplotlib setting."""

from typing import TYPE_CHECKING, Any

from ..common.checks import shown
from ..common.errors import InputError
from ..files.output import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: Any,
    column: str | None = None,
    *,
    time: Any = None,
    matrix: bool = False,
    ax: Any = None,
    out: PathLike | None = None,
) -> "Figure":
    """Draw a run, a solution, a comparison, corrections to scaling, or a table.

    A run or a solution gives the peaks S♯_αα, in a panel for each time. A comparison adds the
    scaling form, the one-loop solution and their residuals. Corrections give the effective λ and z
    and the distance from the scaling form. A table gives a curve or a heat map of one column.

    Parameters
    ----------
    result
    column : str, optional
        The column to draw, for a table.
    time : float or sequence of float, optional
        The times to draw, from those of the result; by default all.
    matrix : bool
        Draw every entry S♯_αβ at one time, by default the first, in a panel each.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for each panel, or a single one, which gets the peaks at all times, or
        the effective λ. By default there is a new figure, and only it has residuals.
    out : path, optional
        Write the figure to this .png, .pdf or .svg file.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from pandas import DataFrame

    from ..analysis.comparison import Comparison
    from ..analysis.convergence import Corrections
    from ..analysis.measured import is_run, is_solution
    from .canvas import Canvas, check_figure, save_figure
    from .convergence import plot_corrections
    from .correlators import plot_matrix, plot_peaks

    path = None if out is None else check_figure(out, force=True)
    canvas = Canvas(ax, managed=out is None)
    correlator = is_run(result) or is_solution(result) or isinstance(result, Comparison)
    if not (correlator or isinstance(result, Corrections | DataFrame)):
        raise InputError(
            f"cannot plot {shown(result)}: give a run, a solution, a comparison, corrections "
            "or a table"
        )
    if (column is not None) != isinstance(result, DataFrame):
        raise InputError("a table needs the column to draw, and nothing else takes one")
    if (time is not None or matrix) and not correlator:
        raise InputError("time and matrix apply only to a run, a solution or a comparison")

    if correlator:
        figure = (plot_matrix if matrix else plot_peaks)(canvas, result, time)
    elif isinstance(result, Corrections):
        figure = plot_corrections(canvas, result)
    else:
        from .table import plot_table

        figure, (axes,) = canvas.panels(1, columns=1)
        plot_table(result, str(column), axes)
    if path is not None:
        save_figure(figure, path)
    return figure
