"""States and equations as plain data, exactly, for files."""

import warnings
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.errors import InputError, Refusal
from ..hydro.equation import CoupledKPZ, Couplings, new_equation

if TYPE_CHECKING:
    from .base import Model
    from .state import Controls, State

Description = dict[str, Any]

# The class of each `Model.kind`. It is imported when it is needed, as an equation needs no SymPy.
KINDS = {
    "ahr": f"{__package__}.ahr.model:AHR",
    "lattice gas": f"{__package__}.gas.model:LatticeGas",
    "chain": f"{__package__}.chain.model:Chain",
    "hydrodynamics": f"{__package__}.hydrodynamics:Hydrodynamics",
}


def describe(subject: Couplings) -> Description:
    """Return a state or an equation as a dictionary that JSON can hold, and `restore` can read."""
    if isinstance(subject, CoupledKPZ):
        arrays = {name: np.asarray(getattr(subject, name)).tolist() for name in ("v", "G", "D")}
        return {"model": "equation", **arrays, "exact": subject.exact_zeros}
    from ..algebra import exact
    from .state import State

    assert isinstance(subject, State)
    model, own_class = subject.model, type(subject.model)
    if getattr(model, "kind", None) not in KINDS:
        raise InputError(f"a {own_class.__name__} is of no kind of model that a run can hold")
    description = describe_model(model) | {"at": describe_controls(subject.controls)}

    if subject.is_measured:
        from .gas.measured import MeasuredState

        assert isinstance(subject, MeasuredState)
        description["measured"] = subject.numbers()
    if subject.tuned:
        description["tuned"] = [list(index) for index in subject.tuned]
    if subject.equal:
        description["equal"] = list(subject.equal)
    is_ours = own_class.__module__.startswith(f"{__package__}.")
    values = [*model.defining_values(), *sum(subject.controls.values(), ())]
    if not (is_ours and all(map(exact.reads_back, values))):
        _require_the_same(subject, description)
    if not is_ours:
        base = KINDS[model.kind].partition(":")[2]
        warnings.warn(
            f"a run holds its model as a plain {base}, so run.state.model will not be a "
            f"{own_class.__name__}; the physics is the same",
            stacklevel=2,
        )
    return description


def restore(description: Mapping[str, Any]) -> Couplings:
    """Return the state or equation that `describe` wrote down. No code in it is run."""
    arguments = dict(description)
    if arguments["model"] == "equation":
        return new_equation(*(arguments[key] for key in ("v", "G", "D", "exact")))
    controls = restore_controls(arguments.pop("at", {}))
    if "measured" in arguments:
        from .gas.measured import measured_state
        from .gas.model import LatticeGas

        gas = restore_model(arguments)
        assert isinstance(gas, LatticeGas)
        return measured_state(gas, controls, arguments["measured"])
    tuned = [tuple(index) for index in arguments.pop("tuned", [])]
    equal = tuple(arguments.pop("equal", []))
    state = restore_model(arguments).state_at(controls, equal=equal)
    return state.with_zeros(tuned)


def describe_model(model: "Model") -> Description:
    return {"model": model.kind, **model.arguments()}


def restore_model(description: Mapping[str, Any]) -> "Model":
    """Return a model from its kind and its arguments."""
    arguments = dict(description)
    kind = arguments.pop("model")
    if kind not in KINDS:
        raise InputError(f"this kpzsym knows no model of the kind {kind!r}; upgrade kpzsym")
    return resolve_name(KINDS[kind]).from_arguments(arguments)


def describe_controls(controls: "Controls") -> dict[str, list[str]]:
    from ..algebra import exact

    return {name: [*map(exact.text, values)] for name, values in controls.items()}


def restore_controls(description: Mapping[str, list[str]]) -> "Controls":
    from ..algebra import exact

    return {
        name: tuple(exact.from_text(text, name) for text in texts)
        for name, texts in description.items()
    }


def same_number(one: str, other: str) -> bool:
    """Tell whether two texts of a description are one number, exactly or to the 60 digits kept."""
    from ..algebra import exact

    try:
        first, second = exact.from_text(one, ""), exact.from_text(other, "")
    except Refusal:
        return False
    if not (first.is_number and second.is_number):
        return False
    return bool(abs(first.evalf(70) - second.evalf(70)) <= abs(first.evalf(70)) / 10**58)


def _require_the_same(state: "State", description: Description) -> None:
    """Refuse, before a run, a state whose description would give other physics."""
    start = f"a run cannot hold this {type(state.model).__name__}: as it would be stored"
    advice = "give its rates and its state as plain formulas to one of kpzsym's own classes"
    try:
        restored = restore(description)
    except Refusal as error:
        raise InputError(f"{start}, it does not read back ({error}); {advice}") from None
    for name in state.model.quantities:
        if getattr(state, name) is not None:
            ours, theirs = (np.asarray(getattr(each, name), float) for each in (state, restored))
            if not np.allclose(ours, theirs, rtol=1e-12, atol=0):
                raise InputError(f"{start}, it has another {name}; {advice}")
    if not state.is_measured and state.system() != restored.system():
        raise InputError(f"{start}, it has other dynamics; {advice}")
