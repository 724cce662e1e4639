"""An open segment, which the ring's own kernel moves, and its averages over time.

Read `dynamics.py` first, then `averages.py`.
"""
