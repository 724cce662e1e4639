"""The dynamics of the coupled KPZ equations themselves, on a lattice of unit spacing.

Read `dynamics.py` first.
"""
