"""`plot`: picks the figure for a result."""

from __future__ import annotations

from matplotlib.figure import Figure
from pandas import DataFrame

from .analysis.comparison import Comparison, compare
from .analysis.convergence import Corrections
from .common.checks import Number, Numbers, shown
from .common.errors import InputError
from .figures.canvas import Panels, drawing
from .figures.correlators import Correlator, plot_correlator
from .figures.table import DIAGRAM, plot_table
from .files.paths import PathLike
from .mc.runs.run import Run
from .mct.solution import Solution


def plot(
    result: Run | Solution | Comparison | Corrections | DataFrame,
    column: str | None = None,
    *,
    time: Numbers | None = None,
    matrix: bool = False,
    ax: Panels = None,
    out: PathLike | None = None,
    heights: bool = False,
    mode: Number | None = None,
) -> Figure:
    """Draw a run, a solution, a comparison, corrections to scaling, or a table.

    A run or a solution gives the peaks S♯_αα, in a panel for each time. A comparison adds the
    scaling form, the one-loop solution and their residuals. Corrections give the effective λ and z
    and the distance from the scaling form. A table gives a curve or a heat map of one column.

    Parameters
    ----------
    result
        What to draw.
    column : str, optional
        For a table, the column to draw; a map of a coupling shows its zero line. "classes" draws
        all the lines G^α_ββ = 0 over two inputs.
    time : float or sequence of float, optional
        The times to draw, from those of the result; by default all.
    matrix : bool
        Draw every entry S♯_αβ at one time, by default the first, in a panel each.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for each panel, or a single one, which gets the peaks at all times, or
        the effective λ. By default there is a new figure, and only it has residuals.
    out : path, optional
        Write the figure to this .png, .pdf or .svg file.
    heights : bool
        For a run with currents, or its comparison, draw the heights over the Baik–Rains law.
    mode : int, optional
        Draw only this mode's peak or height. Modes count from 1.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import kpzsym as kz
    >>> table = kz.table(kz.TASEP(), rho="0.1:0.9:9")
    >>> figure = kz.plot(table, "lam_1", out="lambda.png")
    >>> len(figure.axes)
    1
    """
    if not isinstance(result, Run | Solution | Comparison | Corrections | DataFrame):
        raise InputError(
            f"cannot plot {shown(result)}: give a run, a solution, a comparison, corrections "
            "or a table"
        )
    if (column is not None) != isinstance(result, DataFrame):
        raise InputError("a table needs the column to draw, and nothing else takes one")
    if heights:
        if not isinstance(result, Run | Comparison):
            raise InputError("only a run or a comparison has heights")
        comparison = compare(result, closure="M0") if isinstance(result, Run) else result
        return comparison.plot(time=time, matrix=matrix, ax=ax, out=out, heights=True, mode=mode)
    if mode is not None and isinstance(result, Corrections | DataFrame):
        raise InputError("mode applies only to a run, a solution or a comparison")
    if isinstance(result, Comparison):
        return result.plot(time=time, matrix=matrix, ax=ax, out=out, mode=mode)
    if isinstance(result, Corrections):
        return result.plot(time=time, matrix=matrix, ax=ax, out=out)
    with drawing(ax, out) as canvas:
        if isinstance(result, Run | Solution):
            errors = result.S_modes_err if isinstance(result, Run) else None
            return plot_correlator(canvas, Correlator(result.S_modes, errors), time, matrix, mode)
        if time is not None or matrix:
            raise InputError("time and matrix apply only to a run, a solution or a comparison")
        figure, (axes,) = canvas.panels(1, columns=1)
        if column in DIAGRAM and ax is None:
            figure.set_size_inches(7.5, 4.2)  # with room for the legend
        plot_table(result, str(column), axes)
        return figure
