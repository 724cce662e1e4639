"""The Euler equations from a wall: shocks, rarefactions and contacts, for any model.

Read `solver.py` first, then `waves.py` for its result and `curves.py` for the method.
"""
