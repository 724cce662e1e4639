"""Lists the public interface as plain data.

`python tests/helpers/interface.py > tests/released_interface.json` records it, at a release only.
"""

import contextlib
import inspect
import io
import json
import re
import warnings
from pathlib import Path

import kpzsym as kz
from kpzsym.cli import COMMANDS, main

MEASURED_STATE = Path(__file__).parents[1] / "files" / "format-2-state.nc"


def arguments(function):
    """Return each argument's name, its kind, and whether it may be left out."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, p.default is not p.empty] for p in parameters]


def members(thing):
    """Return an object's attributes, with the arguments of those that are its own methods."""
    found = {}
    for name in dir(thing):
        if not name.startswith("_"):
            member = inspect.getattr_static(type(thing), name, None)
            found[name] = arguments(member) if inspect.isfunction(member) else None
    return found


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as page:
        main([command, "--help"])
    options = page.getvalue().partition("╭")[2]
    return sorted(set(re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", options)))


def interface():
    state = kz.TASEP().at(rho=0.5)
    with warnings.catch_warnings(action="ignore"):
        run = kz.simulate(state, 32, [2], 10**4, seed=1)
        things = {
            "AHR": kz.AHR(),
            "LatticeGas": state.model,
            "Chain": kz.Chain("x**2"),
            "CoupledKPZ": state.equation(),
            "Hydrodynamics": kz.Hydrodynamics("u", "u**2", "1"),
            "Sheet": state.model.formulas("v"),
            "State": state,
            "MeasuredState": kz.load(MEASURED_STATE),
            "ModeClass": kz.universality(state)[0],
            "Run": run,
            "Solution": kz.mct.solve(state, [1], tol=1e-2),
            "Comparison": kz.compare(run),
            "Corrections": kz.corrections(run),
        }
    public = {name: getattr(kz, name) for name in kz.__all__} | {"mct.solve": kz.mct.solve}
    plain = [name for name, thing in public.items() if inspect.isfunction(thing)]
    plain += ["AHR", "LatticeGas", "TASEP", "PASEP", "TwoLane", "Chain", "CoupledKPZ"]
    plain += ["Hydrodynamics"]
    return {
        "names": sorted(kz.__all__),
        "arguments": {name: arguments(public[name]) for name in sorted(plain)},
        "members": {name: members(thing) for name, thing in things.items()},
        "flags": {command: flags(command) for command in COMMANDS},
    }


if __name__ == "__main__":
    sections = []
    for section, content in interface().items():
        if isinstance(content, dict):
            lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in content.items())
            sections.append(f' "{section}": {{\n{lines}\n }}')
        else:
            sections.append(f' "{section}": {json.dumps(content)}')
    print("{\n" + ",\n".join(sections) + "\n}")
