"""`kpzsym formulas`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ...common.errors import InputError
from ..options import NO_OPTIONS, Force, ModelName, ModelOptions, read_model
from ..outputs import print_or_write

_SUFFIXES = {
    ".tex": "latex",
    ".py": "python",
    ".c": "c",
    ".h": "c",
    ".m": "mathematica",
    ".wl": "mathematica",
}


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    of: Annotated[list[str], Parameter(consume_multiple=True, metavar="NAME...")] | None = None,
    format: Literal["text", "latex", "python", "c", "mathematica"] | None = None,
    out: Path | None = None,
    force: Force = False,
) -> None:
    """Write a model's derivation as short equations, to read or to run elsewhere.

    A parameter that is not given stays a symbol. The formulas hold for all states, so it takes no
    --xi, --rho or --pressure.

    Examples:

    ```
    kpzsym formulas ahr --q 0 --of v G --out appendix.tex
    kpzsym formulas two-lane --of G1_22 --format c
    ```

    Parameters
    ----------
    of
        Quantities (nu, xi, rho, J, A, C, H, v, R0, R, G, lam, D, kappa3, cubic, sigma2), entries
        such as G1_22, or formulas in entries. By default, all quantities but the last three.
    format
        By default text, or what the name of --out implies.
    out
        Write to this file, and not to standard output.
    """
    from ...files.output import check_writable
    from ...files.paths import check_suffix

    if out is not None:
        check_suffix(out, f".txt or {', '.join(_SUFFIXES)}", (".nc", ".nb", ".csv", ".json"))
        check_writable(out, force)
    subject = read_model(model, options)
    has_temperature = options.beta is not None and ("pressure", "beta") in subject.control_sets
    if options.controls or has_temperature:
        raise InputError("formulas hold for all states, so give none; `kpzsym coeffs` takes one")
    names = [
        name for entry in of or [] for name in (entry.split(",") if "(" not in entry else [entry])
    ]
    sheet = subject.formulas(*(name.strip() for name in names if name))
    chosen = format or _SUFFIXES.get(out.suffix.lower() if out else "", "text")
    print_or_write(repr(sheet) + "\n" if chosen == "text" else sheet.code(chosen), out)
