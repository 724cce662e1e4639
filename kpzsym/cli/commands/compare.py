"""`kpzsym compare`."""

from pathlib import Path

from ...common.errors import InputError
from ..options import Flag, Force, Format, Number, Numbers
from ..outputs import check_figure, draw
from ..response import NO_RESPONSE, Response


def command(
    file: Path,
    /,
    *,
    corrections: Flag = False,
    threshold: Number | None = None,
    closure: str | None = None,
    heights: Flag = False,
    mode: Number | None = None,
    collapse: Flag = False,
    log: Flag = False,
    response: Response = NO_RESPONSE,
    times: Numbers | None = None,
    format: Format = "text",
    figure: Path | None = None,
    force: Force = False,
) -> None:
    """Compare a run with its scaling forms, their corrections and the one-loop solution.

    For each time and mode: the fitted λ, the L¹ distance and χ² to each prediction, the two sum
    rules, and the size of the off-diagonal entries. A run from a wall or a flat start is compared
    with the Euler solution and the Tracy–Widom laws.

    Examples:

    ```
    kpzsym compare run.nc --figure peaks.pdf
    kpzsym compare run.nc --collapse --log --figure tails.pdf
    kpzsym compare run.nc --transport --fields --figure transport.pdf
    ```

    Parameters
    ----------
    file
        A run or a solution, as a NetCDF file. A solution gives its corrections to scaling.
    corrections
        Give the corrections to scaling instead: the effective λ and z against time.
    threshold
        Couplings up to this part of the largest count as zero for the classes.
    closure
        full, diagonal, M0+M1 or M0, for the one-loop predictions. By default full, and for a
        chain diagonal.
    heights
        Draw the heights in --figure, in place of the peaks. The run needs --currents or --rays.
    mode
        Draw only this mode in --figure, counted from 1.
    collapse
        Draw the peaks of all times in --figure, in the units of their scaling function.
    log
        Draw the peaks in --figure on a logarithmic axis, which shows their tails.
    times
        Use only these of the file's times for --transport, if neighbours are too close.
    format
        CSV and JSON give every number at full precision.
    figure
        Also draw it, to this .png, .pdf or .svg file.
    """
    from ...analysis import convergence
    from ...analysis.comparison.result import Comparison, compare
    from ...files.storage import load
    from ...mc.runs.run import Run
    from ...mc.segment.steady_state import SteadyState
    from ...mct.solution import Solution
    from ...tables.formats import format_table

    response.check(
        corrections=corrections,
        threshold=threshold,
        closure=closure,
        heights=heights,
        mode=mode,
        collapse=collapse,
    )
    if times is not None and not response.transport:
        raise InputError("--times needs --transport")
    draws_peaks = collapse or log or mode is not None
    if figure is None and (heights or draws_peaks):
        raise InputError(
            "--heights, --mode, --collapse and --log choose what is drawn, so they need "
            "--figure FILE"
        )
    check_figure(figure, force)
    loaded = load(file)
    if isinstance(loaded, SteadyState):
        raise InputError(
            f"{file} holds a steady state, not a run: `kpzsym steady --resume --out {file}` prints "
            "it with its prediction, and draws it with --figure"
        )
    if not isinstance(loaded, Run | Solution):
        raise InputError(f"{file} holds a model, not a run: use `kpzsym simulate` on it first")
    if response.is_wanted:
        return response.give(loaded, format, figure, log, times)
    result: Comparison | convergence.Corrections
    if corrections or isinstance(loaded, Solution):
        result = convergence.corrections(loaded, threshold=threshold)
    else:
        result = compare(loaded, threshold=threshold, closure=closure)
    # Corrections to scaling hold no peaks, so those come from the file's own result.
    drawn = loaded if draws_peaks and isinstance(result, convergence.Corrections) else result
    # This comes first, so that a figure that cannot be drawn is refused at once.
    draw(drawn, figure, heights=heights, mode=mode, collapse=collapse, log=log)
    print(result if format == "text" else format_table(result.to_dataframe(), format))
