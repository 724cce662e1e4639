"""Tables of a model's coefficients at many points.

Read `build.py` first.
"""
