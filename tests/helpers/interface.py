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

FILES = Path(__file__).parents[1] / "files"
# Members by which the package's own parts talk to each other, and that no page names.
SEAMS = {"in_words", "input_names", "input_sizes", "is_condensed", "short_forms", "substituted"}
SEAMS |= {"why_no_corrections", "why_undefined", "corrections", "equal", "corners", "rules"}
SEAMS |= {"has_bare_D", "is_chain", "is_measured", "least_burn_in"}


def arguments(function):
    """Return each argument's name, its kind, and whether it may be left out."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, p.default is not p.empty] for p in parameters]


def members(thing):
    """Return an object's attributes, with the arguments of those that are its own methods."""
    found = {}
    for name in dir(thing):
        if not name.startswith("_") and name not in SEAMS:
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
    from_wall, steady = kz.load(FILES / "format-3-wall.nc"), kz.load(FILES / "format-3-steady.nc")
    waves = kz.riemann(from_wall.subject)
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
            "MeasuredState": kz.load(FILES / "format-2-state.nc"),
            "ModeClass": kz.universality(state)[0],
            "Run": run,
            "Solution": kz.mct.solve(state, [1], tol=1e-2),
            "Comparison": kz.compare(run),
            "Corrections": kz.corrections(run),
            "Wall": from_wall.subject,
            "Flat": kz.Flat(state.model, "1 0"),
            "Segment": steady.segment,
            "Waves": waves,
            "Wave": waves[0],
            "ProfileComparison": kz.compare(from_wall),
            "SteadyState": steady,
        }
    public = {name: getattr(kz, name) for name in kz.__all__}
    public |= {"mct.solve": kz.mct.solve, "mct.fixed_point": kz.mct.fixed_point}
    plain = [name for name, thing in public.items() if inspect.isfunction(thing)]
    plain += ["AHR", "LatticeGas", "TASEP", "PASEP", "TwoLane", "Chain", "CoupledKPZ"]
    plain += ["Hydrodynamics", "Wall", "Flat", "Segment"]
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
