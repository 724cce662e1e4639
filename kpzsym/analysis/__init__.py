"""Simulations and solutions against the scaling forms, and against each other.

Read `comparison/result.py` first.
"""
