"""The options that commands share, and the model, state or equation that they name."""

import inspect
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ..common.checks import is_instance, shown
from ..common.errors import InputError
from ..common.names import plain_name
from ..theory.hydro.equation import CoupledKPZ, Couplings

if TYPE_CHECKING:
    from ..theory.models.base import Model

_BUILT_IN = {"ahr": "AHR", "tasep": "TASEP", "pasep": "PASEP", "two-lane": "TwoLane"}

# Numbers stay text until the library reads them, so 2/3 is exact and 1e6 is whole.
Number = Annotated[str, Parameter(metavar="NUMBER")]
Numbers = Annotated[list[str], Parameter(consume_multiple=True, metavar="NUMBER...")]
Format = Literal["text", "csv", "json", "markdown", "latex"]
Length = Annotated[Number | None, Parameter(name=["-L", "--L"])]
Flag = Annotated[bool, Parameter(show_default=False)]
Force = Annotated[bool, Parameter(help="Replace an output file that exists.", show_default=False)]
ModelName = Annotated[
    str,
    Parameter(
        help="ahr, tasep, pasep, two-lane, a TOML file, or a measured state's .nc file. The help "
        "of `kpzsym coeffs` shows a model's file, and that of `kpzsym mct` an equation's."
    ),
]


@Parameter(name="*", group="Model")
@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """A model's parameters and its state.

    Parameters
    ----------
    alpha
        The rate α, such as 0.4 or 2/3.
    beta
        The rate β; for a chain, the inverse temperature.
    q
        The backward rate q.
    b
        The rate b of the second of two lanes.
    gamma
        The coupling γ of two lanes.
    set
        Any other parameter, as NAME=VALUE.
    xi
        The fugacities, one for each field.
    rho
        The densities, one for each field, in place of the fugacities.
    pressure
        A chain's pressure.
    """

    alpha: Number | None = None
    beta: Number | None = None
    q: Number | None = None
    b: Number | None = None
    gamma: Number | None = None
    set: Annotated[list[str], Parameter(consume_multiple=True, metavar="NAME=VALUE")] | None = None
    xi: Numbers | None = None
    rho: Numbers | None = None
    pressure: Number | None = None

    @property
    def controls(self) -> dict[str, Any]:
        """Those of xi, rho and pressure that are given."""
        values = {"xi": self.xi, "rho": self.rho, "pressure": self.pressure}
        return {name: value for name, value in values.items() if value is not None}


NO_OPTIONS = ModelOptions()


def read_model(name: str, options: ModelOptions) -> "Model":
    """Return the model, with the parameters that are given; others stay symbols."""
    model = _model_or_equation(name, options)
    if isinstance(model, CoupledKPZ):
        raise InputError(f"this needs a model, and {name} holds an equation")
    return model


def _model_or_equation(name: str, options: ModelOptions) -> "Model | CoupledKPZ":
    model = read_model_or_segment(name, options)
    if is_instance(model, "kpzsym.theory.arrangements.segment", "Segment"):
        raise InputError(f"{name} holds a segment, with ends, which only `kpzsym steady` takes")
    return model


def read_model_or_segment(name: str, options: ModelOptions) -> Any:
    parameters = read_parameters(options)
    if name.lower() in _BUILT_IN:
        build = getattr(import_module("kpzsym"), _BUILT_IN[name.lower()])
        _require_known(name, parameters, list(inspect.signature(build).parameters))
        return build(**parameters)
    if Path(name).suffix.lower() != ".toml":
        raise InputError(
            f"unknown model {shown(name)}: give {', '.join(_BUILT_IN)} or a .toml file"
        )
    from ..files.models import read_toml

    model = read_toml(name)
    if "beta" in _controls(model):
        parameters.pop("beta", None)  # a chain's inverse temperature
    _require_known(name, parameters, [] if isinstance(model, CoupledKPZ) else model.settable())
    return model.subs(parameters) if parameters else model


def read_state(name: str, options: ModelOptions) -> Couplings:
    """Return the model's state, or the equation if that is what a file holds."""
    if Path(name).suffix.lower() == ".nc":
        return _measured_state(name, options)
    model, given = _model_or_equation(name, options), options.controls
    if isinstance(model, CoupledKPZ):
        if given:
            raise InputError(f"{name} holds an equation, which takes no --{next(iter(given))}")
        return model
    if "pressure" in _controls(model):
        if list(given) != ["pressure"] or options.beta is None:
            raise InputError("a chain's state needs --pressure and --beta, and no --xi or --rho")
        return model.at(pressure=options.pressure, beta=options.beta)
    if list(given) not in (["xi"], ["rho"]):
        raise InputError(f"the state of {name} needs exactly one of --xi and --rho, and no other")
    return model.at(**given)


def _measured_state(name: str, options: ModelOptions) -> Couplings:
    from ..files.storage import load

    if not isinstance(state := load(name), Couplings):
        raise InputError(f"{name} holds no measured state, as `kpzsym measure` writes")
    if options != NO_OPTIONS:
        raise InputError(f"{name} holds a state, so it takes no parameters or densities")
    return state


def read_parameters(options: ModelOptions) -> dict[str, str]:
    """Return the parameters' names and values, as they were typed."""
    flags = {"alpha": options.alpha, "beta": options.beta, "q": options.q}
    flags |= {"b": options.b, "gamma": options.gamma}
    given = [f"{name}={value}" for name, value in flags.items() if value is not None]
    return read_assignments("--set", [*given, *(options.set or ())])


def read_assignments(flag: str, entries: list[str]) -> dict[str, str]:
    """Read the values of a flag that takes NAME=VALUE."""
    values: dict[str, str] = {}
    for entry in entries:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {shown(entry)} must have the form NAME=VALUE")
        if (name := plain_name(name)) in values:
            raise InputError(f"the parameter {name} is given twice")
        values[name] = value
    return values


def _require_known(model: str, parameters: dict[str, str], known: list[str]) -> None:
    for name in parameters:
        if name not in known:
            raise InputError(
                f"{model} has no parameter {shown(name)}; it has {', '.join(known) or 'none'}"
            )


def _controls(model: "Model | CoupledKPZ") -> list[str]:
    """List the arguments that fix the model's state."""
    return [name for names in getattr(model, "control_sets", ()) for name in names]
