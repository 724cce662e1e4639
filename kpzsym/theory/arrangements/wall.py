"""`Wall`: one state on the left, and another on the right."""

from __future__ import annotations

from ...common.checks import Numbers, shown
from ...common.display import Displayed
from ...common.errors import InputError
from ..models.base import Model
from ..models.description import Description, describe_controls, describe_model
from ..models.parametrised import require_numbers
from ..models.state import State
from .uniform import Uniform, read_uniform


class Wall(Displayed):
    """A model with one state on the sites x ≤ 0 and another on x > 0.

    `riemann` solves the Euler equations from it, and `simulate` follows it on a ring.

    Parameters
    ----------
    model : Model
        With a number for each parameter.
    left, right
        Densities, which may be those of an empty or a full lattice, or states from ``model.at``.

    Attributes
    ----------
    left, right
        Each has the densities `rho`, and a `state`, which is None where no formula gives one.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.Wall(kz.TASEP(), left=1, right=0)
    TASEP() with rho=1 on the left and rho=0 on the right
    """

    def __init__(
        self, model: Model, left: Numbers | State | Uniform, right: Numbers | State | Uniform
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"a wall takes a model and its two sides, and not {shown(model)}")
        require_numbers(model)
        self.model = model
        self.left = read_uniform(model, left, "left")
        self.right = read_uniform(model, right, "right")

    def system(self) -> Wall:
        return self

    def description(self) -> Description:
        left, right = (describe_controls(side.controls) for side in (self.left, self.right))
        return describe_model(self.model) | {"start": "wall", "left": left, "right": right}

    def __repr__(self) -> str:
        return f"{self.model} with {self.left} on the left and {self.right} on the right"
