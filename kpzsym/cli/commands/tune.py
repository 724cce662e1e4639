"""`kpzsym tune`."""

from typing import Annotated, Literal

from cyclopts import Parameter

from ..options import (
    NO_OPTIONS,
    ModelName,
    ModelOptions,
    read_assignments,
    read_model,
    read_parameters,
)
from .coeffs import print_coefficients


def command(
    model: ModelName,
    /,
    *,
    options: ModelOptions = NO_OPTIONS,
    zero: Annotated[list[str], Parameter(consume_multiple=True, metavar="ENTRY...")] | None = None,
    equal: Annotated[list[str], Parameter(consume_multiple=True, metavar="MODE...")] | None = None,
    vary: Annotated[list[str], Parameter(consume_multiple=True, metavar="NAME=GUESS...")],
    format: Literal["text", "json"] = "text",
) -> None:
    """Vary some inputs until couplings vanish or velocities meet, and give that state.

    The inputs that stay fixed are given as usual. --set also takes a single density.

    Examples:

    ```
    kpzsym tune two-lane --b 0.625 --gamma -0.6 --zero G1_11 G2_22 --vary rho_1=0.7 rho_2=0.9
    kpzsym tune two-lane --b 2 --gamma 0 --set rho_2=0.3 --equal 1 2 --vary rho_1=0.2
    ```

    Parameters
    ----------
    zero
        The entries of G that are to vanish, such as G2_11.
    equal
        The modes, counted from 1, whose velocities are to meet.
    vary
        A starting guess for each input that may change: a parameter, one density or fugacity such
        as rho_1, or a chain's pressure or beta.
    format
        Text to read, or JSON with the keys of a state and, under "found", the inputs that varied.
    """
    from ...theory.models.tuning.goal import tuned

    subject = read_model(model, NO_OPTIONS)
    fixed = options.controls | read_parameters(options)
    guess = read_assignments("--vary", vary)
    state, found = tuned(subject, " ".join(zero or []), " ".join(equal or []), guess, fixed)
    print_coefficients(state, model, format, None, found)
