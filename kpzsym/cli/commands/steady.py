"""`kpzsym steady`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...common.errors import InputError
from ..options import (
    NO_OPTIONS,
    Flag,
    Force,
    Length,
    ModelName,
    ModelOptions,
    Number,
    Numbers,
    read_model_or_segment,
)
from ..outputs import check_figure, draw
from ..running import USUAL_RUNNING, Running
from ..sides import require_no_state

if TYPE_CHECKING:
    from ...theory.arrangements.segment import Segment


def command(
    model: Annotated[ModelName, Parameter(show_default=False)] = "",
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    left: Numbers | None = None,
    right: Numbers | None = None,
    L: Length = None,
    tol: Number = "1e-3",
    out: Path = Path("steady.nc"),
    figure: Path | None = None,
    resume: Flag = False,
    force: Force = False,
    running: Running = USUAL_RUNNING,
) -> None:
    """Simulate the steady profile and currents of a lattice gas between two open ends.

    Give two reservoirs, or a gas's TOML file that has its ends: the tables `[left]` and `[right]`
    hold moves such as `"0 -> 1" = 0.3`. With `--resume` the model and -L may be left out.

    Example:

    ```
    kpzsym steady tasep --left 0.3 --right 0.4 -L 200 --out steady.nc
    ```

    Parameters
    ----------
    left
        The densities of the left reservoir.
    right
        The densities of the right reservoir.
    L
        The number of sites.
    tol
        The error of the profile to reach.
    out
        The NetCDF file for the result, which is also the checkpoint.
    figure
        Draw the profile into this .png, .pdf or .svg file.
    resume
        Continue the run in the file, or take it to a smaller --tol.
    """
    from ...running.checkpoint import run_in_file
    from ...running.steady.search import steady

    if model:
        segment = _read_segment(model, options, left, right)
    elif resume and options == NO_OPTIONS and left is None and right is None:
        stored = run_in_file(out)
        segment, L = stored.subject, L or str(stored.L)
    else:
        raise InputError("MODEL is missing. See `kpzsym steady --help`.")
    if L is None:
        raise InputError("-L is missing. See `kpzsym steady --help`.")
    check_figure(figure, force or resume)
    with running.keywords() as keywords:
        found = steady(segment, L, tol=tol, out=out, resume=resume, force=force, **keywords)
    print(f"{found}\nSaved in {out}")
    draw(found, figure)


def _read_segment(
    name: str, options: ModelOptions, left: list[str] | None, right: list[str] | None
) -> "Segment":
    from ...theory.arrangements.segment import Segment

    require_no_state(options)
    model = read_model_or_segment(name, options)
    if isinstance(model, Segment):
        if left is not None or right is not None:
            raise InputError(f"{name} has its own ends, so --left and --right do not apply")
        return model
    if left is None or right is None:
        raise InputError(f"{name} has no ends; give the reservoirs --left and --right")
    return Segment(model, left, right)
