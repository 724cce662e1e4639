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
    "AHR": "theory.ahr",
    "F": "theory.qseries",
    "LatticeGas": "theory.lattice_gas",
    "TASEP": "theory.exclusion",
    "PASEP": "theory.exclusion",
    "TwoLane": "theory.exclusion",
    "Chain": "theory.chain",
    "CoupledKPZ": "theory.equation",
    "f_kpz": "theory.kpz_scaling",
    "universality": "theory.classes",
    "f_mc": "mct.fixed_point",
    "sample": "mc.sampler",
    "simulate": "simulation",
    "merge": "mc.run",
    "save": "files.storage",
    "load": "files.storage",
    "compare": "analysis.comparison",
    "corrections": "analysis.convergence",
    "table": "tables.build",
    "format_table": "tables.formats",
    "plot": "figures",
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
