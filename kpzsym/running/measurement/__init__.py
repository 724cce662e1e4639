"""`measure`: the coefficients of a gas with no known measure, by simulation.

Read `search.py` first, then `design.py`, `estimates.py` and `verdict.py`, which it calls in turn.
`stencil.py` makes a batch.
"""
