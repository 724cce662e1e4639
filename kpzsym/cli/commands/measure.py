"""`kpzsym measure`."""

from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ..options import NO_OPTIONS, Flag, Force, ModelName, ModelOptions, Number, read_model
from ..running import USUAL_RUNNING, Running


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    tol: Number = "0.03",
    out: Path = Path("state.nc"),
    resume: Flag = False,
    force: Force = False,
    running: Running = USUAL_RUNNING,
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
    out
        The NetCDF file for the state, which is also the checkpoint.
    resume
        Continue the measurement in the file, or take it to a smaller --tol.
    """
    from ...running.measurement.search import measure
    from ...theory.scaling.classes import universality

    if list(options.controls) != ["rho"]:
        raise InputError("a measurement needs the densities --rho, and no --xi or --pressure")
    gas: Any = read_model(model, options)
    with running.keywords() as keywords:
        state = measure(
            gas,
            rho=options.controls["rho"],
            tol=tol,
            out=out,
            resume=resume,
            force=force,
            **keywords,
        )
    print(state, universality(state), f"Saved in {out}", sep="\n")
