"""`kpzsym table`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...common.errors import InputError
from ..options import (
    NO_OPTIONS,
    Flag,
    Force,
    Format,
    ModelName,
    ModelOptions,
    Number,
    read_model,
    read_parameters,
)
from ..outputs import check_figure, draw, print_or_write

_SUFFIXES = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    input: Path | None = None,
    columns: Annotated[list[str], Parameter(consume_multiple=True)] | None = None,
    format: Format | None = None,
    digits: Number | None = None,
    standalone: Flag = False,
    out: Path | None = None,
    plot: str | None = None,
    figure: Path | None = None,
    force: Force = False,
) -> None:
    """Tabulate a model's coefficients on a grid, or at the points in a file.

    Each of the model's options takes a number, a list such as 0,0.3,2/3, a range start:stop:count
    (or start:stop:count:log), or a formula in the others. All combinations are taken. A single
    value of --xi or --rho serves for all fields alike. A point with no state keeps its row, with
    the reason.

    Examples:

    ```
    kpzsym table ahr --input points.csv --format csv
    kpzsym table ahr --alpha 2/3 --beta 2/3 --q 0 --rho 0.1:0.4:4 0.1,0.2 \\
        --columns v lam --digits 4 --standalone --out table.tex
    kpzsym table ahr --alpha 2 --beta 2 --q 0:0.5:26 --rho 0.2 \\
        --plot G1_22 --figure coupling.pdf
    ```

    Parameters
    ----------
    input
        A file of points, whose header names columns such as alpha, q, xi_plus or rho_minus.
    columns
        Entries such as G1_22; whole quantities (nu, xi, rho, J, A, C, H, v, R, lam, G, D,
        correlation_length, kind, z, class_lam, kappa3, cubic, sigma2); formulas such as lam_1/c;
        default; or all. Inputs that vary are always there.
    format
        By default text, or what the name of --out implies.
    digits
        Significant digits. By default CSV and JSON keep all, and the others 6.
    standalone
        Make LaTeX a whole document, ready for pdflatex.
    out
        Write the table to this file, and not to standard output.
    plot
        The column to draw in --figure: a curve if one input varies, a heat map if two do.
        "classes" draws the diagram of classes over two inputs.
    figure
        A .png, .pdf or .svg file.
    """
    from ...files.output import check_writable
    from ...files.paths import check_suffix
    from ...tables.build import table
    from ...tables.columns import names_in
    from ...tables.formats import check_format, format_table

    chosen = format or _SUFFIXES.get(out.suffix.lower() if out else "", "text")
    check_format(chosen, digits, standalone)
    if out is not None:
        check_suffix(out, "text (.txt), .csv, .json, .md or .tex", (".nc", ".h5", ".hdf5"))
        check_writable(out, force)
    if (plot is None) != (figure is None):
        raise InputError("--plot COLUMN and --figure FILE go together")
    check_figure(figure, force)

    ranges = {
        k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in options.controls.items()
    }
    names = columns and [name for entry in columns for name in names_in(entry)]
    if plot is not None:
        from ...figures.table import DIAGRAM

        names = [*(names or ["default"]), "G" if plot in DIAGRAM else plot]
    parameters: dict = read_parameters(options)
    if twice := parameters.keys() & ranges:
        raise InputError(f"{min(twice)} is given twice")
    if taken := parameters.keys() & {"points", "columns", "progress"}:
        raise InputError(f"a table takes the parameter {min(taken)} only as a column of --input")
    frame = table(read_model(model, NO_OPTIONS), input, columns=names, **parameters, **ranges)
    print_or_write(format_table(frame, chosen, digits=digits, standalone=standalone) + "\n", out)
    draw(frame, figure, column=plot)
