"""Whatever a run can start from, read back from its description."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from ..algebra import exact
from ..hydro.equation import Couplings
from ..models.base import Model
from ..models.description import restore, restore_controls, restore_model
from .flat import Flat
from .segment import Segment
from .uniform import Uniform
from .wall import Wall


def restore_subject(description: Mapping[str, Any]) -> Couplings | Wall | Flat | Segment:
    arguments = dict(description)
    start = arguments.pop("start", "stationary")
    if start == "stationary":
        return restore(arguments)
    if start == "flat":
        pattern = arguments.pop("pattern").split()
        return Flat(restore_model(arguments), pattern)
    if start == "wall":
        sides = arguments.pop("left"), arguments.pop("right")
        model = restore_model(arguments)
        return Wall(model, *(Uniform(model, restore_controls(side)) for side in sides))
    if start == "segment":
        ends = arguments.pop("left"), arguments.pop("right")
        arguments.pop("burn-in", None)
        model = restore_model(arguments)
        return Segment(model, *(_described_end(model, end) for end in ends))
    raise InputError(f"this kpzsym knows no start of the kind {start!r}; upgrade kpzsym")


def _described_end(model: Model, description: Mapping[str, Any]) -> Uniform | Mapping:
    if "reservoir" in description:
        return Uniform(model, restore_controls(description["reservoir"]))
    return {move: exact.from_text(text, move) for move, text in description["rates"].items()}
