"""A mode-coupling solution in NetCDF format 1, which docs/large-runs.md documents."""

from typing import Any

import numpy as np

from ..common.labelled import correlator_array
from ..mct.solution import Solution
from ..theory.hydro.equation import CoupledKPZ
from .netcdf import Writer


def write_solution(solution: Solution, file: Writer) -> None:
    S, equation = solution.S_modes, solution.equation
    file.attrs.update(closure=solution.closure, tol=solution.tol, error=solution.error)
    file.attrs["exact_zeros"] = int(equation._exact)
    if solution.L is not None:
        file.attrs["L"] = solution.L
    file.coordinate("time", S["time"].values, "time")
    file.coordinate("mode", S["mode"].values, "mode at (x, t)")
    file.coordinate("mode0", S["mode"].values, "mode at (0, 0)")
    file.coordinate("mode1", S["mode"].values, "third index of G")
    file.coordinate("x", S["x"].values, "separation")
    dims = ("time", "mode", "mode0", "x")
    file.variable("S_modes", dims, S.values, "correlator of the normal modes")
    file.variable("v", ("mode",), equation.v, "velocities")
    file.variable("G", ("mode", "mode0", "mode1"), equation.G, "couplings")
    file.variable("D", ("mode", "mode0"), equation.D, "diffusion matrix")


def read_solution(file: Any) -> Solution:
    attrs = file.attrs
    equation = CoupledKPZ(*(file[name][...] for name in ("v", "G", "D")))
    object.__setattr__(equation, "_exact", bool(attrs["exact_zeros"]))
    times = np.asarray(file["time"][...], float)
    return Solution(
        S_modes=correlator_array(file["S_modes"][...], "S_modes", times, file["x"][...]),
        times=times,
        equation=equation,
        closure=str(attrs["closure"]),
        tol=float(attrs["tol"]),
        L=np.asarray(attrs["L"]).item() if "L" in attrs else None,
        error=float(attrs["error"]),
    )
