"""The names by which a table and `tune` take a model's inputs. The user's own names win."""

from __future__ import annotations

from ...common.errors import InputError
from .parts import ModelParts

# Arguments of `model.at`, each with the names of its inputs: {"xi": ["xi_plus", "xi_minus"]}.
ControlSet = dict[str, list[str]]


def control_sets_of(model: ModelParts) -> list[ControlSet]:
    """Return the sets of inputs, any one of which fixes a state."""
    found = [{name: model.input_names(name) for name in each} for each in model.control_sets]
    taken = {name for each in found for name in [*each, *inputs_of(each)]}
    if clash := taken & {*model.settable()}:
        raise InputError(
            f"{model} has a parameter {min(clash)}, and that is also the name by which its states "
            "are given here; give the parameter another name, or a value with model.subs"
        )
    return found


def inputs_of(control_set: ControlSet) -> list[str]:
    return [name for names in control_set.values() for name in names]
