"""The options --left and --right, which give the two sides of a wall or of a segment."""

from typing import TYPE_CHECKING

from ..common.errors import InputError, prefixed
from .options import ModelOptions, read_model

if TYPE_CHECKING:
    from ..theory.arrangements.wall import Wall
    from ..theory.models.base import Model
    from ..theory.models.state import State


def read_wall(name: str, options: ModelOptions, left: list[str], right: list[str]) -> "Wall":
    from ..theory.arrangements.wall import Wall

    model = read_model(name, options)
    require_no_state(options)
    if model.kind == "chain" and options.beta is not None:
        raise InputError("--left and --right give the states, so --beta does not apply")
    return Wall(model, _read_side(model, left, "--left"), _read_side(model, right, "--right"))


def require_no_state(options: ModelOptions) -> None:
    if options.controls:
        flag = next(iter(options.controls))
        raise InputError(f"this start is not one stationary state, so --{flag} does not apply")


def _read_side(model: "Model", values: list[str], flag: str) -> "list[str] | State":
    """Return the densities or, for a chain's pressure and beta, its state at rest."""
    if model.kind != "chain" or len(values) == len(model.fields):
        return values
    if len(values) != 2:
        raise InputError(
            f"{flag} takes a chain's pressure and beta, or its stretch, momentum and energy"
        )
    with prefixed(f"{flag}: "):
        return model.at(pressure=values[0], beta=values[1])
