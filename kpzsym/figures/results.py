"""`plot`, which has each result draw itself.

A result with a `plot` method needs nothing here. The parts that compute may not draw, so each of
their results has a function in `DRAWERS` instead. Its arguments are the options that apply.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable

from matplotlib.figure import Figure
from pandas import DataFrame
from xarray import DataArray, Dataset

from ..common.checks import Number, Numbers, shown
from ..common.display import Displayed
from ..common.errors import InputError
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..mc.segment.steady_state import SteadyState
from ..mct.solution import Solution
from ..theory.euler.waves import Waves
from .canvas import Panels
from .peaks import draw_run, draw_solution
from .profiles import draw_profile
from .steady import draw_steady_state
from .table import draw_table
from .transport import draw_spectrum, draw_transport
from .waves import draw_waves

DRAWERS: dict[type, Callable[..., Figure]] = {
    Run: draw_run,
    SteadyState: draw_steady_state,
    Solution: draw_solution,
    Waves: draw_waves,
    DataFrame: draw_table,
    DataArray: draw_spectrum,
    Dataset: draw_transport,
}


def plot(
    result: object,
    column: str | None = None,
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
    """Draw a result: a run, a solution, a comparison, a table, and more.

    A run or a solution gives the peaks S♯_αα, in a panel for each time. A run's points
    are averages over neighbouring sites, if single ones would be noisy or crowded. A comparison
    adds the scaling form, the corrected peak and the one-loop solution; its residuals are all of
    these less the scaling form. Corrections give the effective λ and z and the distance from the
    scaling form. A table gives a curve or a heat map of one column.

    A run from a wall or a flat start gives its profile. Its comparison adds the Euler solution, and
    the heights that have a law. What `spectrum` and `transport` return is drawn beside its
    asymptotic law. The waves from `riemann` give their profiles, and their path in the densities.
    What `steady` returns gives its profile, over the bulk that its reservoirs predict.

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
        For a run with currents, or its comparison, draw the heights over their law.
    mode : int, optional
        Draw only this mode's peak or height. Modes count from 1.
    collapse : bool
        Draw t^(1/z) S♯_αα against (x − vt) / t^(1/z), for all times in one panel a mode, over the
        scaling function. A comparison adds the corrected peak at the last time. A wall's profile
        is drawn against x/t, over its Euler solution.
    log : bool
        Draw S♯ on a logarithmic axis, and as far out as its tails stand above the noise.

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
    draw = _drawer_of(result)
    values = {"column": column, "time": time, "mode": mode, "ax": ax, "out": out}
    flags = {"matrix": matrix, "heights": heights, "collapse": collapse, "log": log}
    options: dict[str, object] = {k: value for k, value in values.items() if value is not None}
    options |= {name: True for name, is_set in flags.items() if is_set}
    _, *known = inspect.signature(draw).parameters
    for name in options:
        if name not in known:
            hint = "; only a table needs a column" if name == "column" else ""
            raise InputError(
                f"{name} does not apply to the figure of a {type(result).__name__}, whose options "
                f"are {', '.join(known)}{hint}"
            )
    return draw(result, **options)


def _drawer_of(result: object) -> Callable[..., Figure]:
    if isinstance(result, Run) and result.profile is not None:
        return draw_profile
    for kind, draw in DRAWERS.items():
        if isinstance(result, kind):
            return draw
    if isinstance(result, Displayed) and (method := getattr(type(result), "plot", None)):
        return method
    raise InputError(
        f"cannot plot {shown(result)}: give a result, such as a run, a solution, a comparison, "
        "corrections or a table"
    )
