"""A chain's quantities at low temperature, as series in 1/β.

Read `expansion.py` first.
"""
