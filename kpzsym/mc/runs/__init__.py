"""From any engine's batches to a run: the driver, exact sums and merging. It knows no physics.

Read `engine.py` first, then `setup.py` and `run.py`.
"""
