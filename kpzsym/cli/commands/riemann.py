"""`kpzsym riemann`."""

import warnings
from pathlib import Path

from ..options import NO_OPTIONS, Force, Format, ModelName, ModelOptions, Numbers
from ..outputs import check_figure
from ..sides import read_wall


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    left: Numbers,
    right: Numbers,
    rays: Numbers | None = None,
    format: Format = "text",
    figure: Path | None = None,
    force: Force = False,
) -> None:
    """Solve the Euler equations from a wall: its shocks, rarefactions, contacts and plateaus.

    Examples:

    ```
    kpzsym riemann tasep --left 1 --right 0 --figure waves.png
    kpzsym riemann ahr --alpha 1/2 --beta 1/2 --q 0 --left 0.8 0.05 --right 0.1 0.5
    kpzsym riemann tasep --left 1 --right 0 --rays -0.5 0 0.5 --format csv
    ```

    Parameters
    ----------
    left
        The densities on the left, which may be empty or full. For a chain, its pressure and beta,
        or else its stretch, momentum and energy.
    right
        The same on the right.
    rays
        Print the densities on these rays x/t, in place of the waves.
    format
        The format of the densities on the rays.
    figure
        A file for a figure of the profiles and their path: .png, .pdf or .svg.
    """
    from ...common.checks import reals
    from ...common.errors import InputError
    from ...theory.euler.solver import riemann
    from ...theory.euler.waves import density_names

    if rays is None and format != "text":
        raise InputError("--format is that of the densities on some rays, so it needs --rays")
    places = reals(rays or [], "--rays")
    check_figure(figure, force)
    wall = read_wall(model, options, left, right)
    with warnings.catch_warnings():
        if rays is None:  # the printed waves end with the same words
            warnings.simplefilter("ignore", UserWarning)
        waves = riemann(wall)
    if rays is None:
        print(waves)
    else:
        from pandas import DataFrame

        from ...tables.formats import format_table

        columns = dict(zip(density_names(wall.model), waves.rho(places), strict=True))
        digits = None if format in ("csv", "json") else 8
        print(format_table(DataFrame({"x/t": places} | columns), format, digits=digits))
    if figure is not None:
        from ...figures.waves import draw_waves

        draw_waves(waves, out=figure)
