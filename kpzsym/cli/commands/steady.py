"""`kpzsym steady`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...common.errors import InputError
from ..options import (
    NO_OPTIONS,
    Force,
    ModelName,
    ModelOptions,
    Number,
    Numbers,
    client_of,
    read_model_or_segment,
)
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
    L: Annotated[Number | None, Parameter(name=["-L", "--L"])] = None,
    tol: Number = "1e-3",
    seed: Number | None = None,
    workers: Number | None = None,
    out: Path = Path("steady.nc"),
    figure: Path | None = None,
    resume: Annotated[bool, Parameter(show_default=False)] = False,
    force: Force = False,
    checkpoint_every: Annotated[str, Parameter(metavar="SECONDS")] = "60",
    scheduler: Annotated[str | None, Parameter(metavar="ADDRESS")] = None,
    progress: Annotated[bool, Parameter(negative="--no-progress")] = True,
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
    seed
        A whole number. By default one is drawn and recorded, or taken from a resumed file.
    workers
        The number of threads; by default one for each processor.
    out
        The NetCDF file for the result, which is also the checkpoint.
    figure
        Draw the profile into this .png, .pdf or .svg file.
    resume
        Continue the run in the file, or take it to a smaller --tol.
    checkpoint_every
        The seconds between two writes of the file.
    scheduler
        The address of a Dask scheduler, whose workers then do the batches.
    progress
        Show the progress on standard error.
    """
    from ...figures.canvas import check_figure
    from ...figures.results import plot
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
    if figure is not None:
        check_figure(figure, force or resume)
    with client_of(scheduler) as executor:
        found = steady(
            segment,
            L,
            tol=tol,
            seed=seed,
            workers=workers,
            out=out,
            resume=resume,
            force=force,
            checkpoint_every=checkpoint_every,
            executor=executor,
            progress=progress,
        )
    print(f"{found}\nSaved in {out}")
    if figure is not None:
        plot(found, out=figure)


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
