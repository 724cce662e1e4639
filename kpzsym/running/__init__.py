"""The long computations that a user starts, with the progress, files and signals that they share.

Read `simulation.py` first, then `driving.py`.
"""
