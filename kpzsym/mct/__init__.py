"""One-loop mode coupling: the solver for any coupled KPZ equations, and its fixed point f_mc.

Read `problem.py` first, which states the equations, then `solver.py`.
"""

from .solver import solve

__all__ = ["solve"]
