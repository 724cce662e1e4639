"""A mode-coupling solution in NetCDF, as docs/files.md documents it."""

import numpy as np

from ..mct.solution import Solution
from ..theory.hydro.equation import Origin, new_equation, origin_of
from .netcdf import Contents


def contents_of(solution: Solution) -> Contents:
    S, equation, file = solution.S_modes, solution.equation, Contents()
    file.attrs.update(closure=solution.closure, tol=solution.tol, error=solution.error)
    file.attrs["exact_zeros"] = int(equation.exact_zeros)
    if solution.L is not None:
        file.attrs["L"] = solution.L
    dims = ("time", "mode", "mode0", "x")
    file.add_coordinates({dim: S[dim].values for dim in dims} | {"mode1": S["mode"].values})
    file.add("S_modes", dims, S.values, "correlator of the normal modes")
    file.add("v", ("mode",), equation.v, "velocities")
    file.add("G", ("mode", "mode0", "mode1"), equation.G, "couplings")
    file.add("D", ("mode", "mode0"), equation.D, "diffusion matrix")
    if (origin := origin_of(equation)) is not None:
        file.add_coordinates({"field": origin.fields})
        file.add("R", ("mode", "field"), origin.R, "S_modes = R S R^T")
    return file


def result_in(file: Contents) -> Solution:
    attrs, arrays = file.attrs, file.arrays
    origin = Origin(tuple(arrays["field"].tolist()), arrays["R"]) if "R" in arrays else None
    equation = new_equation(
        arrays["v"], arrays["G"], arrays["D"], bool(attrs["exact_zeros"]), origin
    )
    return Solution(
        arrays["S_modes"],
        np.asarray(arrays["time"], float),
        arrays["x"],
        equation=equation,
        closure=str(attrs["closure"]),
        tol=float(attrs["tol"]),
        L=np.asarray(attrs["L"]).item() if "L" in attrs else None,
        error=float(attrs["error"]),
    )
