"""`help` on a public name or method shows short names of types, as they are written."""

import inspect
from pkgutil import resolve_name

import pytest

import kpzsym as kz

RESULTS = [
    "analysis.convergence:Corrections",
    "mc.segment.steady_state:SteadyState",
    "theory.arrangements.uniform:Uniform",
    "theory.euler.waves:Waves",
    "theory.models.gas.measured:MeasuredState",
    "theory.scaling.classes:ModeClass",
    "theory.sheets.sheet:Sheet",
]
PUBLIC = {name: getattr(kz, name) for name in kz.__all__ if name != "mct"}
PUBLIC |= {"solve": kz.mct.solve, "fixed_point": kz.mct.fixed_point}
PUBLIC |= {name: resolve_name(f"kpzsym.{name}") for name in RESULTS}


def functions_of(thing):
    if not inspect.isclass(thing):
        return [thing]
    members = inspect.getmembers(thing, inspect.isroutine)
    shown = [each for name, each in members if not name.startswith("_") or name == "__init__"]
    return [each for each in shown if (getattr(each, "__module__", "") or "").startswith("kpzsym")]


@pytest.mark.parametrize("name", PUBLIC)
def test_types_have_short_names(name):
    long = {
        f"{function.__module__}:{function.__qualname__}"
        for function in functions_of(PUBLIC[name])
        if any(
            word in str(inspect.signature(function)) for word in ("numpy.", "typing.", "kpzsym.")
        )
    }
    assert not long
