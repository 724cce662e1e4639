"""A stationary run against its predictions: the numbers, their notes, their table and their figure.

Read `result.py` first.
"""
