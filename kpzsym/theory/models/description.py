"""States and equations as plain data, exactly, for files."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from ...common.errors import InputError
from ..hydro.equation import CoupledKPZ

# Each kind of model, its module and its class. SymPy is loaded only if one is needed.
_MODELS = {
    "ahr": ("ahr.model", "AHR"),
    "lattice gas": ("gas.model", "LatticeGas"),
    "chain": ("chain.model", "Chain"),
}


def describe(subject: Any) -> dict[str, Any]:
    """Return a state or an equation as a dictionary that JSON can hold."""
    if isinstance(subject, CoupledKPZ):
        arrays = {name: np.asarray(getattr(subject, name)).tolist() for name in ("v", "G", "D")}
        return {"model": "equation", **arrays, "exact": subject._exact}
    from ..algebra.exact import text

    classes = [cls.__name__ for cls in type(subject.model).__mro__]
    kind = next(kind for kind, (_, name) in _MODELS.items() if name in classes)
    place = {name: [text(value) for value in values] for name, values in subject._place.items()}
    return {"model": kind, **subject.model._arguments(), "at": place}


def restore(description: Mapping[str, Any]) -> Any:
    """Return the state or equation that `describe` wrote down. No code in it is run."""
    try:
        arguments = dict(description)
        kind = arguments.pop("model")
        if kind == "equation":
            exact = bool(arguments.pop("exact"))
            equation = CoupledKPZ(**arguments)
            object.__setattr__(equation, "_exact", exact)
            return equation
        module, name = _MODELS[kind]
        if "charges" in arguments:
            arguments["charges"] = dict(arguments["charges"])
        place = {key: v[0] if len(v) == 1 else v for key, v in arguments.pop("at").items()}
        return getattr(import_module(f".{module}", __package__), name)(**arguments).at(**place)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"the description of the model is damaged: {error!r}") from None
