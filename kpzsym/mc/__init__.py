"""Monte Carlo: the parts of a simulation, the loop that joins them, and the sums of a run.

Read `parts.py` first, then `loop.py`, then `assembly.py`, which picks the parts for a request.
"""
