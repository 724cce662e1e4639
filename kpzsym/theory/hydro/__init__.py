"""Fluctuating hydrodynamics of any n fields: ρ, J → A, C, H → v, R, G.

Read `quantities.py` first, which lists them all, then `hydrodynamics.py` and `modes.py`.
The modes of three fields, and all on a sheet, are in `theory/symbolic`.
"""
