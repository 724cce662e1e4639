"""Coupled KPZ equations in one dimension: derive, simulate, solve and compare.

>>> import kpzsym as kz
>>> state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
>>> state.lam.round(3)
array([0.965, 0.965])
"""

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

# SymPy, numba and xarray are slow to import, so each name is loaded when it is first used.
# `__init__.pyi` lists the names with their modules, for this and for type checkers.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
