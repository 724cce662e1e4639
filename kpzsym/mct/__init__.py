"""One-loop mode coupling: the solver for any coupled KPZ equations, and its fixed points.

Read `problem.py` first, which states the equations, then `solver.py`.
"""

from .scaling_matrix import fixed_point
from .solver import solve

__all__ = ["fixed_point", "solve"]
