"""From any engine's batches to a run: observables, the driver, exact sums and merging.

Read `engine.py` first, then `observables.py`.
"""
