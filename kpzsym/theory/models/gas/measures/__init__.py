"""The stationary measures that a gas may have: products, and Markov chains along the ring.

Read `family.py` first, and then `stationary.py`, which chooses the family for a gas's rates.
"""
