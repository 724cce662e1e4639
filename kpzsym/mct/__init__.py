"""One-loop mode coupling: the solver for any coupled KPZ equations, and its fixed point f_mc."""

from .solver import solve

__all__ = ["solve"]
