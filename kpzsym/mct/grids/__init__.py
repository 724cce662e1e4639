"""Graded grids, and the transforms between them. They know nothing of the one-loop equations.

Read `axes.py` first.
"""
