"""`kpzsym measure`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ...common.errors import InputError
from ..options import NO_OPTIONS, Force, ModelName, ModelOptions, Number, client_of, read_model


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    tol: Number = "0.03",
    seed: Number | None = None,
    workers: Number | None = None,
    out: Path = Path("state.nc"),
    resume: Annotated[bool, Parameter(show_default=False)] = False,
    force: Force = False,
    checkpoint_every: Annotated[str, Parameter(metavar="SECONDS")] = "60",
    scheduler: Annotated[str | None, Parameter(metavar="ADDRESS")] = None,
    progress: Annotated[bool, Parameter(negative="--no-progress")] = True,
) -> None:
    """Measure the coefficients and the classes of a gas that has no formulas, by simulation.

    The file that it writes stands for a model and its state in `simulate`, `mct` and `scaling`.

    Example:

    ```
    kpzsym measure gas.toml --rho 0.3 0.2 --out state.nc
    kpzsym simulate state.nc -L 400 --times 100 --runs 1e4 --out run.nc
    ```

    Parameters
    ----------
    tol
        The error of G to reach, as a part of its largest entry.
    seed
        A whole number. By default one is drawn and recorded, or taken from a resumed file.
    workers
        The number of threads; by default one for each processor.
    out
        The NetCDF file for the state, which is also the checkpoint.
    resume
        Continue the measurement in the file, or take it to a smaller --tol.
    checkpoint_every
        The seconds between two writes of the file.
    scheduler
        The address of a Dask scheduler, whose workers then do the batches.
    progress
        Show the progress on standard error.
    """
    from ...running.measurement.search import measure
    from ...theory.scaling.classes import universality

    if options.rho is None or options.xi or options.pressure:
        raise InputError("a measurement needs the densities --rho, and no --xi or --pressure")
    gas: Any = read_model(model, options)
    with client_of(scheduler) as executor:
        state = measure(
            gas,
            rho=options.rho,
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
    print(state, universality(state), f"Saved in {out}", sep="\n")
