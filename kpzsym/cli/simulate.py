"""`kpzsym simulate`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..common.progress import working
from .options import (
    NO_OPTIONS,
    Force,
    ModelName,
    ModelOptions,
    Number,
    Numbers,
    client_of,
    read_state,
)


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    L: Annotated[Number, Parameter(name=["-L", "--L"])],
    times: Numbers,
    runs: Number,
    seed: Number | None = None,
    workers: Number | None = None,
    out: Path = Path("run.nc"),
    resume: Annotated[bool, Parameter(show_default=False)] = False,
    force: Force = False,
    checkpoint_every: Annotated[str, Parameter(metavar="SECONDS")] = "60",
    scheduler: Annotated[str | None, Parameter(metavar="ADDRESS")] = None,
    window: Number | None = None,
    dt: Number | None = None,
    burn_in: Number | None = None,
    currents: Annotated[bool, Parameter(show_default=False)] = False,
    progress: Annotated[bool, Parameter(negative="--no-progress")] = True,
) -> None:
    """Simulate a lattice gas, a chain or the coupled KPZ equations, and write the correlator S.

    Ctrl-C, SIGTERM or SIGHUP keeps what was done; the same command with `--resume` goes on.

    Example:

    ```
    kpzsym simulate ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 \\
        -L 400 --times 30 150 --runs 1e6 --seed 1 --out run.nc
    ```

    Parameters
    ----------
    L
        The number of sites of the ring.
    times
        The times at which S is measured.
    runs
        The number of rings, such as 1e6; it is rounded up to whole batches.
    seed
        A whole number. By default one is drawn and recorded, or taken from a resumed file.
    workers
        The number of threads; by default one for each processor.
    out
        The NetCDF file, which is also the checkpoint.
    resume
        Continue or extend the run in the file, or start it if there is no file.
    checkpoint_every
        The seconds between two writes of the file.
    scheduler
        The address of a Dask scheduler, whose workers then do the batches.
    window
        Keep only separations within this many sites of a peak.
    dt
        For an equation or a chain: the time step.
    burn_in
        For an equation: the time that each ring is equilibrated for.
    currents
        Also measure the integrated currents and the heights.
    progress
        Show the progress of a long run on standard error.
    """
    from ..simulation import simulate

    with working("finding the state", shown=progress):
        state = read_state(model, options)
    with client_of(scheduler) as executor:
        run = simulate(
            state,
            L,
            times,
            runs,
            seed=seed,
            workers=workers,
            out=out,
            resume=resume,
            force=force,
            checkpoint_every=checkpoint_every,
            executor=executor,
            window=window,
            dt=dt,
            burn_in=burn_in,
            progress=progress,
            currents=currents,
        )
    print(f"{run}\nSaved in {out}")
