"""Lattice gases given by their rates. Their stationary measures are in `measures/`.

Read `model.py` first.
"""
