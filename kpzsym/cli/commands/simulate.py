"""`kpzsym simulate`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ...common.errors import InputError
from ...common.progress import working
from ..options import (
    NO_OPTIONS,
    Flag,
    Force,
    Length,
    ModelName,
    ModelOptions,
    Number,
    Numbers,
    read_model,
    read_state,
)
from ..running import USUAL_RUNNING, Running
from ..sides import read_wall, require_no_state


def command(
    model: Annotated[ModelName, Parameter(show_default=False)] = "",
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    left: Numbers | None = None,
    right: Numbers | None = None,
    flat: Annotated[str | None, Parameter(metavar="PATTERN", allow_leading_hyphen=True)] = None,
    L: Length = None,
    times: Numbers | None = None,
    runs: Number,
    out: Path = Path("run.nc"),
    resume: Flag = False,
    force: Force = False,
    window: Number | None = None,
    dt: Number | None = None,
    burn_in: Number | None = None,
    currents: Flag = False,
    rays: Numbers | None = None,
    running: Running = USUAL_RUNNING,
) -> None:
    """Simulate a lattice gas, a chain or the coupled KPZ equations, and write the correlator S.

    From a wall or a flat start it writes the mean profile instead.

    Ctrl-C, SIGTERM or SIGHUP keeps what was done; the same command with `--resume` goes on. The
    model, -L and --times may then be left out, since the file holds them.

    Examples:

    ```
    kpzsym simulate ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 \\
        -L 400 --times 30 150 --runs 1e6 --seed 1 --out run.nc
    kpzsym simulate --resume --out run.nc --runs 2e6
    kpzsym simulate tasep --left 1 --right 0 --rays 0 \\
        -L 1024 --times 100 --runs 1e5 --out step.nc
    ```

    Parameters
    ----------
    left
        Start from a wall, with these densities on the sites x ≤ 0. A chain takes its pressure and
        its beta.
    right
        The same for the sites x > 0.
    flat
        Start from a repeated pattern of site states, such as "1 0".
    L
        The number of sites of the ring.
    times
        The times at which S is measured.
    runs
        The number of rings, such as 1e6; it is rounded up to whole batches.
    out
        The NetCDF file, which is also the checkpoint.
    resume
        Continue or extend the run in the file, or start it if there is no file.
    window
        Keep only separations within this many sites of a peak.
    dt
        For an equation or a chain: the time step.
    burn_in
        For an equation or a measured state: the time that each ring is equilibrated for.
    currents
        Also measure the integrated currents and the heights.
    rays
        For a wall: the values of x/t at which heights are measured.
    """
    from ...running.simulation import simulate

    request: dict[str, Any] = {}
    with working("finding the state", shown=running.progress):
        if model:
            request["state"] = _read_start(model, options, left, right, flat)
        elif resume and options == NO_OPTIONS and not (left or right or flat):
            request = _request_in(out)
    given = {"L": L, "times": times, "window": window, "dt": dt, "burn_in": burn_in, "rays": rays}
    request |= {name: value for name, value in given.items() if value is not None}
    if currents:
        request["currents"] = True
    for name, flag in {"state": "MODEL", "L": "-L", "times": "--times"}.items():
        if name not in request:
            raise InputError(f"{flag} is missing. See `kpzsym simulate --help`.")
    with running.keywords() as keywords:
        run = simulate(**request, runs=runs, out=out, resume=resume, force=force, **keywords)
    print(f"{run}\nSaved in {out}")


def _read_start(
    name: str,
    options: ModelOptions,
    left: list[str] | None,
    right: list[str] | None,
    flat: str | None,
) -> object:
    if flat is not None:
        from ...theory.arrangements.flat import Flat

        if left or right:
            raise InputError("give either --flat, or --left and --right")
        require_no_state(options)
        model: Any = read_model(name, options)
        return Flat(model, flat)
    if left is None and right is None:
        return read_state(name, options)
    if left is None or right is None:
        raise InputError("a wall needs both --left and --right")
    return read_wall(name, options, left, right)


def _request_in(path: Path) -> dict[str, Any]:
    """Return the arguments of `simulate` that began the run in a file."""
    from ...files.storage import load
    from ...mc.probes import correlator, profile
    from ...mc.runs.run import Run

    if not isinstance(run := load(path), Run):
        raise InputError(f"cannot resume {path}, which is left as it is: it holds no simulation")
    return {
        "state": run.subject,
        "L": run.L,
        "times": run.times,
        "window": (correlator if run.profile is None else profile).window_of(run),
        "dt": run.dt,
        "burn_in": run.burn_in,
        "currents": run.height_pdf is not None,
        "rays": run.setup.labels.get("ray"),
    }
