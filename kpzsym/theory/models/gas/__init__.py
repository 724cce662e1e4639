"""Lattice gases given by their rates, with stationary product measures.

Read `model.py` first.
"""
