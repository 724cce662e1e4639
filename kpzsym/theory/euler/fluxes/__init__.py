"""Each family's currents as functions of the densities, quickly and for many points at once.

Read `base.py` first.
"""
