"""Named functions: F, the stages of a derivation, and all that SymPy may ask of them.

Read `named.py` first.
"""
