"""Simulations and solutions against the scaling forms, and against each other.

Read `comparison.py` first.
"""
