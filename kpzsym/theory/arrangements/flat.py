"""`Flat`: a pattern that repeats all round the ring."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from ...common.checks import is_sequence, shown
from ...common.display import Displayed
from ...common.errors import InputError
from ..models.base import Model
from ..models.description import Description, describe_model
from ..models.parametrised import require_numbers
from .sites import gas_of
from .uniform import Uniform


class Flat(Displayed):
    """A lattice model that starts from a repeated pattern, whose first site is x = 0.

    Parameters
    ----------
    model : Model
        AHR or a lattice gas, with a number for each rate.
    pattern
        The names of some site states, with spaces between them, or a list of them. AHR's are "+",
        "0" and "-".

    Attributes
    ----------
    pattern
        The names of its site states, as a tuple.
    mean
        It has the pattern's densities `rho`, and their stationary `state`, or None.

    Examples
    --------
    >>> import kpzsym as kz
    >>> kz.Flat(kz.TASEP(), "1 0").mean.rho
    array([0.5])
    """

    def __init__(self, model: Model, pattern: str | Sequence[object]) -> None:
        charges = gas_of(model, "a flat start").charges
        require_numbers(model)
        self.model, self.pattern = model, _read_pattern(pattern, list(charges))
        totals = map(sum, zip(*(charges[name] for name in self.pattern), strict=True))
        rho = tuple(sympy.Rational(total, len(self.pattern)) for total in totals)
        self.mean = Uniform(model, {"rho": rho})

    def system(self) -> Flat:
        return self

    def description(self) -> Description:
        return describe_model(self.model) | {"start": "flat", "pattern": " ".join(self.pattern)}

    def __repr__(self) -> str:
        return f"{self.model} from the pattern {' '.join(self.pattern)!r}"


def sites_of(flat: Flat) -> list[int]:
    """Return the pattern with each site state as its number."""
    states = list(gas_of(flat.model, "a flat start").charges)
    return [states.index(name) for name in flat.pattern]


def _read_pattern(pattern: str | Sequence[object], states: list[str]) -> tuple[str, ...]:
    if isinstance(pattern, str):
        names = pattern.replace("−", "-").split()
    elif is_sequence(pattern):
        names = [str(name) for name in pattern]
    else:
        names = []
    if len(names) == 1 and names[0] not in states and all(len(name) == 1 for name in states):
        names = list(names[0])  # as in "+0-0"
    if not names:
        raise InputError(
            f"pattern = {shown(pattern)} must name site states, as in {' '.join(states[:2])!r}"
        )
    for name in names:
        if name not in states:
            raise InputError(
                f"pattern = {shown(pattern)} has the unknown state {shown(name)}; "
                f"the model has {states}"
            )
    return tuple(names)
