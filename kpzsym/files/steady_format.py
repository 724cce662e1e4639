"""A segment's steady state in NetCDF: the run behind it, and its currents."""

from ..mc.segment.steady_state import SteadyState
from . import run_format
from .netcdf import Contents


def contents_of(steady: SteadyState) -> Contents:
    file = run_format.contents_of(steady.run)
    file.add("J", ("field",), steady.J, "current across each bond")
    file.add("J_err", ("field",), steady.J_err, "standard error of J")
    return file


def result_in(file: Contents) -> SteadyState:
    return SteadyState(run_format.run_in(file))
