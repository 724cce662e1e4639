"""Engines for gases with no known measure, whose rings have fixed numbers and relax first.

Read `start.py` first. `engine.py` serves `simulate`, and `stencil.py` serves `measure`.
"""
