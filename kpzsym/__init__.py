"""Coupled KPZ equations in one dimension: derive, simulate, solve and compare.

>>> import kpzsym as kz
>>> state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
>>> state.lam.round(3)
array([0.965, 0.965])
"""

from importlib import import_module as _import_module

__version__ = "0.1.0"

# SymPy, numba and xarray are slow to import, so each name is loaded when it is first used.
_HOMES = {
    "AHR": "theory.models.ahr.model",
    "F": "theory.models.ahr.qseries",
    "LatticeGas": "theory.models.gas.model",
    "TASEP": "theory.models.gas.builtin",
    "PASEP": "theory.models.gas.builtin",
    "TwoLane": "theory.models.gas.builtin",
    "Chain": "theory.models.chain.model",
    "CoupledKPZ": "theory.hydro.equation",
    "f_kpz": "theory.scaling.kpz_scaling",
    "universality": "theory.scaling.classes",
    "f_mc": "mct.fixed_point",
    "sample": "mc.lattice.sampler",
    "simulate": "simulation",
    "merge": "mc.runs.run",
    "save": "files.storage",
    "load": "files.storage",
    "compare": "analysis.comparison",
    "corrections": "analysis.convergence",
    "table": "tables.build",
    "format_table": "tables.formats",
    "plot": "figures",
    "InputError": "common.errors",
    "LimitError": "common.errors",
    "ConvergenceError": "common.errors",
}
__all__ = [*_HOMES, "mct"]


def __getattr__(name: str) -> object:
    if name == "mct":
        return _import_module(".mct", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
