"""A measured state in NetCDF. If the run behind it is at hand, the file holds that too."""

import json
from dataclasses import replace

from ..mc.runs.run import Run
from ..theory.hydro.equation import Couplings
from ..theory.hydro.quantities import QUANTITIES
from ..theory.models.description import describe, restore
from ..theory.models.gas.measured import WITH_ERRORS, MeasuredState
from . import run_format
from .netcdf import Contents


def contents_of(state: MeasuredState) -> Contents:
    file = run_format.contents_of(state.run) if isinstance(state.run, Run) else Contents()
    file.attrs["state"] = json.dumps(describe(state))
    file.add("rho", ("field",), state.rho, "densities")
    for name in WITH_ERRORS:
        kinds = QUANTITIES[name].indices
        dims = [kind + ("", "0", "1")[kinds[:k].count(kind)] for k, kind in enumerate(kinds)]
        file.add(name, dims, getattr(state, name), QUANTITIES[name].meaning)
        file.add(f"{name}_err", dims, getattr(state, f"{name}_err"), f"standard error of {name}")
    return file


def result_in(file: Contents) -> Couplings:
    state = restore(json.loads(file.attrs["state"]))
    assert isinstance(state, MeasuredState)
    if "batches" not in file.attrs:
        return state
    return replace(state, run=run_format.run_in(file))
