"""`kpzsym mct`."""

from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import Parameter

from ...common.errors import InputError
from ...theory.hydro.equation import Couplings
from ..options import (
    NO_OPTIONS,
    Flag,
    Force,
    Format,
    Length,
    ModelName,
    ModelOptions,
    Numbers,
    read_state,
)
from ..outputs import check_figure, draw
from ..response import NO_RESPONSE, Response


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    times: Numbers | None = None,
    x: Numbers | None = None,
    closure: str = "full",
    tol: str = "1e-4",
    L: Length = None,
    D: Annotated[Numbers | None, Parameter(name=["-D", "--D"])] = None,
    out: Path | None = None,
    figure: Path | None = None,
    collapse: Flag = False,
    log: Flag = False,
    response: Response = NO_RESPONSE,
    format: Format = "text",
    force: Force = False,
) -> None:
    """Solve the one-loop mode-coupling equations of a model, or of a TOML file with v, G and D.

    Examples:

    ```
    kpzsym mct ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 \\
        --times 30 150 450 --out mct.nc --figure mct.png
    kpzsym mct equation.toml --times 1e6 --closure diagonal --out peaks.csv
    kpzsym mct equation.toml --spectrum 0.05 0.1 --figure spectrum.png
    ```

    For two modes, equation.toml may read:

    ```
    v = [1, -1]
    G = [[[0.5, 0], [0, 0.2]], [[0.3, 0], [0, 0]]]
    D = [0.5, 0.5]
    ```

    Parameters
    ----------
    times
        The times at which S is wanted. Only --spectrum needs none.
    x
        The positions; by default a grid that resolves every peak, or the ring's sites.
    closure
        full, diagonal, M0+M1 or M0.
    tol
        The bound on the error over the peak's height, from 1e-7 to 1e-2.
    L
        Solve on a ring of this length, and not on the line.
    D
        The diffusion matrix, as its diagonal or row by row, in place of the model's or the file's.
        A chain or hydrodynamics needs it.
    out
        The file for the solution: NetCDF (.nc) or CSV (.csv). By default, mct.nc.
    figure
        A file for a figure of the peaks: .png, .pdf or .svg.
    collapse
        Draw the peaks of all times in --figure, in the units of their scaling function.
    log
        Draw the peaks in --figure on a logarithmic axis, which shows their tails.
    format
        That of the table of --spectrum or --transport.
    """
    from ...files.output import check_apart
    from ...files.storage import check_result_path, save
    from ...mct import solve

    if figure is None and (collapse or log):
        raise InputError("--collapse and --log choose what is drawn, so they need --figure FILE")
    response.check(collapse=collapse)
    if format != "text" and not response.is_wanted:
        raise InputError(
            "--format needs --spectrum or --transport; for the peaks use --out FILE.csv"
        )
    check_figure(figure, force)
    if response.spectrum is not None:
        response.check(times=times, x=x, L=L, out=out)
        equation = _with_D(read_state(model, options), D)
        return response.give(equation, format, figure, log, closure=closure, tol=tol)
    if times is None:
        raise InputError("give --times, the times at which S is wanted")
    out = out or Path("mct.nc")
    check_result_path(out, force)
    if figure is not None:
        check_apart(out, figure)
    solution = solve(
        _with_D(read_state(model, options), D), times, x, closure=closure, tol=tol, L=L
    )
    save(solution, out)
    if format == "text":
        print(f"{solution}\nSaved in {out}")
    if response.transport:
        return response.give(solution, format, figure, log)
    draw(solution, figure, collapse=collapse, log=log)
    if figure is not None:
        print(f"Figure in {figure}")


def _with_D(source: Couplings, entries: list[str] | None) -> Couplings:
    if entries is None:
        if not source.has_bare_D:
            raise InputError(
                f"this model has no D of its own: give its {source.v.size} entries with -D"
            )
        return source
    D, n = np.array(entries), len(source.v)
    if D.size not in (n, n * n):
        raise InputError(f"-D has {D.size} entries; for {n} modes it needs {n} or {n * n}")
    D = D if D.size == n else D.reshape(n, n)
    return source.equation(D=D)
